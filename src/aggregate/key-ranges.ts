// Cuts several sets of sorted rows into ranges of keys, so that each range can be merged and ranked by another thread.
import type { ValueColumns } from './columns.js';
import { compareKeys, recordBytes, SortedRowsCursor, viewOf } from './cursor.js';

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
