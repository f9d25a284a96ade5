// Rows as bytes: stepping through them without making objects, and writing them out again.
import { toBytes } from '../uri/bytes.js';
import { escapeByte, escapedByte } from '../uri/percent.js';
import { pause } from '../util/async.js';
import { findByte } from '../util/buffers.js';
import { KIB, MIB } from '../util/limits.js';
import { type Extent, readFully, type Scratch } from '../util/scratch.js';
import type { ValueColumns } from './columns.js';

/** Rows in order, in memory or on disk. Each is the key's length (u32), the values (f64) and the key, little-endian. */
export type SortedRows = Uint8Array | Extent;

export const sizeOf = (rows: SortedRows): number => (rows instanceof Uint8Array ? rows.length : rows.end - rows.start);

export const totalSizeOf = (sets: readonly SortedRows[]): number => sets.reduce((sum, rows) => sum + sizeOf(rows), 0);

export const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export const READ_BUFFER_BYTES = 128 * KIB;

/** Making a Buffer for each key would take longer than making its string. */
const buffersOfViews = new WeakMap<DataView, Buffer>();

/** Steps through rows without making strings or objects of them. A row is valid until the next step. */
export abstract class Cursor {
  view: DataView = viewOf(Buffer.alloc(0));
  keyStart = 0;
  keyEnd = 0;
  /** The key's bytes stay where they are even after the next step. */
  isLasting = false;
  /** The count, then the metrics. A cursor that passes on another's rows may show that one's array. */
  values: Float64Array;

  constructor(readonly columns: ValueColumns) {
    this.values = new Float64Array(columns.width);
  }

  abstract next(): boolean;

  get count(): number {
    return this.values[0] as number;
  }

  key(): string {
    const { view } = this;
    let bytes = buffersOfViews.get(view);
    if (!bytes) {
      bytes = Buffer.from(view.buffer, view.byteOffset, view.byteLength);
      buffersOfViews.set(view, bytes);
    }
    return bytes.toString('latin1', this.keyStart, this.keyEnd);
  }

  protected readRecord(at: number): void {
    const { view, values } = this;
    for (let index = 0; index < values.length; index++) values[index] = view.getFloat64(at + 4 + index * 8, true);
    this.keyStart = at + 4 + values.length * 8;
    this.keyEnd = this.keyStart + view.getUint32(at, true);
  }

  protected showKeyOf(other: Cursor): void {
    this.view = other.view;
    this.isLasting = other.isLasting;
    this.keyStart = other.keyStart;
    this.keyEnd = other.keyEnd;
  }

  /** For a key that must outlast the other cursor's next step. */
  protected copyKeyOf(other: Cursor): void {
    const length = other.keyEnd - other.keyStart;
    // One buffer for all rows: spent buffers of long URLs would pile up between collections.
    if (length > this.view.byteLength) this.view = viewOf(Buffer.allocUnsafeSlow(length * 2));
    this.keyEnd = copyKey(other, this.view, 0);
  }

  protected showRowOf(other: Cursor): void {
    this.showKeyOf(other);
    this.values = other.values;
  }
}

export class SortedRowsCursor extends Cursor {
  private bytes: Uint8Array;
  private filled: number;
  private readonly file: Extent | undefined;
  private position: number;

  constructor(rows: SortedRows, columns: ValueColumns) {
    super(columns);
    const isInMemory = rows instanceof Uint8Array;
    this.isLasting = isInMemory;
    this.file = isInMemory ? undefined : rows;
    this.position = isInMemory ? 0 : rows.start;
    this.bytes = isInMemory ? rows : new Uint8Array(Math.min(READ_BUFFER_BYTES, sizeOf(rows)));
    this.filled = isInMemory ? rows.length : 0;
    this.view = viewOf(this.bytes);
  }

  next(): boolean {
    if (this.filled - this.keyEnd < 4 && !this.refill(4)) return false;
    const length = 4 + this.values.length * 8 + this.view.getUint32(this.keyEnd, true);
    if (this.filled - this.keyEnd < length && !this.refill(length)) return false;
    this.readRecord(this.keyEnd);
    return true;
  }

  private refill(needed: number): boolean {
    const rest = this.bytes.subarray(this.keyEnd, this.filled);
    if (!this.file || rest.length + this.file.end - this.position < needed) return false;
    if (needed > this.bytes.length) {
      this.bytes = new Uint8Array(needed);
      this.view = viewOf(this.bytes);
    }
    this.bytes.set(rest);
    const more = Math.min(this.bytes.length - rest.length, this.file.end - this.position);
    readFully(this.file.fd, this.bytes.subarray(rest.length, rest.length + more), this.position);
    this.position += more;
    this.filled = rest.length + more;
    this.keyEnd = 0;
    return true;
  }
}

