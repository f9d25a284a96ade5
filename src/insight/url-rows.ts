import type { Result } from '../pipeline/result.js';
import type { Cursor } from '../tally/cursor.js';

/** A tally whose keys are canonical URLs, with no period before them. */
export type UrlRows = Pick<Result, 'allRows' | 'spelledRows' | 'columns' | 'space' | 'summary' | 'job'>;

/** Longer URLs are left out of comparisons, which hold many at once. */
export const MAX_COMPARED_LENGTH = 8192;

/** Looks up rows by their keys, which must be asked for in order. */
export class RowFinder {
  private key: string | undefined = '';

  constructor(private readonly rows: Cursor) {}

  find(key: string): Cursor | undefined {
    while (this.key !== undefined && this.key < key) this.key = this.rows.next() ? this.rows.key() : undefined;
    return this.key === key ? this.rows : undefined;
  }
}
