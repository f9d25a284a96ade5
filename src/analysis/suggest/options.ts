// Tries out the options that merge spellings of a host, a path or a query, on the rows that are left without the noise.
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { regrouped } from '../../aggregate/key-counter.js';
import { RuleTraits } from '../rule-traits.js';
import { Blame } from '../sizes/blame.js';
import { Comparisons, type Variant } from '../sizes/comparisons.js';
import { type Habits, responsesReader } from '../sizes/responses.js';
import type { SizeEvidence } from '../sizes/verdict.js';
import { MAX_COMPARED_LENGTH, RowFinder, splitAtTab, type UrlRows } from '../url-rows.js';
import { cutUrl, withoutNames } from './pairs.js';
import { cleaned, cleanerWith, OPTIONS, quicklyCleaned } from './tried-options.js';

export interface OptionSuggestion {
  /** The config's key. */
  readonly option: (typeof OPTIONS)[number];
  /** By how many the rows would fall, once the likely noise is stripped. */
  readonly rowsMerged: number;
  /** The option is proposed where the verdict is `same`. */
  readonly sizes: SizeEvidence;
}

export interface OptionTrial {
  /** Those that would merge any rows. */
  readonly options: OptionSuggestion[];
  /** The rows that stripping the noise merges. */
  readonly rowsMerged: number;
  readonly isSampled: boolean;
}

export async function tryOptions(rows: UrlRows, noise: ReadonlySet<string>, habits: Habits): Promise<OptionTrial> {
  const schemes = rows.job?.config.schemes;
  const withAll = cleanerWith(OPTIONS, schemes);
  const tried = OPTIONS.map((option) => ({ option, alone: cleanerWith([option], schemes), rowsMerged: 0 }));
  const onVariants = (variants: readonly Variant[]) => {
    for (const each of tried)
      each.rowsMerged += variants.length - new Set(variants.map(({ url }) => cleaned(url, each.alone))).size;
  };
  const comparisons = new Comparisons(habits, { onVariants });
  const traits = new RuleTraits(withAll);
  const responsesIn = responsesReader(rows.columns);
  const compare = (group: string, url: string, { values }: Cursor) => {
    if (url.length > MAX_COMPARED_LENGTH) return;
    const responses = responsesIn(values);
    comparisons.add(group, () => ({ url, length: url.length, traits: traits.of(url), responses }));
  };

  // A row that nothing changes stays where it is, and is looked up when another joins it.
  let rowsMerged = 0;
  const byGroup = (row: string) => {
    const cut = noise.size > 0 ? cutUrl(row) : undefined;
    const url = cut ? withoutNames(cut, noise) : row;
    const group = url.length > MAX_COMPARED_LENGTH ? url : (quicklyCleaned(url) ?? cleaned(url, withAll));
    if (group === row) return undefined;
    rowsMerged++;
    return `${group}\t${url === group ? '' : url}`;
  };
  const changedRows = await regrouped(rows.allRows(), byGroup, rows.space);
  const unchangedRows = new RowFinder(rows.allRows());
  let lastGroup: string | undefined;
  const visit = (row: Cursor) => {
    const [group, url] = splitAtTab(row.key());
    const unchanged = group === lastGroup ? undefined : unchangedRows.find(row);
    lastGroup = group;
    if (unchanged) compare(group, group, unchanged);
    if (!unchanged || url !== '') rowsMerged--;
    compare(group, url || group, row);
  };
  await eachRow(changedRows(), visit, rows.space.signal);

  const blame = new Blame(comparisons.finish(), habits, () => 0);
  const options = tried
    .filter((each) => each.rowsMerged > 0)
    .map(({ option, rowsMerged: merged }) => ({
      option,
      rowsMerged: merged,
      sizes: blame.findingOf([withAll.book.steps[option].id]).evidence,
    }))
    .sort((a, b) => b.rowsMerged - a.rowsMerged);
  return { options, rowsMerged, isSampled: comparisons.isSampled };
}
