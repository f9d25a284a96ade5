// Finishes the metrics of merged rows.
//
// A sparse metric's cell is counted as a row of its own, whose key is the row's, a mark, and the cell's name. So cells
// spill, merge and are saved as any row is, and in key order they come right after the row that they belong to.
import { findByte } from '../util/buffers.js';
import { asKeyText, Cursor } from './cursor.js';
import { finishedColumnsOf, inColumnOrder, type Metric, metricNamed, sparseMetrics } from './metrics.js';
import { RowsThat } from './rank.js';

/** It sorts before any byte of a dimension's value. */
const CELL_MARK_BYTE = 0x0b;
const CELL_MARK = String.fromCharCode(CELL_MARK_BYTE);
const FIRST_TAG = 0x41;

/** What follows a row's key in the key of one of its cells. `index` is the metric's place among the sparse ones. */
export const cellSuffix = (index: number, cell: string): string =>
  CELL_MARK + String.fromCharCode(FIRST_TAG + index) + asKeyText(cell);

/** Gives a cell's suffix, or an empty one, apart from its row's key. */
export function splitCell(key: string): [rowKey: string, suffix: string] {
  const mark = key.indexOf(CELL_MARK);
  return mark < 0 ? [key, ''] : [key.slice(0, mark), key.slice(mark)];
}

const markIn = ({ view, keyStart, keyEnd }: Cursor) => findByte(view, keyStart, keyEnd, CELL_MARK_BYTE);

export const isCell = (row: Cursor): boolean => markIn(row) < row.keyEnd;

export const withoutCells = (rows: Cursor, metrics: readonly Metric[]): Cursor =>
  sparseMetrics(metrics).length === 0 ? rows : new RowsThat(rows, (row) => !isCell(row));

/** The rows, which must be in key order, without their cells and with the columns of `finishedColumnsOf`. */
export const finished = (rows: Cursor, metrics: readonly Metric[]): Cursor =>
  metrics.map(metricNamed).some(({ finish, cell }) => finish ?? cell) ? new FinishedRows(rows, metrics) : rows;

class FinishedRows extends Cursor {
  private readonly finishers;
  private hasMore: boolean;

  constructor(
    private readonly rows: Cursor,
    metrics: readonly Metric[],
  ) {
    super(finishedColumnsOf(metrics));
    this.finishers = inColumnOrder(metrics).flatMap((name) => {
      const { columns, finish } = metricNamed(name);
      const start = rows.columns.indexOf(columns[0]?.name ?? '');
      const state = this.values.subarray(start, start + columns.length);
      return finish ? [{ finish, state, tag: FIRST_TAG + sparseMetrics(metrics).indexOf(name) }] : [];
    });
    this.hasMore = rows.next();
  }

  next(): boolean {
    const { rows, values } = this;
    while (this.tagOfCell() !== undefined) this.hasMore = rows.next();
    if (!this.hasMore) return false;
    this.copyKeyOf(rows);
    values.set(rows.values);
    let at = rows.values.length;
    this.hasMore = rows.next();
    for (const { finish, state, tag } of this.finishers) {
      values.set(finish.values(state, this.count, this.cells(tag)), at);
      at += finish.columns.length;
    }
    return true;
  }

  /** The tag of the metric whose cell comes next. Undefined if a row does. */
  private tagOfCell(): number | undefined {
    const mark = this.hasMore ? markIn(this.rows) : this.rows.keyEnd;
    return mark < this.rows.keyEnd ? this.rows.view.getUint8(mark + 1) : undefined;
  }

  /** They are read one at a time, because a row may have millions. */
  private *cells(tag: number): Generator<[string, number]> {
    const { rows } = this;
    for (let next = this.tagOfCell(); next !== undefined && next <= tag; next = this.tagOfCell()) {
      if (next === tag) yield [splitCell(rows.key())[1].slice(2), rows.count];
      this.hasMore = rows.next();
    }
  }
}
