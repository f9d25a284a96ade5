import { MAX_TABLE_BYTES } from '../wasm/kernel.js';
import { ValueColumns } from './columns.js';
import { type Cursor, eachRow, type SortedRows } from './cursor.js';
import { changeAfterMerge, type Dimensions, dimensionNamed, KEY_SEPARATOR } from './dimensions.js';
import { splitCell } from './finishing.js';
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from './merge.js';
import { Table } from './table.js';

const ONLY_COUNTS = new ValueColumns([]);

/** A table's memory is freed only by a full garbage collection, so the next counter takes over the last one's. */
const idleTables = new WeakMap<Workspace, Table>();

/** Counts facts about rows, exactly and within a budget of memory, the way that URLs are counted. It is read only once. */
export class KeyCounter {
  private readonly table: Table;

  constructor(
    private readonly space: Workspace,
    private readonly columns = ONLY_COUNTS,
  ) {
    const idle = idleTables.get(space);
    idleTables.delete(space);
    idle?.startOver(columns);
    const budgetBytes = Math.min(space.memoryBytes, MAX_TABLE_BYTES);
    this.table = idle ?? new Table({ columns, budgetBytes, scratch: space.scratch });
  }

  /** `values` is a count, or one value for each of the counter's columns. */
  add(key: string, values: number | ArrayLike<number>): void {
    if (typeof values === 'number') this.table.measures[0] = values;
    else this.table.measures.set(values);
    this.table.add(key);
  }

  /** Puts all counts on disk. */
  spill(): SortedRows[] {
    return this.finish(true);
  }

  /** Gives a function that steps through the keys, in order, each time that it is called. */
  async rows(): Promise<() => Cursor> {
    const sorted = await mergeDown(this.finish(false), this.columns, BY_KEY, this.space);
    return () => mergeSorted(sorted, this.columns);
  }

  /** Visits each key once, in order. */
  async each(visit: (key: string, count: number) => void): Promise<void> {
    await eachRow((await this.rows())(), (row) => visit(row.key(), row.count), this.space.signal);
  }

  private finish(mustSpill: boolean): SortedRows[] {
    idleTables.set(this.space, this.table);
    return this.table.finish(mustSpill);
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
    const [rowKey, cell] = splitCell(key);
    return { period: rowKey.slice(0, periodLength), values: rowKey.slice(periodLength).split(KEY_SEPARATOR), cell };
  };
  const changes: (((value: string) => string) | undefined)[] = [];
  for (const [index, name] of by.entries()) {
    const alone = (key: string) => {
      const { values, cell } = split(key);
      return cell ? undefined : values[index];
    };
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
