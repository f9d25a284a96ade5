// Counting keys within a budget of memory, and counting rows again under other keys.
import * as abi from '../../workers/kernel/abi.js';
import { copyBytes } from '../util/buffers.js';
import type { Scratch } from '../util/scratch.js';
import { Kernel, type KernelCallbacks, MAX_TABLE_BYTES, type ScanningRoom } from '../wasm/kernel.js';
import { splitCells } from './cells.js';
import { ValueColumns } from './columns.js';
import { type Cursor, eachRow, type SortedRows } from './cursor.js';
import { changeAfterMerge, type Dimensions, dimensionNamed, KEY_SEPARATOR } from './dimensions.js';
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from './merge.js';

export interface TableOptions {
  readonly columns: ValueColumns;
  readonly budgetBytes: number;
  readonly scratch: Scratch;
  /** Only for a table that the kernel's scanner fills. */
  readonly scanning?: {
    readonly callbacks: Omit<KernelCallbacks, 'spill'>;
    readonly room: ScanningRoom;
    readonly module?: object | undefined;
  };
}

/** Counts keys within a budget of memory. When it is full, its rows are sorted by key and spilled to disk. */
export class Table {
  readonly kernel: Kernel;
  /** What `add` adds: a count of 1, and whatever the caller sets. */
  readonly measures: Float64Array;
  private readonly sorted: SortedRows[] = [];

  constructor(private readonly options: TableOptions) {
    const { columns, budgetBytes, scanning } = options;
    const callbacks = { ...scanning?.callbacks, spill: () => this.spill() };
    const kernel = new Kernel(callbacks, budgetBytes, scanning?.room, scanning?.module);
    this.kernel = kernel;
    kernel.bytes.set(columns.additions, abi.ADDITIONS);
    new Float64Array(kernel.bytes.buffer, abi.NEUTRAL, columns.width).set(columns.neutral);
    kernel.exports.initUrlTable(kernel.tableStart, kernel.tableEnd, budgetBytes, columns.width);
    this.measures = new Float64Array(kernel.bytes.buffer, abi.MEASURES, columns.width);
    this.measures[0] = 1;
  }

  /** The key must be ASCII, from 0x01 to 0x7E. */
  add(key: string): void {
    const { exports } = this.kernel;
    exports.makeRoom(1);
    exports.addHandedKey(this.kernel.offer(key));
  }

  /** Empties the table, and gives its rows as one sorted set for each spill. The last stays in memory if there is room for it beside the table. */
  finish(mustSpill = false): SortedRows[] {
    const { exports } = this.kernel;
    if (mustSpill || this.sorted.length > 0 || exports.urlTableBytes() * 2 > this.options.budgetBytes) {
      this.spill();
      return this.sorted.splice(0);
    }
    // Shared, so that it reaches the main thread without a copy.
    const rows = Buffer.from(new SharedArrayBuffer(exports.sortUrlTable()));
    let filled = 0;
    for (const records of this.sortedRecords()) filled += copyBytes(records, rows, filled);
    exports.clearUrlTable();
    return filled > 0 ? [rows] : [];
  }

  private spill(): void {
    const { scratch } = this.options;
    const start = scratch.size;
    this.kernel.exports.sortUrlTable();
    for (const records of this.sortedRecords()) scratch.append(records);
    if (scratch.size > start) this.sorted.push(scratch.since(start));
    this.kernel.exports.clearUrlTable();
  }

  private *sortedRecords(): Generator<Buffer> {
    const { exports, bytes } = this.kernel;
    for (let length = exports.nextRecords(); length > 0; length = exports.nextRecords()) {
      yield bytes.subarray(abi.HANDOVER, abi.HANDOVER + length);
    }
  }
}

const ONLY_COUNTS = new ValueColumns([]);

/** Counts facts about rows, exactly and within a budget of memory, the way that URLs are counted. It is read only once. */
export class KeyCounter {
  private readonly table: Table;

  constructor(
    private readonly space: Workspace,
    private readonly columns = ONLY_COUNTS,
  ) {
    const budgetBytes = Math.min(space.memoryBytes, MAX_TABLE_BYTES);
    this.table = new Table({ columns, budgetBytes, scratch: space.scratch });
  }

  /** `values` is a count, or one value for each of the counter's columns. */
  add(key: string, values: number | ArrayLike<number>): void {
    if (typeof values === 'number') this.table.measures[0] = values;
    else this.table.measures.set(values);
    this.table.add(key);
  }

  /** Gives a function that steps through the keys, in order, each time that it is called. */
  async rows(): Promise<() => Cursor> {
    const sets = this.table.finish();
    this.table.kernel.release();
    const sorted = await mergeDown(sets, this.columns, BY_KEY, this.space);
    return () => mergeSorted(sorted, this.columns);
  }

  /** Visits each key once, in order. */
  async each(visit: (key: string, count: number) => void): Promise<void> {
    await eachRow((await this.rows())(), (row) => visit(row.key(), row.count), this.space.signal);
  }
}

/** The stage between merging and ranking: it gives each dimension that asks for it the last word on its values. */
export async function regroupedAfterMerge(
  merged: () => Cursor,
  by: Dimensions,
  periodLength: number,
  space: Workspace,
): Promise<() => Cursor> {
  if (!changeAfterMerge(by)) return merged;
  const split = (key: string) => {
    const [rowKey, cell] = splitCells(key);
    return { period: rowKey.slice(0, periodLength), values: rowKey.slice(periodLength).split(KEY_SEPARATOR), cell };
  };
  const changes: (((value: string) => string) | undefined)[] = [];
  for (const [index, name] of by.entries()) {
    const alone = (key: string) => split(key).values[index];
    const { afterMerge } = dimensionNamed(name);
    changes.push(afterMerge && (await afterMerge(await regrouped(merged(), alone, space), space)));
  }
  const shownKey = (key: string) => {
    const { period, values, cell } = split(key);
    return period + values.map((value, index) => changes[index]?.(value) ?? value).join(KEY_SEPARATOR) + cell;
  };
  return regrouped(merged(), shownKey, space);
}

/** The same rows under other keys. Those that get the same key are added up, and those that get none are left out. */
export async function regrouped(
  rows: Cursor,
  keyOf: (key: string) => string | undefined,
  space: Workspace,
): Promise<() => Cursor> {
  const counter = new KeyCounter(space, rows.columns);
  const visit = (row: Cursor) => {
    const key = keyOf(row.key());
    if (key !== undefined) counter.add(key, row.values);
  };
  await eachRow(rows, visit, space.signal);
  return counter.rows();
}
