import { Cursor } from '../../aggregate/cursor.js';
import { pairName } from '../../uri/split.js';
import { findByte, sharedLength } from '../../util/buffers.js';
import type { UrlRows } from '../url-rows.js';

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

/** Undefined for a URL without a query. */
export function cutUrl(url: string): CutUrl | undefined {
  const mark = url.indexOf('?');
  if (mark < 0) return undefined;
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

const QUESTION = 0x3f;

/** The rows that have a `?`. It makes no strings. */
export class QueryRows extends Cursor {
  /** No other row starts with what comes before the `?`. So whatever is stripped from its query, it merges with none. */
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
