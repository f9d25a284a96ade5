import type { ByteString } from '../uri/bytes.js';
import { decodeEscapes, normalizeEscapes } from '../uri/percent.js';
import { pairName } from '../uri/split.js';
import { sortFew } from '../util/sort-few.js';
import type { Draft } from './draft.js';
import type { Family } from './family.js';
import type { Verdict } from './policy.js';
import type { Rule } from './rule.js';

export type Classifier = (rawName: ByteString) => Verdict;

const isBlank = (pair: ByteString): boolean => /^ +$/.test(decodeEscapes(pair));

const joinPairs = (pairs: readonly string[]) => (pairs.length ? pairs.join('&') : undefined);

export function cleanQuery(url: Draft, query: ByteString, classify: Classifier): void {
  const { settings, steps } = url.book;
  const pairs: ByteString[] = [];
  const verdicts: Verdict[] = [];
  let hasMarker = false;
  let hasEmptyPair = false;
  for (let start = 0, end = 0; start <= query.length; start = end + 1) {
    end = query.indexOf('&', start);
    if (end < 0) end = query.length;
    hasEmptyPair ||= end === start;
    if (end === start) continue;
    const pair = query.slice(start, end);
    const verdict = classify(pairName(pair));
    pairs.push(pair);
    verdicts.push(verdict);
    hasMarker ||= verdict.marks.length > 0;
  }
  if (hasEmptyPair) url.set('query', joinPairs(pairs), 'emptyQuery');

  const families = hasMarker ? markedFamilies(verdicts) : undefined;
  const kept: ByteString[] = [];
  for (let index = 0; index < pairs.length; index++) {
    const pair = pairs[index] as ByteString;
    const verdict = verdicts[index] as Verdict;
    const rule =
      stripperOf(verdict, families) ?? (settings.dropBlankPairs && isBlank(pair) ? steps.dropBlankPairs : undefined);
    if (rule) {
      url.trace?.changed(rule, withPairs(url, kept, pairs, index + 1));
      url.trace?.stripped?.(rule, pair);
    } else {
      kept.push(pair);
      url.trace?.kept(pairName(pair), verdict.keptBy);
    }
  }

  if (kept.length < pairs.length) url.query = joinPairs(kept);
  if (url.query === undefined) return;
  url.set('query', normalizeEscapes(url.query), 'escapes');
  if (settings.sortQuery && kept.length > 1) url.set('query', sortByName(url.query), 'sortQuery');
}

/** The families that have all their markers in the query. */
function markedFamilies(verdicts: readonly Verdict[]): Family[] {
  const marked = new Set<Family>();
  for (const { marks } of verdicts) for (const family of marks) marked.add(family);
  return [...marked].filter((family) => verdicts.some(({ confirms }) => confirms.includes(family)));
}

function stripperOf({ strippedBy, goesWith }: Verdict, families: readonly Family[] | undefined): Rule | undefined {
  return strippedBy ?? (families && goesWith.find((family) => families.includes(family))?.rule);
}

/** The URL as it stands after some pairs were stripped. It is put together only if a trace prints it, as that is slow. */
function withPairs(url: Draft, kept: readonly ByteString[], pairs: readonly ByteString[], next: number) {
  return {
    toString() {
      url.query = joinPairs([...kept, ...pairs.slice(next)]);
      return url.toString();
    },
  };
}

function sortByName(query: string): string {
  const pairs = query.split('&').map((pair) => ({ pair, name: pairName(pair) }));
  return sortFew(pairs, (a, b) => Number(a.name > b.name) - Number(a.name < b.name))
    .map(({ pair }) => pair)
    .join('&');
}

/** The absolute http(s) URLs that `unwrap` parameters hold, decoded once. */
export function wrappedUrls(query: ByteString, classify: Classifier): ByteString[] {
  return query.split('&').flatMap((pair) => {
    const name = pairName(pair);
    const { unwraps, keptBy } = classify(name);
    const value = unwraps && !keptBy ? decodeEscapes(pair.slice(name.length + 1)) : '';
    return /^https?:\/\//i.test(value) ? [value] : [];
  });
}
