// Merges sets of sorted rows, in memory or on disk, and adds up the rows that have the same key.
import { pause } from '../util/async.js';
import type { Scratch } from '../util/scratch.js';
import type { ValueColumns } from './columns.js';
import type { SortedRows } from './cursor.js';
import {
  Cursor,
  compareKeys,
  eachRow,
  encodeRows,
  READ_BUFFER_BYTES,
  RECORDS,
  SortedRowsCursor,
  viewOf,
  writeRecord,
} from './cursor.js';

/** More sets of sorted rows than this are first merged in groups, which bounds the read buffers and the open files. */
export const MAX_FAN_IN = 64;
/** With little memory, fewer are merged at once, so that their read buffers take at most half of it. */
const LEAST_FAN_IN = 16;

export type Order = (a: Cursor, b: Cursor) => number;

export const BY_KEY: Order = compareKeys;

/** Where work that does not fit in memory goes, and what stops it. */
export interface Workspace {
  readonly scratch: Scratch;
  readonly memoryBytes: number;
  readonly signal?: AbortSignal | undefined;
}

/** Merges cursors that are each in order and hold no key twice. Rows that compare equal are added up. */
export class MergeCursor extends Cursor {
  private readonly heap: Cursor[] = [];
  /** The cursor whose row is shown. It has left the heap, and is not moved on until the next step. */
  private shown: Cursor | undefined;

  constructor(
    cursors: readonly Cursor[],
    columns: ValueColumns,
    private readonly order: Order,
  ) {
    super(columns);
    this.heap = cursors.filter((cursor) => cursor.next()).sort(order);
  }

  next(): boolean {
    const { heap, order } = this;
    let least = this.shown?.next() ? this.shown : this.pop();
    if (!least) return false;
    let difference = heap.length > 0 ? order(heap[0] as Cursor, least) : 1;
    if (difference < 0) {
      const first = heap[0] as Cursor;
      this.sink(least);
      least = first;
      difference = order(heap[0] as Cursor, least);
    }
    this.shown = least;
    this.showRowOf(least);
    // The sums go into the shown cursor's own array, which its next step overwrites anyway.
    while (difference === 0) {
      const equal = heap[0] as Cursor;
      this.columns.combine(this.values, equal.values);
      if (equal.next()) this.sink(equal);
      else this.pop();
      difference = heap.length > 0 ? order(heap[0] as Cursor, least) : 1;
    }
    return true;
  }

  private pop(): Cursor | undefined {
    const first = this.heap[0];
    const last = this.heap.pop();
    if (last && last !== first) this.sink(last);
    return first;
  }

  /** Puts a cursor in the place of the heap's first, and lets it fall to where it belongs. */
  private sink(cursor: Cursor): void {
    const { heap, order } = this;
    let at = 0;
    for (let child = 1; child < heap.length; child = at * 2 + 1) {
      if (child + 1 < heap.length && order(heap[child + 1] as Cursor, heap[child] as Cursor) < 0) child++;
      if (order(heap[child] as Cursor, cursor) >= 0) break;
      heap[at] = heap[child] as Cursor;
      at = child;
    }
    heap[at] = cursor;
  }
}

export function mergeSorted(sorted: readonly SortedRows[], columns: ValueColumns, order: Order = BY_KEY): Cursor {
  const cursors = sorted.map((rows) => new SortedRowsCursor(rows, columns));
  return cursors.length === 1 ? (cursors[0] as Cursor) : new MergeCursor(cursors, columns, order);
}

/** Writes rows to disk, and lets signals through meanwhile. */
export async function spillInTurns(rows: Cursor, space: Workspace): Promise<SortedRows> {
  const start = space.scratch.size;
  for (const chunk of encodeRows(rows, RECORDS)) {
    space.scratch.append(chunk);
    await pause(space.signal);
  }
  return space.scratch.since(start);
}

/** Keeps rows to be read again: in memory if `mostBytes`, which they do not exceed, fit there, and else on disk. */
export async function holdRows(rows: Cursor, mostBytes: number, space: Workspace): Promise<SortedRows> {
  if (mostBytes > space.memoryBytes) return spillInTurns(rows, space);
  const held = Buffer.from(new SharedArrayBuffer(mostBytes));
  const view = viewOf(held);
  let end = 0;
  const hold = (row: Cursor) => {
    end = writeRecord(row, view, end);
  };
  await eachRow(rows, hold, space.signal);
  return held.subarray(0, end);
}

export const mergeToDisk = (
  sorted: readonly SortedRows[],
  columns: ValueColumns,
  order: Order,
  space: Workspace,
): Promise<SortedRows> => spillInTurns(mergeSorted(sorted, columns, order), space);

/** The same rows in few enough sets to merge at once. */
export async function mergeDown(
  sorted: readonly SortedRows[],
  columns: ValueColumns,
  order: Order,
  space: Workspace,
): Promise<SortedRows[]> {
  const fanIn = Math.min(MAX_FAN_IN, Math.max(LEAST_FAN_IN, Math.floor(space.memoryBytes / READ_BUFFER_BYTES / 2)));
  const queue = [...sorted];
  while (queue.length > fanIn) {
    const group = queue.splice(0, Math.min(fanIn, queue.length - fanIn + 1));
    queue.push(await mergeToDisk(group, columns, order, space));
  }
  return queue;
}
