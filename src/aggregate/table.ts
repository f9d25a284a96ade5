// Counting keys within a budget of memory, and counting rows again under other keys.
import * as abi from '../../workers/kernel/abi.js';
import { copyBytes } from '../util/buffers.js';
import { KIB, MIB } from '../util/limits.js';
import type { Scratch } from '../util/scratch.js';
import { Kernel, type KernelCallbacks, MAX_TABLE_BYTES, type ScanningRoom, TABLE_SLACK_BYTES } from '../wasm/kernel.js';
import { ValueColumns } from './columns.js';
import { AddedUp, type Cursor, eachRow, type SortedRows, totalSizeOf } from './cursor.js';
import { changeAfterMerge, type Dimensions, dimensionNamed, KEY_SEPARATOR } from './dimensions.js';
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from './merge.js';

export interface TableOptions {
  readonly columns: ValueColumns;
  /** With these, which are some of `columns`, raw URLs are counted too, and get half of the budget. */
  readonly rawUrlColumns?: ValueColumns | undefined;
  readonly budgetBytes: number;
  readonly scratch: Scratch;
  /** Only for a table that the kernel's scanner fills. */
  readonly scanning?: {
    readonly callbacks: Omit<KernelCallbacks, 'makeRoomIn'>;
    readonly room: ScanningRoom;
  };
}

/** Counts keys within a budget of memory. What does not fit is sorted by key and spilled to disk. */
export class Table {
  readonly kernel: Kernel;
  /** What `add` adds: a count of 1, and whatever the caller sets. */
  readonly measures: Float64Array;
  /** By the numbers of the kernel's tables. */
  private readonly sets: readonly SortedSets[];

  constructor({ columns, rawUrlColumns, budgetBytes, scratch, scanning }: TableOptions) {
    const callbacks = { ...scanning?.callbacks, makeRoomIn: (table: number) => this.sets[table]?.makeRoom() };
    const all = rawUrlColumns ? [columns, rawUrlColumns] : [columns];
    const tableBytes = budgetBytes + (all.length - 1) * TABLE_SLACK_BYTES;
    const kernel = new Kernel(callbacks, tableBytes, scanning?.room);
    this.kernel = kernel;
    kernel.bytes.set(columns.additions, abi.ADDITIONS);
    kernel.bytes.set(
      [0, ...columns.afterCount.map(({ name }) => rawUrlColumns?.indexOf(name) ?? 0)],
      abi.RAW_URL_PLACES,
    );
    new Float64Array(kernel.bytes.buffer, abi.NEUTRAL, columns.width).set(columns.neutral);
    const share = Math.floor((kernel.tableEnd - kernel.tableStart) / all.length / 8) * 8;
    this.sets = all.map(({ width }, table) => {
      const start = kernel.tableStart + table * share;
      kernel.exports.initTable(table, start, start + share, width);
      return new SortedSets(kernel, table, Math.floor(budgetBytes / all.length), scratch);
    });
    this.measures = new Float64Array(kernel.bytes.buffer, abi.MEASURES, columns.width);
    this.measures[0] = 1;
  }

  /** The key must be ASCII, from 0x01 to 0x7E. */
  add(key: string, table: number = abi.ROWS): void {
    const { exports } = this.kernel;
    exports.makeRoom(table, 1);
    exports.addHandedKey(table, this.kernel.offer(key));
  }

  /** Adds the row's key with `start` in the place of its first bytes. For a short one, a loop beats a call into native code. */
  addRenamed(row: Cursor, length: number, start: string): void {
    const [{ view, keyStart, keyEnd }, { exports, bytes }] = [row, this.kernel];
    if (start.length + keyEnd - keyStart > KIB) {
      this.add(start + row.key().slice(length));
      return;
    }
    exports.makeRoom(abi.ROWS, 1);
    let end = abi.HANDOVER;
    for (let at = 0; at < start.length; at++) bytes[end++] = start.charCodeAt(at);
    for (let at = keyStart + length; at < keyEnd; at++) bytes[end++] = view.getUint8(at);
    exports.addHandedKey(abi.ROWS, end - abi.HANDOVER);
  }

  /** Empties the table, and gives its rows in sorted sets. */
  finish(mustSpill = false, table: number = abi.ROWS): SortedRows[] {
    return this.sets[table]?.take(mustSpill) ?? [];
  }
}

/** A table is first given this much of its budget. A larger one misses the processor's caches, and is slower to fill. */
const FIRST_LIMIT_BYTES = 64 * MIB;
/** Where keys come again less often than this, a larger table would save little memory, and cost much. */
const HARDLY_REPEATED = 1.5;
/** The limit grows with the sets that are held, so that they stay few. */
const LIMIT_A_HELD_BYTE = 1 / 8;

/** The rows that have left one of the kernel's tables: in memory while they take half of the budget, and then on disk. */
class SortedSets {
  private readonly held: Uint8Array[] = [];
  private readonly spilled: SortedRows[] = [];
  private limit = 0;

  constructor(
    private readonly kernel: Kernel,
    private readonly table: number,
    private readonly budgetBytes: number,
    private readonly scratch: Scratch,
  ) {
    this.raiseLimit(FIRST_LIMIT_BYTES);
  }

