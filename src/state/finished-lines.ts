// A log that is still being written may end in the middle of a line. A running total leaves that line for a later run.
import { closeSync, fstatSync } from 'node:fs';
import { utf16Of } from '../decode/encoding.js';
import { mayBeCompressed } from '../decode/text.js';
import type { Source } from '../sources/contract/source.js';
import { openListed, readBetween } from '../sources/file/read.js';
import type { Stores } from '../sources/stores.js';
import { LF } from '../uri/bytes.js';
import { KIB, MAX_LINE_BYTES } from '../util/limits.js';

/** After this long without a change, a log's last line is taken to be all that there will be. */
const AT_REST_MS = 60 * 60 * 1000;
const HEAD_BYTES = KIB;

/** How many of a file's first `size` bytes are finished lines. */
export function finishedInFile({ path = '', identity, size = 0 }: Source, now: number): number {
  let fd = -1;
  try {
    fd = openListed({ path, identity });
    if (size === 0 || readBetween(fd, size - 1, size)[0] === LF || now - fstatSync(fd).ctimeMs > AT_REST_MS)
      return size;
    const head = readBetween(fd, 0, Math.min(size, HEAD_BYTES));
    if (mayBeCompressed(head, path)) return size;
    return finishedBytes(head, readBetween(fd, Math.max(0, size - MAX_LINE_BYTES), size), size);
  } catch {
    // Counting will meet the fault too, and report it.
    return size;
  } finally {
    if (fd >= 0) closeSync(fd);
  }
}

/** Like `finishedInFile`, for an object that is being appended to. */
export async function finishedInObject(source: Source, stores: Stores, now: number): Promise<number> {
  const { name, size = 0, object } = source;
  if (object?.appendedSince === undefined || now - (object.modified ?? now) > AT_REST_MS) return size;
  let [head, tail] = [Buffer.alloc(0), Buffer.alloc(0)];
  try {
    for await (const chunk of stores.read(source)) {
      head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES - head.length)]);
      tail = Buffer.concat([tail, chunk]).subarray(-MAX_LINE_BYTES);
    }
  } catch {
    // Counting will meet the fault too, and report it.
    return size;
  }
  return size === 0 || tail.at(-1) === LF || mayBeCompressed(head, name) ? size : finishedBytes(head, tail, size);
}

/** `tail` is the last MAX_LINE_BYTES of the `size` bytes. */
function finishedBytes(head: Buffer, tail: Buffer, size: number): number {
  const start = Math.max(0, size - MAX_LINE_BYTES);
  const text = tail.toString('latin1');
  // Nothing shows yet whether its lines end in CR or in CRLF.
  if (start === 0 && /^[^\r\n]*\r\0?$/.test(text)) return 0;
  const lineEnd = lastLineEnd(text, text.length);
  const last = text.slice(lineEnd);
  if ((lineEnd === 0 && start > 0) || looksWhole(last, text.slice(lastLineEnd(text, lineEnd - 2), lineEnd)))
    return size;
  // In little-endian UTF-16, a line feed's second byte comes after it.
  return start + lineEnd + Number(lineEnd > 0 && last !== '' && utf16Of(head) === 'utf-16le');
}

const lastLineEnd = (text: string, from: number) =>
  Math.max(text.lastIndexOf('\n', from), text.lastIndexOf('\r', from)) + 1;

/** The end of a JSON value, or a line that closes as many quotes as the one before it. */
function looksWhole(line: string, before: string): boolean {
  if (/^\s*[\]}][\s\]}]*$/.test(line)) return true;
  if (!/^\s*[[{]/.test(line))
    return line.endsWith('"') && /"\s*$/.test(before) && line.split('"').length === before.split('"').length;
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}
