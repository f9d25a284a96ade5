// Has the kernel merge and rank one range of keys, and joins the ranges' rows.
import * as abi from '../../workers/kernel/abi.js';
import { copyBytes } from '../util/buffers.js';
import type { Kernel } from '../wasm/kernel.js';
import type { ValueColumns } from './columns.js';
import { Cursor, compareKeys, recordBytes, SortedRowsCursor, viewOf } from './cursor.js';
import { MergeCursor } from './merge.js';
import { byRank, type Ranked, type RankPlan } from './rank.js';

// Cuts several sets of sorted rows into ranges of keys, so that each range can be merged and ranked by another thread.

export interface KeyRange {
  /** Of each set, the blocks that may hold keys of the range, and where they start in it. */
  readonly slices: readonly { readonly records: Uint8Array; readonly start: number }[];
  /** The record with its first key, and that with the next range's. Empty where there is no such bound. */
  readonly first: Uint8Array;
  readonly end: Uint8Array;
}

/** Each range copies up to a block too much of each set, which is little beside this many. */
const BLOCKS_A_RANGE = 64;
const NO_BOUND = new Uint8Array(0);

/** A block is some whole records, of little more than `blockBytes`. */
function blocksOf(rows: Uint8Array, columns: ValueColumns, blockBytes: number) {
  const view = viewOf(rows);
  const blocks = [];
  for (let start = 0, end = 0; start < rows.length; start = end) {
    end = endOfBlock(view, start, Math.min(rows.length, start + blockBytes), columns.headBytes);
    const firstRow = new SortedRowsCursor(rows.subarray(start), columns);
    firstRow.next();
    blocks.push({ start, end, firstRow, firstRecord: rows.subarray(start, start + recordBytes(firstRow)) });
  }
  return blocks;
}

function endOfBlock(view: DataView, start: number, leastEnd: number, headBytes: number): number {
  let at = start;
  while (at < leastEnd) at += headBytes + view.getUint32(at, true);
  return at;
}

/** In key order. Together they hold each key once. */
export function keyRangesOf(sets: readonly Uint8Array[], columns: ValueColumns, blockBytes: number): KeyRange[] {
  const blocks = sets
    .flatMap((rows, set) => blocksOf(rows, columns, blockBytes).map((block) => ({ set, ...block })))
    .sort((a, b) => compareKeys(a.firstRow, b.firstRow));
  const boundAt = (index: number) => (index > 0 && blocks[index]?.firstRecord) || NO_BOUND;

  // The last block of each set so far may reach into the next range.
  const lastBlocks = sets.map(() => ({ start: 0, end: 0 }));
  const ranges: KeyRange[] = [];
  for (let index = 0; index < blocks.length; index += BLOCKS_A_RANGE) {
    const starts = lastBlocks.map(({ start }) => start);
    for (const block of blocks.slice(index, index + BLOCKS_A_RANGE)) lastBlocks[block.set] = block;
    ranges.push({
      slices: sets.map((rows, set) => {
        const start = starts[set] as number;
        return { records: rows.subarray(start, lastBlocks[set]?.end), start };
      }),
      first: boundAt(index),
      end: boundAt(index + BLOCKS_A_RANGE),
    });
  }
  return ranges;
}

export interface RankedRange extends Omit<Ranked, 'rows'> {
  /** In order of rank, as abi.ts lays them out. Their keys stay in the sets. */
  readonly rows: SharedArrayBuffer;
}

const sum = (numbers: readonly number[]) => numbers.reduce((total, number) => total + number, 0);
const mostRecordsIn = ({ slices }: KeyRange, { headBytes }: ValueColumns) =>
  Math.floor(sum(slices.map(({ records }) => records.length)) / headBytes);

/** No less than `rankRange` takes of the kernel's table. */
export function roomToRank(range: KeyRange, columns: ValueColumns): number {
  const copied = sum(range.slices.map(({ records }) => abi.SET_BYTES + records.length));
  const ofRecord = abi.RANKING_BYTES + abi.ROW_VALUES + columns.width * 8;
  return copied + range.first.length + range.end.length + mostRecordsIn(range, columns) * ofRecord;
}

/** It works in the memory of the kernel's table, which must be empty. */
export function rankRange(kernel: Kernel, range: KeyRange, columns: ValueColumns, plan: RankPlan): RankedRange {
  const { bytes, exports, tableStart } = kernel;
  let free = tableStart + range.slices.length * abi.SET_BYTES;
  const copy = (records: Uint8Array) => {
    free += copyBytes(records, bytes, free);
    return records.length && free - records.length;
  };
  let set = tableStart;
  for (const [number, { records, start }] of range.slices.entries()) {
    if (records.length === 0) continue;
    const copied = copy(records);
    kernel.setWord(set + abi.SET_NEXT, copied);
    kernel.setWord(set + abi.SET_END, free);
    kernel.setWord(set + abi.SET_NUMBER, number);
    kernel.setWord(set + abi.SET_SHIFT, start - copied);
    set += abi.SET_BYTES;
  }
  exports.startMerge(tableStart, set, copy(range.first), copy(range.end));
  const out = free + mostRecordsIn(range, columns) * abi.RANKING_BYTES;
  const end = exports.rankMerged(free, out, plan.sectionLength, plan.at, plan.minCount, plan.top);

  const rows = new SharedArrayBuffer(end - out);
  copyBytes(bytes.subarray(out, end), Buffer.from(rows), 0);
  const figures = new Float64Array(bytes.buffer, abi.RANKED_FIGURES, 2 + columns.width);
  return { rows, distinct: figures[0] as number, requests: figures[1] as number, greatest: figures.slice(2) };
}

/** `ranges` are in key order, and `sets` are those that they were cut from. */
export function joinRanges(
  ranges: readonly RankedRange[],
  sets: readonly Uint8Array[],
  columns: ValueColumns,
  plan: RankPlan,
): Ranked {
  const views = sets.map(viewOf);
  const order = byRank(plan, (a, b) => (a as RangeCursor).number - (b as RangeCursor).number);
  const cursors = () => ranges.map(({ rows }, number) => new RangeCursor(number, rows, views, columns));
  return {
    distinct: sum(ranges.map(({ distinct }) => distinct)),
    requests: sum(ranges.map(({ requests }) => requests)),
    greatest: Float64Array.from(columns.neutral, (_, at) =>
      ranges.reduce((most, { greatest }) => Math.max(most, greatest[at] as number), 0),
    ),
    rows: () => new MergeCursor(cursors(), columns, order),
  };
}

class RangeCursor extends Cursor {
  private readonly words: Uint32Array;
  private readonly doubles: Float64Array;
  private at = 0;

  constructor(
    readonly number: number,
    rows: SharedArrayBuffer,
    private readonly views: readonly DataView[],
    columns: ValueColumns,
  ) {
    super(columns);
    this.words = new Uint32Array(rows);
    this.doubles = new Float64Array(rows);
  }

  next(): boolean {
    const { words, doubles, values, at } = this;
    if (at === words.length * 4) return false;
    this.view = this.views[words[(at + abi.ROW_SET) >> 2] as number] as DataView;
    this.keyStart = words[(at + abi.ROW_KEY_START) >> 2] as number;
    this.keyEnd = words[(at + abi.ROW_KEY_END) >> 2] as number;
    const first = (at + abi.ROW_VALUES) >> 3;
    for (let index = 0; index < values.length; index++) values[index] = doubles[first + index] as number;
    this.at += abi.ROW_VALUES + values.length * 8;
    return true;
  }
}
