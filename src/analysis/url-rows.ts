// Helpers for walking the rows of a count by URL: looking rows up, cutting their queries, and masking raw URLs.
import { Cursor, compareKeys } from '../aggregate/cursor.js';
import type { Result } from '../engine/result.js';
import type { RuleBook } from '../normalize/rule-book.js';
import { MASK, type MaskOf, maskSecrets } from '../normalize/secrets.js';
import { type ByteString, toBytes, trimAscii } from '../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../uri/percent.js';
import { pairName, splitTarget } from '../uri/split.js';
import { findByte, sharedLength } from '../util/buffers.js';

/** Longer URLs are left out of comparisons, which hold many at once. */
export const MAX_COMPARED_LENGTH = 8192;
/** A longer URL is not taken apart, as its pieces take a hundred times its own memory. Servers refuse far shorter ones. */
export const MAX_CUT_LENGTH = 65_536;
const TAB = 0x09;
const QUESTION = 0x3f;
const SESSION_IDS = /;jsessionid=[^;]*/gi;

/** A tally whose keys are canonical URLs, with no period before them. */
export type UrlRows = Pick<Result, 'allRows' | 'rawUrlRows' | 'columns' | 'space' | 'summary' | 'job'>;

/** Looks up rows by their keys, which must be asked for in order. It makes no strings. */
export class RowFinder {
  private hasRow: boolean;

  constructor(private readonly rows: Cursor) {
    this.hasRow = rows.next();
  }

  /** The row whose key is that of `wanted`, up to its first tab. */
  find(wanted: Cursor): Cursor | undefined {
    const { view, keyStart, keyEnd } = wanted;
    const length = findByte(view, keyStart, keyEnd, TAB) - keyStart;
    for (const { rows } = this; this.hasRow; this.hasRow = rows.next()) {
      const ownLength = rows.keyEnd - rows.keyStart;
      const order = compareKeys(rows, wanted, Math.min(length, ownLength)) || ownLength - length;
      if (order >= 0) return order === 0 ? rows : undefined;
    }
    return undefined;
  }
}

/** A key in two parts, at its first tab. */
export function splitAtTab(key: string): [string, string] {
  const tab = key.indexOf('\t');
  return [key.slice(0, tab), key.slice(tab + 1)];
}

/** A URL as it was logged, in ASCII, with its secrets and every value that cleaning removed masked. */
export function maskedRawUrl(raw: ByteString, canonical: string, book: RuleBook, maskOf?: MaskOf): string {
  const kept = new Set(splitTarget(canonical).query?.split('&'));
  const isHidden = (pair: string) => !kept.has(normalizeEscapes(pair));
  const masked = maskSecrets(maskSegments(raw, canonical, book, maskOf), { isHidden, maskOf });
  return masked.replace(/[^ -~]/g, escapeByte);
}

/** Shows each segment that `stripSegments` dropped as its pattern, with a mask for each wildcard. */
function maskSegments(raw: ByteString, canonical: string, book: RuleBook, maskOf: MaskOf = () => MASK): ByteString {
  const rules = book.sections.flatMap(({ segments }) => segments);
  if (rules.length === 0) return raw;
  const kept = new Set(splitTarget(canonical).path.split('/'));
  const { path } = splitTarget(raw);
  const shown = path.split('/').map((segment) => {
    if (kept.has(normalizeEscapes(segment))) return segment;
    // The rules saw it after spaces at the URL's end and a session id had gone.
    const forms = [segment, trimAscii(segment), segment.replace(SESSION_IDS, '')];
    const rule = rules.find(({ matches }) => forms.some(matches));
    return rule ? toBytes(rule.pattern).replaceAll('*', maskOf(segment, rule.pattern)) : segment;
  });
  return shown.join('/') + raw.slice(path.length);
}

export interface Pair {
  readonly text: string;
  /** In lower case, as rules match it. */
  readonly name: string;
}

/** A canonical URL, cut around its query. */
export interface CutUrl {
  readonly front: string;
  readonly pairs: readonly Pair[];
  /** With its `#`, or empty. */
  readonly fragment: string;
}

/** Undefined for a URL without a query, and for one that is too long. */
export function cutUrl(url: string): CutUrl | undefined {
  const mark = url.indexOf('?');
  if (mark < 0 || url.length > MAX_CUT_LENGTH) return undefined;
  const hash = url.indexOf('#');
  if (hash >= 0 && hash < mark) return undefined;
  const end = hash < 0 ? url.length : hash;
  return { front: url.slice(0, mark), pairs: pairsOf(url.slice(mark + 1, end)), fragment: url.slice(end) };
}

export function pairsOf(query: string): Pair[] {
  const pairs: Pair[] = [];
  // For so few pieces, `split` takes several times as long.
  for (let start = 0, end = 0; start <= query.length; start = end + 1) {
    end = query.indexOf('&', start);
    if (end < 0) end = query.length;
    const text = query.slice(start, end);
    pairs.push({ text, name: pairName(text).toLowerCase() });
  }
  return pairs;
}

export function withoutNames({ front, pairs, fragment }: CutUrl, names: ReadonlySet<string>): string {
  let query = '';
  for (const { text, name } of pairs) if (!names.has(name)) query += (query === '' ? '?' : '&') + text;
  return front + query + fragment;
}

/** The rows that have a `?`. It makes no strings. */
export class QueryRows extends Cursor {
  /**
   * No other row starts with what comes before the `?`. So whatever is stripped from its query, it merges with none.
   */
  isAlone = false;
  private readonly rows: Cursor;
  /** One step further. In key order, the rows that share the longest start with a row are the two beside it. */
  private readonly ahead: Cursor;
  private sharedWithNext = 0;

  constructor({ allRows, columns }: Pick<UrlRows, 'allRows' | 'columns'>) {
    super(columns);
    this.rows = allRows();
    this.ahead = allRows();
    this.ahead.next();
  }

  next(): boolean {
    const { rows, ahead } = this;
    while (rows.next()) {
      const { view, keyStart, keyEnd } = rows;
      const sharedWithLast = this.sharedWithNext;
      const most = ahead.next() ? Math.min(keyEnd - keyStart, ahead.keyEnd - ahead.keyStart) : 0;
      this.sharedWithNext = sharedLength(view, keyStart, ahead.view, ahead.keyStart, most);
      const mark = findByte(view, keyStart, keyEnd, QUESTION);
      if (mark === keyEnd) continue;
      this.isAlone = Math.max(sharedWithLast, this.sharedWithNext) < mark - keyStart;
      this.showRowOf(rows);
      return true;
    }
    return false;
  }
}
