import { Cursor } from '../../aggregate/cursor.js';
import { findByte, sharedLength } from '../../util/buffers.js';
import type { UrlRows } from '../url-rows.js';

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
