import { ValueColumns } from './columns.js';
import { Cursor, compareKeys } from './cursor.js';

/** In the place of the count is the size of the change, which such rows are ranked by. */
export const CHANGE_COLUMNS = new ValueColumns([
  { name: 'old', type: 'count', addsUp: 'sum' },
  { name: 'new', type: 'count', addsUp: 'sum' },
]);

/** The keys whose counts differ between two cursors that are in key order. */
export class Changes extends Cursor {
  private hasOld = true;
  private hasNew = true;
  /** Negative where the key that is shown is only old, positive where it is only new, and zero where it is both. */
  private side = 0;

  constructor(
    private readonly old: Cursor,
    private readonly now: Cursor,
  ) {
    super(CHANGE_COLUMNS);
  }

  next(): boolean {
    const { old, now, values } = this;
    for (;;) {
      if (this.side <= 0) this.hasOld = old.next();
      if (this.side >= 0) this.hasNew = now.next();
      if (!this.hasOld && !this.hasNew) return false;
      this.side = !this.hasNew ? -1 : !this.hasOld ? 1 : compareKeys(old, now);
      const before = this.side <= 0 ? old.count : 0;
      const after = this.side >= 0 ? now.count : 0;
      if (before === after) continue;
      this.showKeyOf(this.side <= 0 ? old : now);
      values[0] = Math.abs(after - before);
      values[1] = before;
      values[2] = after;
      return true;
    }
  }
}
