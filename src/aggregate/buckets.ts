// Gathers a row's fine cells of durations into the few fixed buckets that a Prometheus histogram has.
import { CELL_MARK_BYTE } from '../../workers/kernel/abi.js';
import { CELL_MARK, endOfCell } from './cells.js';
import { AddedUp, type Cursor } from './cursor.js';
import { type Metric, metricNamed, sparseMetrics } from './metrics.js';

/** In nanoseconds. Each is the end of a cell, so the buckets are exact. Prometheus's own default bounds are among them. */
export const BUCKET_BOUNDS = [
  ...[1, 2.5, 5, 10, 25, 50, 75, 100, 150, 250, 500, 750, 1000, 1500, 2500, 5000, 7500, 10_000, 30_000, 60_000],
  Number.POSITIVE_INFINITY,
].map((milliseconds) => milliseconds * 1e6);

/** The metrics that have a histogram, in the order of their buckets. */
export const histogramMetrics = (metrics: readonly Metric[]): Metric[] =>
  sparseMetrics(metrics).filter((name) => metricNamed(name).families?.some(({ type }) => type === 'histogram'));

/** Adds up the parts of each row, which must come in key order. */
export class BucketedRows extends AddedUp {
  /** For each histogram and each bound, the row's requests that took no longer. */
  readonly buckets: Float64Array;

  constructor(parts: Cursor, metrics: readonly Metric[]) {
    const places = histogramMetrics(metrics).map((name) => sparseMetrics(metrics).indexOf(name) + 1);
    const buckets = new Float64Array(places.length * BUCKET_BOUNDS.length);
    const readCells = (part: Cursor) => {
      const cells = part.key().split(CELL_MARK);
      for (const [histogram, place] of places.entries()) {
        const cell = cells[place];
        if (!cell) continue;
        const end = endOfCell(cell);
        for (let at = BUCKET_BOUNDS.length - 1; at >= 0 && end <= (BUCKET_BOUNDS[at] as number); at--)
          (buckets[histogram * BUCKET_BOUNDS.length + at] as number) += part.count;
      }
    };
    super(parts, CELL_MARK_BYTE, places.length > 0 ? readCells : undefined);
    this.buckets = buckets;
  }

  override next(): boolean {
    this.buckets.fill(0);
    return super.next();
  }
}
