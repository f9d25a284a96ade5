// A sparse metric puts each request in a cell, such as its client or the bucket of its latency. The request is then counted
// under its row's key, a mark and that cell. So cells spill, merge and are saved as any row is, a row that is seen once
// costs a few bytes more, and in key order all parts of a row lie together.
import { CELL_MARK_BYTE } from '../../workers/kernel/abi.js';
import { BUCKET_DIGIT_ZERO, BUCKETS_A_POWER, bucketOf } from '../../workers/kernel/formulas.js';

export const CELL_MARK = String.fromCharCode(CELL_MARK_BYTE);

/** What follows a row's key, from a cell for each sparse metric. An empty one stands for none. */
export const cellSuffix = (cells: readonly string[]): string =>
  cells
    .slice(0, cells.findLastIndex(Boolean) + 1)
    .map((cell) => CELL_MARK + cell)
    .join('');

export function splitCells(key: string): [rowKey: string, suffix: string] {
  const mark = key.indexOf(CELL_MARK);
  return mark < 0 ? [key, ''] : [key.slice(0, mark), key.slice(mark)];
}

/** Hears of the cells of one row after another. */
export interface CellReader {
  add(cell: string, requests: number): void;
  /** What the row shows, from its cells and its state. The next cell is then of another row. */
  take(state: Float64Array, count: number): readonly number[];
}

/** How many different cells a row has. They must come in order. */
export function distinctCells(): CellReader {
  let [last, distinct] = ['', 0];
  return {
    add(cell) {
      if (cell !== last) [last, distinct] = [cell, distinct + 1];
    },
    take() {
      const values = [distinct];
      [last, distinct] = ['', 0];
      return values;
    },
  };
}

const DIGIT_BITS = [10, 5, 0];

export function bucketCell(value: number): string {
  const bucket = bucketOf(value);
  return String.fromCharCode(...DIGIT_BITS.map((bits) => BUCKET_DIGIT_ZERO + ((bucket >> bits) & 31)));
}

const bucketIn = (cell: string) =>
  DIGIT_BITS.reduce((bucket, bits, at) => bucket | ((cell.charCodeAt(at) - BUCKET_DIGIT_ZERO) << bits), 0);

const endOf = (bucket: number) => (bucket % BUCKETS_A_POWER) * 10 ** Math.floor(bucket / BUCKETS_A_POWER);

/** The greatest number that falls in a cell of `bucketCell`. */
export const endOfCell = (cell: string): number => endOf(bucketIn(cell));

/** A sketch of one row's numbers, from the cells of `bucketCell` in any order. */
export class Histogram {
  private readonly requests = new Float64Array(bucketOf(Number.MAX_SAFE_INTEGER) + 1);
  private buckets: number[] = [];
  private total = 0;

  add(cell: string, requests: number): void {
    const bucket = bucketIn(cell);
    if (!this.requests[bucket]) this.buckets.push(bucket);
    (this.requests[bucket] as number) += requests;
    this.total += requests;
  }

  /** By nearest rank, each less than 1% too high. NaN if it is empty, which it then is. `percents` must rise. */
  takePercentiles(percents: readonly number[]): number[] {
    const { requests, buckets, total } = this;
    const found: number[] = [];
    let passed = 0;
    for (const bucket of buckets.sort((a, b) => a - b)) {
      passed += requests[bucket] as number;
      requests[bucket] = 0;
      while (passed * 100 >= total * (percents[found.length] ?? Number.POSITIVE_INFINITY)) found.push(endOf(bucket));
    }
    [this.buckets, this.total] = [[], 0];
    return percents.map((_, index) => found[index] ?? Number.NaN);
  }
}
