// tally/ holds rows and knows nothing of URLs: it counts keys in a table, spills what does not fit, merges and ranks.
import * as abi from '../../workers/kernel/abi.js';
import { copyBytes } from '../util/buffers.js';
import type { Scratch } from '../util/scratch.js';
import { Kernel, type KernelCallbacks, type ScanningRoom } from '../wasm/kernel.js';
import type { ValueColumns } from './columns.js';
import type { SortedRows } from './cursor.js';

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
  measures: Float64Array;
  private readonly sorted: SortedRows[] = [];

  constructor(private readonly options: TableOptions) {
    const { columns, budgetBytes, scanning } = options;
    const callbacks = { ...scanning?.callbacks, spill: () => this.spill() };
    const kernel = new Kernel(callbacks, budgetBytes, scanning?.room, scanning?.module);
    this.kernel = kernel;
    this.measures = this.startOver(columns);
  }

  /** Makes an empty table ready for rows with these columns, and gives its new `measures`. */
  startOver(columns: ValueColumns): Float64Array {
    const { kernel } = this;
    kernel.bytes.set(columns.additions, abi.ADDITIONS);
    new Float64Array(kernel.bytes.buffer, abi.NEUTRAL, columns.width).set(columns.neutral);
    kernel.exports.initUrlTable(kernel.tableStart, kernel.tableEnd, this.options.budgetBytes, columns.width);
    this.measures = new Float64Array(kernel.bytes.buffer, abi.MEASURES, columns.width);
    this.measures[0] = 1;
    return this.measures;
  }

  /** The key must be ASCII, from 0x01 to 0x7E. */
  add(key: string): void {
    const { exports } = this.kernel;
    exports.makeRoom(1);
    exports.addHandedKey(this.kernel.offer(key));
  }

  /** Adds 1 to a key's count, and nothing to its other values. */
  addOne(key: string): void {
    this.measures.set(this.options.columns.neutral);
    this.measures[0] = 1;
    this.add(key);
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
