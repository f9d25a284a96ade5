import { SPELLING_MARK } from '../../../scan/spelling.js';
import { Cursor, compareKeys, copyKey, viewOf } from '../../../tally/cursor.js';

const MARK = SPELLING_MARK.charCodeAt(0);

/** Asked at the start of each row. What it returns, if anything, is shown each of that row's spellings. */
export type SpellingWatcher = (row: Cursor) => ((spelled: Cursor) => void) | undefined;

/** Adds up the spellings of each row and counts them. It makes no strings, as there can be millions. */
export class JoinedRows extends Cursor {
  /** How many this row has. */
  spellings = 0;
  /** Some of this row's requests come from a saved tally, which keeps no spellings. */
  hasUnspelled = false;
  private hasMore: boolean;

  constructor(
    private readonly spelled: Cursor,
    private readonly watch?: SpellingWatcher,
  ) {
    super(spelled.columns);
    this.hasMore = spelled.next();
  }

  next(): boolean {
    if (!this.hasMore) return false;
    const { spelled } = this;
    this.takeKey();
    const visit = this.watch?.(this);
    this.spellings = 0;
    this.hasUnspelled = false;
    for (let isFirst = true; isFirst || (this.hasMore && this.isSameRow()); isFirst = false) {
      if (isFirst) this.values.set(spelled.values);
      else this.columns.combine(this.values, spelled.values);
      if (spelled.keyEnd - spelled.keyStart === this.keyEnd) this.hasUnspelled = true;
      else {
        this.spellings++;
        visit?.(spelled);
      }
      this.hasMore = spelled.next();
    }
    return true;
  }

  private takeKey(): void {
    const { keyStart, keyEnd } = this.spelled;
    if (keyEnd - keyStart > this.view.byteLength) this.view = viewOf(Buffer.allocUnsafeSlow((keyEnd - keyStart) * 2));
    const length = copyKey(this.spelled, this.view, 0);
    let end = 0;
    while (end < length && this.view.getUint8(end) !== MARK) end++;
    this.keyEnd = end;
  }

  private isSameRow(): boolean {
    const { view, keyStart, keyEnd } = this.spelled;
    const mark = keyStart + this.keyEnd;
    return mark < keyEnd && view.getUint8(mark) === MARK && compareKeys(this, this.spelled, this.keyEnd) === 0;
  }
}
