// Finishes the metrics of merged rows, and adds up the parts that sparse metrics have split them into.
import { CELL_MARK_BYTE } from '../../workers/kernel/abi.js';
import type { CellReader } from './cells.js';
import { AddedUp, type Cursor } from './cursor.js';
import { finishedColumnsOf, inColumnOrder, type Metric, metricNamed, sparseMetrics } from './metrics.js';

/** The rows must be in key order. */
export const withoutCells = (rows: Cursor, metrics: readonly Metric[]): Cursor =>
  sparseMetrics(metrics).length === 0 ? rows : new AddedUp(rows, CELL_MARK_BYTE);

/** Like `withoutCells`, but with the columns of `finishedColumnsOf`. */
export const finished = (rows: Cursor, metrics: readonly Metric[]): Cursor =>
  metrics.some((name) => metricNamed(name).finish) ? new FinishedRows(rows, metrics) : withoutCells(rows, metrics);

class FinishedRows extends AddedUp {
  private readonly finishers;
  private readonly stateWidth: number;

  constructor(rows: Cursor, metrics: readonly Metric[]) {
    const sparse = sparseMetrics(metrics);
    const readers: (CellReader | undefined)[] = [];
    const readCells = (part: Cursor) => {
      const { view, keyEnd } = part;
      for (let at = part.keyStart + this.keyEnd - this.keyStart, index = 0; at < keyEnd; index++) {
        let cell = '';
        while (++at < keyEnd && view.getUint8(at) !== CELL_MARK_BYTE) cell += String.fromCharCode(view.getUint8(at));
        if (cell) readers[index]?.add(cell, part.count);
      }
    };
    super(rows, CELL_MARK_BYTE, sparse.length > 0 ? readCells : undefined, finishedColumnsOf(metrics));
    this.stateWidth = rows.columns.width;
    this.finishers = inColumnOrder(metrics).flatMap((name) => {
      const { columns, finish } = metricNamed(name);
      if (!finish) return [];
      const start = rows.columns.indexOf(columns[0]?.name ?? '');
      const reader = 'reader' in finish ? finish.reader() : { add() {}, take: finish.values };
      if (sparse.includes(name)) readers[sparse.indexOf(name)] = reader;
      return { reader, state: this.values.subarray(start, start + columns.length) };
    });
  }

  override next(): boolean {
    if (!super.next()) return false;
    let at = this.stateWidth;
    for (const { reader, state } of this.finishers)
      for (const value of reader.take(state, this.count)) this.values[at++] = value;
    return true;
  }
}
