import { type Cursor, compareKeys } from '../aggregate/cursor.js';
import type { Result } from '../engine/result.js';
import { findByte } from '../util/buffers.js';
import type { Habits } from './sizes/responses.js';

/** A tally whose keys are canonical URLs, with no period before them. */
export type UrlRows = Pick<Result, 'allRows' | 'rawUrlRows' | 'columns' | 'space' | 'summary' | 'job'>;

/** Rows whose habits are known if they were watched while their spellings were added up. */
export type Watched<Rows> = Rows & { readonly habits?: Habits | undefined };

/** Longer URLs are left out of comparisons, which hold many at once. */
export const MAX_COMPARED_LENGTH = 8192;

const TAB = 0x09;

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