/** With a length, which no key may fall short of, it compares only the keys' starts. */
export function compareKeys(a: Cursor, b: Cursor, length?: number): number {
  const { view: left, keyStart: leftStart } = a;
  const { view: right, keyStart: rightStart } = b;
  const shared = length ?? Math.min(a.keyEnd - leftStart, b.keyEnd - rightStart);
  let offset = 0;
  // As doubles, eight bytes of keys are equal only if they are the same bytes; see `copyKey`.
  while (
    offset + 8 <= shared &&
    left.getFloat64(leftStart + offset, true) === right.getFloat64(rightStart + offset, true)
  )
    offset += 8;
  for (; offset < shared; offset++) {
    const difference = left.getUint8(leftStart + offset) - right.getUint8(rightStart + offset);
    if (difference !== 0) return difference;
  }
  return length === undefined ? a.keyEnd - leftStart - (b.keyEnd - rightStart) : 0;
}

/**
 * Returns the end of the copy. For keys this short, a loop beats a call into native code. It moves eight bytes as a
 * double, which is safe because keys are ASCII below 0x7F and so never spell a NaN.
 */
export function copyKey({ view, keyStart, keyEnd }: Cursor, to: DataView, at: number): number {
  const length = keyEnd - keyStart;
  if (length < 8) {
    for (let offset = 0; offset < length; offset++) to.setUint8(at + offset, view.getUint8(keyStart + offset));
    return at + length;
  }
  for (let offset = 0; offset < length - 8; offset += 8) {
    to.setFloat64(at + offset, view.getFloat64(keyStart + offset, true), true);
  }
  to.setFloat64(at + length - 8, view.getFloat64(keyEnd - 8, true), true);
  return at + length;
}

const hexOf = (byte: string) => escapeByte(byte).slice(1);

/**
 * Any text as a part of a key. Keys are ASCII, so other bytes are written in hex: after 0x1F if they are below a space,
 * and after `~` from that on. Texts then sort as their UTF-8 does.
 */
export const asKeyText = (text: string): string =>
  /[^ -}]/.test(text) ? toBytes(text).replace(/[^ -}]/g, (byte) => (byte < ' ' ? '\x1f' : '~') + hexOf(byte)) : text;

export function textInKey(part: string): string {
  const bytes = part.replace(/[^ -}](..)/g, (_, hex: string) => escapedByte(`%${hex}`));
  return bytes === part ? part : Buffer.from(bytes, 'latin1').toString();
}

export const recordBytes = (row: Cursor): number => 4 + row.values.length * 8 + row.keyEnd - row.keyStart;

/** Returns the end of the record. */
export function writeRecord(row: Cursor, to: DataView, at: number): number {
  const { values } = row;
  to.setUint32(at, row.keyEnd - row.keyStart, true);
  for (let index = 0; index < values.length; index++) to.setFloat64(at + 4 + index * 8, values[index] as number, true);
  return copyKey(row, to, at + 4 + values.length * 8);
}

/**
 * Rows whose keys start with the same few bytes are a section, which is ranked on its own. This follows a cursor from
 * one section to the next. With a length of zero, all rows are one section.
 */
export class Sections {
  private readonly current: DataView;
  private hasBegun = false;

  constructor(private readonly length: number) {
    this.current = viewOf(new Uint8Array(length));
  }

  /** Whether this row's section is another than that of the row which was given before. */
  startsAt({ view, keyStart }: Cursor): boolean {
    const { current, length } = this;
    let same = 0;
    while (same + 4 <= length && view.getInt32(keyStart + same) === current.getInt32(same)) same += 4;
    while (same < length && view.getUint8(keyStart + same) === current.getUint8(same)) same++;
    if (same === length && this.hasBegun) return false;
    for (; same < length; same++) current.setUint8(same, view.getUint8(keyStart + same));
    this.hasBegun = true;
    return true;
  }
}

/** Whether a row's key is that of `whole`, and then this mark and more. */
export function isPartOf(part: Cursor, whole: Cursor, markByte: number): boolean {
  const length = whole.keyEnd - whole.keyStart;
  const mark = part.keyStart + length;
  return mark < part.keyEnd && part.view.getUint8(mark) === markByte && compareKeys(part, whole, length) === 0;
}

/** Adds up the rows whose keys are the same up to a mark, which must sort before all that else may follow there. */
export class AddedUp extends Cursor {
  private hasMore: boolean;

  constructor(
    private readonly part: Cursor,
    private readonly markByte: number,
    private readonly onPart?: (part: Cursor) => void,
    columns = part.columns,
  ) {
    super(columns);
    this.hasMore = part.next();
  }

  next(): boolean {
    const { part, values, markByte } = this;
    if (!this.hasMore) return false;
    this.copyKeyOf(part);
    this.keyEnd = findByte(this.view, 0, this.keyEnd, markByte);
    values.set(part.values);
    while (this.step() && isPartOf(part, this, markByte)) part.columns.combine(values, part.values);
    return true;
  }

  private step(): boolean {
    this.onPart?.(this.part);
    this.hasMore = this.part.next();
    return this.hasMore;
  }
}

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
