import { ValueColumns } from '../tally/columns.js';
import type { SortedRows } from '../tally/cursor.js';
import { eachRow } from '../tally/encode.js';
import { MAX_TABLE_BYTES } from '../tally/kernel.js';
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from '../tally/merge.js';
import { Table } from '../tally/table.js';

/** Counts facts about rows, exactly and within a budget of memory, the way that URLs are counted. */
export class KeyCounter {
  private readonly columns = new ValueColumns([]);
  private readonly table: Table;

  constructor(private readonly space: Workspace) {
    this.table = new Table({
      columns: this.columns,
      budgetBytes: Math.min(space.memoryBytes, MAX_TABLE_BYTES),
      scratch: space.scratch,
    });
  }

  add(key: string, count: number): void {
    this.table.measures[0] = count;
    this.table.add(key);
  }

  /** Puts all counts on disk. */
  spill(): SortedRows[] {
    return this.table.finish(true);
  }

  /** Visits each key once, in order. */
  async each(visit: (key: string, count: number) => void): Promise<void> {
    const sorted = await mergeDown(this.table.finish(), this.columns, BY_KEY, this.space);
    await eachRow(mergeSorted(sorted, this.columns), (row) => visit(row.key(), row.count), this.space.signal);
  }
}