  /** The table has reached its limit. */
  makeRoom(): void {
    if (this.mayHold && this.kernel.exports.additionsAnEntry(this.table) < HARDLY_REPEATED) {
      this.hold();
      this.raiseLimit(totalSizeOf(this.held) * LIMIT_A_HELD_BYTE);
    } else if (!this.raiseLimit(this.limit * 2)) this.spill();
  }

  take(mustSpill: boolean): SortedRows[] {
    if (mustSpill || !this.mayHold) this.spill();
    else this.hold();
    if (mustSpill) for (const rows of this.held.splice(0)) this.append([rows]);
    return [...this.held.splice(0), ...this.spilled.splice(0)];
  }

  private get mayHold(): boolean {
    const bytes = totalSizeOf(this.held) + this.kernel.exports.tableBytes(this.table);
    return this.spilled.length === 0 && bytes * 2 <= this.budgetBytes;
  }

  /** False if the budget allows no more. */
  private raiseLimit(wanted: number): boolean {
    const limit = Math.floor(Math.min(wanted, this.budgetBytes - totalSizeOf(this.held)));
    if (limit <= this.limit) return false;
    this.limit = limit;
    this.kernel.exports.setLimit(this.table, limit);
    return true;
  }

  private hold(): void {
    // Shared, so that it reaches the main thread without a copy.
    const rows = Buffer.from(new SharedArrayBuffer(this.kernel.exports.sortTable(this.table)));
    let filled = 0;
    for (const records of this.takeRecords()) filled += copyBytes(records, rows, filled);
    if (filled > 0) this.held.push(rows);
  }

  private spill(): void {
    this.kernel.exports.sortTable(this.table);
    this.append(this.takeRecords());
  }

  private append(set: Iterable<Uint8Array>): void {
    const { scratch } = this;
    const start = scratch.size;
    for (const records of set) scratch.append(records);
    if (scratch.size > start) this.spilled.push(scratch.since(start));
  }

  /** Of the table that has just been sorted. */
  private *takeRecords(): Generator<Buffer> {
    const { exports, bytes } = this.kernel;
    for (let length = exports.nextRecords(); length > 0; length = exports.nextRecords())
      yield bytes.subarray(abi.HANDOVER, abi.HANDOVER + length);
    exports.clearTable(this.table);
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

  addRenamed(row: Cursor, length: number, start: string): void {
    this.table.measures.set(row.values);
    this.table.addRenamed(row, length, start);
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

/** For each dimension that asks for it, a function from a value as it was counted to the value that is shown. */
export type Renamings = readonly (((value: string) => string) | undefined)[];

/** Merged rows, whose keys start with a period of this length. */
interface MergedRows {
  rows(): Cursor;
  readonly periodLength: number;
}

/** Gives the dimensions their look at all of these rows together. */
export async function renamingsFor(all: readonly MergedRows[], by: Dimensions, space: Workspace): Promise<Renamings> {
  const rowsBy = async (index: number) => {
    const [only] = all;
    if (only && all.length === 1 && by.length === 1 && only.periodLength === 0)
      return () => new AddedUp(only.rows(), abi.CELL_MARK_BYTE);
    const counter = new KeyCounter(space);
    for (const { rows, periodLength } of all) {
      const visit = (row: Cursor) =>
        counter.add(row.key().slice(periodLength).split(KEY_SEPARATOR)[index] as string, row.count);
      await eachRow(new AddedUp(rows(), abi.CELL_MARK_BYTE), visit, space.signal);
    }
    return counter.rows();
  };
  const renamings: Renamings[number][] = [];
  for (const [index, name] of by.entries())
    renamings.push(await dimensionNamed(name).afterMerge?.(await rowsBy(index), space));
  return renamings;
}

/** Gives a function from a key as it was counted, without its period and cells, to the key that is shown. */
export function renamer(renamings: Renamings): (rowKey: string) => string {
  if (renamings.length === 1) return renamings[0] ?? String;
  return (rowKey) =>
    rowKey
      .split(KEY_SEPARATOR)
      .map((value, index) => renamings[index]?.(value) ?? value)
      .join(KEY_SEPARATOR);
}

/** The stage between merging and ranking: it gives each dimension that asks for it the last word on its values. */
export async function regroupedAfterMerge(
  merged: () => Cursor,
  by: Dimensions,
  periodLength: number,
  space: Workspace,
  given?: Renamings,
): Promise<() => Cursor> {
  if (!changeAfterMerge(by)) return merged;
  const renamings = given ?? (await renamingsFor([{ rows: merged, periodLength }], by, space));
  const rename = renamer(renamings);
  const renamed = (key: string) => key.slice(0, periodLength) + rename(key.slice(periodLength));
  // There are many more parts than rows, so only a row's key is made a string.
  const parts = merged();
  const counter = new KeyCounter(space, parts.columns);
  let shownKey: string | undefined;
  const rows: Cursor = new AddedUp(parts, abi.CELL_MARK_BYTE, (part) => {
    shownKey ??= renamed(rows.key());
    counter.addRenamed(part, rows.keyEnd - rows.keyStart, shownKey);
  });
  await eachRow(rows, () => (shownKey = undefined), space.signal);
  return counter.rows();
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
