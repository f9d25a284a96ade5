import { pause } from '../util/async.js';
import { KIB, MIB } from '../util/limits.js';
import type { Extent, Scratch } from '../util/scratch.js';
import { type Cursor, recordBytes, viewOf, writeRecord } from './cursor.js';

const CHUNK_BYTES = 256 * KIB;
/** Between turns, signals get through and spent buffers are collected. */
const BYTES_A_TURN = 4 * MIB;

export interface RowEncoder {
  /** No less than `write` will take. */
  roomFor(row: Cursor): number;
  /** Returns the end of what it wrote. */
  write(row: Cursor, to: DataView, at: number): number;
}

export const RECORDS: RowEncoder = { roomFor: recordBytes, write: writeRecord };

/** The rows as bytes. One buffer is used again and again, so a chunk is valid only until the next is asked for. */
export function* encodeRows(rows: Cursor, encoder: RowEncoder): Generator<Buffer> {
  let chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  for (let hasRow = rows.next(); hasRow; ) {
    const room = encoder.roomFor(rows);
    if (room > chunk.length) chunk = Buffer.allocUnsafeSlow(room);
    const filled = fill(viewOf(chunk), rows, encoder);
    hasRow = filled.hasRow;
    yield chunk.subarray(0, filled.end);
  }
}

function fill(view: DataView, rows: Cursor, encoder: RowEncoder): { end: number; hasRow: boolean } {
  const capacity = view.byteLength;
  let end = 0;
  do {
    if (end + encoder.roomFor(rows) > capacity) return { end, hasRow: true };
    end = encoder.write(rows, view, end);
  } while (rows.next());
  return { end, hasRow: false };
}

export async function eachRow(
  rows: Cursor,
  visit: (row: Cursor) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  const visitSome = () => {
    for (let left = BYTES_A_TURN; left > 0; left -= recordBytes(rows)) {
      if (!rows.next()) return false;
      visit(rows);
    }
    return true;
  };
  while (visitSome()) await pause(signal);
}

export function spillRows(rows: Cursor, scratch: Scratch): Extent {
  const start = scratch.size;
  for (const chunk of encodeRows(rows, RECORDS)) scratch.append(chunk);
  return scratch.since(start);
}
