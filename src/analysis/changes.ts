// The rows of two counts side by side.
import { type PlacedColumn, ValueColumns } from '../aggregate/columns.js';
import { Cursor, compareKeys } from '../aggregate/cursor.js';

const COUNT: PlacedColumn = { name: '', type: 'count', at: 0 };
const SIDES = ['old', 'new'] as const;

/** A side that lacks a row has no requests and no bytes for it, but it has no percentile or ratio at all. */
const valueOfNoRow = ({ type }: PlacedColumn) => (type === 'count' || type === 'bytes' ? 0 : Number.NaN);

/** Each of the columns twice, after the two counts. */
export const pairedColumns = (shown: readonly PlacedColumn[]): PlacedColumn[] =>
  [COUNT, ...shown].flatMap((column, index) =>
    SIDES.map((side, second) => ({
      ...column,
      name: column.name ? `${side}_${column.name}` : side,
      at: 1 + index * 2 + second,
    })),
  );

export interface ComparedRows {
  /** In key order. */
  readonly rows: Cursor;
  /** Where it has the columns that are compared. */
  readonly shown: readonly PlacedColumn[];
}

/**
 * Every key of two sides, with the values of `pairedColumns`. In the place of the count is the size of the change in
 * the column named `ranked`, or else in the count.
 */
export class Changes extends Cursor {
  private hasOld = true;
  private hasNew = true;
  /** Negative where the key that is shown is only old, positive where it is only new, and zero where it is both. */
  private side = 0;
  private readonly rankedAt: number;
  private readonly isSum: boolean;

  constructor(
    private readonly old: ComparedRows,
    private readonly now: ComparedRows,
    ranked: { readonly name: string; readonly isSum: boolean } | undefined,
  ) {
    super(new ValueColumns(pairedColumns(old.shown).map((column) => ({ ...column, addsUp: 'sum' }))));
    this.rankedAt = 1 + 2 * (old.shown.findIndex(({ name }) => name === ranked?.name) + 1);
    this.isSum = ranked?.isSum ?? true;
  }

  next(): boolean {
    const { old, now, values, rankedAt } = this;
    if (this.side <= 0) this.hasOld = old.rows.next();
    if (this.side >= 0) this.hasNew = now.rows.next();
    if (!this.hasOld && !this.hasNew) return false;
    this.side = !this.hasNew ? -1 : !this.hasOld ? 1 : compareKeys(old.rows, now.rows);
    this.showKeyOf((this.side <= 0 ? old : now).rows);
    this.take(old, this.side <= 0, 1);
    this.take(now, this.side >= 0, 2);
    const [before, after] = [values[rankedAt] as number, values[rankedAt + 1] as number];
    // A percentile that one side lacks has not changed.
    values[0] = Math.abs(this.isSum ? (after || 0) - (before || 0) : after - before) || 0;
    return true;
  }

  private take({ rows, shown }: ComparedRows, hasRow: boolean, first: number): void {
    this.values[first] = hasRow ? rows.count : 0;
    for (const [index, column] of shown.entries())
      this.values[first + 2 + index * 2] = hasRow ? (rows.values[column.at] as number) : valueOfNoRow(column);
  }
}
