// Compares the URLs that differ only in their queries. Each parameter is a trait, numbered by its place among the
// facts.
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { RowsThat } from '../../aggregate/rank.js';
import { regrouped } from '../../aggregate/table.js';
import { isContentName, isNoiseName } from '../../normalize/value-kinds.js';
import { sortFew } from '../../util/sort-few.js';
import { Comparisons } from '../sizes/comparisons.js';
import { type Habits, responsesReader } from '../sizes/responses.js';
import { Blame } from '../sizes/verdict.js';
import type { Pair, UrlRows } from '../url-rows.js';
import { cutUrl, MAX_COMPARED_LENGTH, pairsOf, QueryRows, RowFinder, splitAtTab } from '../url-rows.js';
import { isHardlyRepeated, type ParameterFacts } from './parameter-facts.js';

export interface ParameterSizes {
  readonly blame: Blame;
  readonly isSampled: boolean;
}

export async function compareParameters(
  rows: UrlRows,
  facts: readonly ParameterFacts[],
  habits: Habits,
): Promise<ParameterSizes> {
  const comparisons = new Comparisons(habits);
  const numbers = new Map(facts.map(({ name }, number) => [name, number]));
  /** All the names that are too rare to follow are one trait. */
  const traitOf = ({ name }: Pair) => numbers.get(name) ?? facts.length;
  // A large group is compared in turns. With the ids first and the one-off values last, URLs that are alike share a
  // turn.
  const weights = facts.map((each) => (isHardlyRepeated(each) ? 0 : each.values));
  const inOrder = (a: Pair, b: Pair) =>
    (weights[traitOf(b)] ?? 0) - (weights[traitOf(a)] ?? 0) || traitOf(a) - traitOf(b);
  const byGroup = (url: string) => {
    const cut = cutUrl(url);
    if (url.length > MAX_COMPARED_LENGTH) comparisons.isSampled = true;
    if (!cut || url.length > MAX_COMPARED_LENGTH) return undefined;
    const pairs = sortFew([...cut.pairs], inOrder).map(({ text }) => text);
    return `${cut.front}${cut.fragment}\t${pairs.join('&')}`;
  };

  const responsesIn = responsesReader(rows.columns);
  const bareRows = new RowFinder(rows.allRows());
  const traitsIn = (query: string) => {
    const traits = new Map<number, string>();
    for (const pair of pairsOf(query)) {
      const trait = traitOf(pair);
      traits.set(trait, `${traits.get(trait) ?? ''}&${pair.text.slice(pair.name.length)}`);
    }
    return traits;
  };
  const add = (group: string, url: string, { values }: Cursor, query?: string) => {
    const responses = responsesIn(values);
    comparisons.add(group, () => ({
      url,
      length: url.length,
      traits: query === undefined ? new Map() : traitsIn(query),
      responses,
    }));
  };
  let lastGroup: string | undefined;
  const compare = (row: Cursor) => {
    const url = row.key();
    const [group, query] = splitAtTab(url);
    const bare = group === lastGroup ? undefined : bareRows.find(row);
    lastGroup = group;
    if (bare) add(group, group, bare);
    add(group, url, row, query);
  };
  const queryRows = new QueryRows(rows);
  const matters = ({ keyStart, keyEnd }: Cursor) => !queryRows.isAlone || keyEnd - keyStart > MAX_COMPARED_LENGTH;
  await eachRow((await regrouped(new RowsThat(queryRows, matters), byGroup, rows.space))(), compare, rows.space.signal);

  const suspicion = (trait: number) => {
    const name = facts[trait]?.loggedName ?? '';
    return isNoiseName(name) ? 0 : isContentName(name) ? 1 : 0.5;
  };
  return { blame: new Blame(comparisons.finish(), habits, suspicion), isSampled: comparisons.isSampled };
}

/** The parameters that most often change when this one does, leaving out the content. */
export function companionsOf(trait: number, blame: Blame, mayBeNoise: (trait: number) => boolean): number[] {
  let [best, most]: [readonly number[], number] = [[], 0];
  const pairsByTraits = new Map<string, number>();
  for (const { traits, outcomes } of blame.differencesIn(trait)) {
    const pairs = Object.values(outcomes).reduce((sum, count) => sum + count, pairsByTraits.get(`${traits}`) ?? 0);
    pairsByTraits.set(`${traits}`, pairs);
    if (pairs > most && traits.every((other) => other === trait || mayBeNoise(other))) [best, most] = [traits, pairs];
  }
  return best.filter((other) => other !== trait);
}
