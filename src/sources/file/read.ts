// Reads the local file system: files and pipes as chunks, ranges of a file as whole lines, and the entries of a folder.
// Each reader uses its buffers again, so a chunk is valid only until the next is asked for.
import type { BigIntStats, Dirent } from 'node:fs';
import { close, closeSync, constants, fstatSync, open, opendirSync, openSync, read, readSync, statSync } from 'node:fs';
import type { Socket, SocketConstructorOpts } from 'node:net';
import { sep } from 'node:path';
import { promisify } from 'node:util';
import { BLOCK_BYTES, OVERLONG_BYTES } from '../../decode/lines.js';
import { LF } from '../../uri/bytes.js';
import { Condition } from '../../util/async.js';
import { asInputError, InputChanged, systemCode } from '../../util/errors.js';
import { KIB, MIB } from '../../util/limits.js';

const PIPE_READ_BYTES = 256 * KIB;
/** A pipe gives 64 KiB at a time. Gathering them saves work, and this delay is all that `tail -f` pays for it. */
const GATHER_MS = 2;
/** Enough to see the end of most last lines in the same read. */
const OVERREAD_BYTES = 4 * KIB;
const ENTRIES_A_READ = 512;

function checkNoneLeft(left: number): void {
  if (Number.isFinite(left)) throw new InputChanged();
}

/** With `size`, it reads no more than that, and throws if there is less. */
export async function* readChunks(
  fill: (buffer: Buffer) => Promise<{ bytesRead: number }>,
  size = Number.POSITIVE_INFINITY,
): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(MIB, size));
  for (let left = size; left > 0; ) {
    const { bytesRead } = await fill(buffer.subarray(0, Math.min(left, MIB)));
    if (bytesRead === 0) return checkNoneLeft(left);
    left -= bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

export const readDescriptor = (fd: number): AsyncGenerator<Buffer> =>
  readChunks((buffer) => promisify(read)(fd, buffer, 0, buffer.length, null));

export async function* readFile(path: string): AsyncGenerator<Buffer> {
  const fd = await promisify(open)(path, 'r');
  try {
    yield* readDescriptor(fd);
  } finally {
    await promisify(close)(fd);
  }
}

/** A file as it was listed. By now, a rotation may have given its path to another file. */
export interface ListedFile {
  readonly path: string;
  readonly identity?: string | undefined;
}

/** Every reader of a listed file checks what it has opened, so that none reads another file in its place. */
export function checkListed(fd: number, { path, identity }: ListedFile): void {
  if (identity !== undefined && fileIdentity(fstatSync(fd, { bigint: true }), path) !== identity)
    throw new InputChanged();
}

export function openListed(file: ListedFile): number {
  let fd = -1;
  try {
    fd = openSync(file.path, 'r');
    checkListed(fd, file);
    return fd;
  } catch (error) {
    if (fd >= 0) closeSync(fd);
    throw asChangeIfGone(error);
  }
}

/** For an error about a file that was there a moment ago. */
export const asChangeIfGone = (error: unknown): unknown =>
  systemCode(error) === 'ENOENT' ? new InputChanged('INPUT_UNREADABLE', asInputError(error).message) : error;

/** Like `readChunks`, for a worker, which has nothing else to do while it waits for the disk. */
export function* readFileNow(file: ListedFile, buffer: Buffer, size = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const fd = openListed(file);
  try {
    for (let left = size; left > 0; ) {
      const bytes = readSync(fd, buffer, 0, Math.min(left, buffer.length), null);
      if (bytes === 0) return checkNoneLeft(left);
      left -= bytes;
      yield buffer.subarray(0, bytes);
    }
  } finally {
    closeSync(fd);
  }
}

/** All bytes of a file that fits in the buffer and still has the size that was listed. */
export function readSmallFileNow(file: ListedFile, size: number, buffer: Buffer): Buffer | undefined {
  if (size >= buffer.length) return undefined;
  const fd = openListed(file);
  try {
    return readSync(fd, buffer, 0, buffer.length, null) === size ? buffer.subarray(0, size) : undefined;
  } finally {
    closeSync(fd);
  }
}

/** A blocked read would keep the process from exiting, so where a named pipe can be polled, it is. */
export async function* readNamedPipe(path: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  if (process.platform !== 'linux') return yield* readFile(path);
  yield* readPipe(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), signal);
}

/** One buffer fills while the other is read. */
export async function* readPipe(fd: number, signal: AbortSignal): AsyncGenerator<Buffer> {
  let [filling, given] = [Buffer.allocUnsafeSlow(MIB), Buffer.allocUnsafeSlow(MIB)];
  let filled = 0;
  let isDue = false;
  let timer: NodeJS.Timeout | undefined;
  const due = new Condition();
  const becomeDue = () => {
    isDue = true;
    due.notify();
  };
  const buffer = Buffer.allocUnsafeSlow(PIPE_READ_BYTES);
  const callback = (bytes: number) => {
    filled += buffer.copy(filling, filled, 0, bytes);
    timer ??= setTimeout(becomeDue, GATHER_MS);
    const hasRoom = filled + PIPE_READ_BYTES <= filling.length;
    if (!hasRoom) becomeDue();
    return hasRoom;
  };
  const options = { fd, readable: true, writable: false, signal, onread: { buffer, callback } };
  const socket: Socket = new (await import('node:net')).Socket(options as SocketConstructorOpts);
  socket.on('error', becomeDue).on('end', becomeDue).resume();
  try {
    while (!(socket.readableEnded || socket.destroyed) || filled > 0) {
      await due.until(() => isDue);
      clearTimeout(timer);
      const chunk = filling.subarray(0, filled);
      [filling, given, filled, isDue, timer] = [given, filling, 0, false, undefined];
      socket.resume();
      yield chunk;
    }
    if (socket.errored) throw socket.errored;
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}

export interface FileRange extends ListedFile {
  readonly start: number;
  readonly end: number;
}

/** Reads the lines that start in a range into the input buffer, a block at a time. Yields each block's length. */
export function* readRange(range: FileRange, inputBuffer: Buffer): Generator<number> {
  const { start, end } = range;
  const fd = openListed(range);
  const read = (position: number, length: number) => {
    let filled = 0;
    for (let more = -1; more !== 0 && filled < length; filled += more) {
      more = readSync(fd, inputBuffer, filled, length - filled, position + filled);
    }
    if (filled === 0 && position < end) throw new InputChanged();
    return inputBuffer.subarray(0, filled);
  };
  const afterLineFeed = (from: number) => {
    for (let position = from, length = OVERREAD_BYTES; position < end; position += length, length = BLOCK_BYTES) {
      const found = read(position, length).indexOf(LF);
      if (found >= 0) return position + found + 1;
    }
    return end;
  };

  try {
    for (let position = start === 0 ? 0 : afterLineFeed(start - 1); position < end; ) {
      const left = end - position;
      const block = read(position, Math.min(BLOCK_BYTES, left + OVERREAD_BYTES));
      const length =
        (block.length >= left && block.indexOf(LF, left - 1) + 1) ||
        block.lastIndexOf(LF) + 1 ||
        read(position, OVERLONG_BYTES).indexOf(LF) + 1;
      if (length > 0) {
        yield length;
        position += length;
        continue;
      }
      // The file's last line with no line feed, or the start of an overlong one.
      const cut = read(position, OVERLONG_BYTES).length;
      if (cut < OVERLONG_BYTES && cut < left) throw new InputChanged();
      inputBuffer[cut] = LF;
      yield cut + 1;
      position = afterLineFeed(position + cut);
    }
  } finally {
    closeSync(fd);
  }
}

/** In no order, and without holding them all. */
export function* entriesOf(folder: string): Generator<Dirent> {
  const opened = opendirSync(folder, { bufferSize: ENTRIES_A_READ });
  try {
    for (let entry = opened.readSync(); entry; entry = opened.readSync()) yield entry;
  } finally {
    opened.closeSync();
  }
}

/** Like `join`, at a fraction of its cost, for a folder's path that is already normalized. */
export function pathIn(folder: string, name: string): string {
  if (folder === '.' || folder === `.${sep}`) return name;
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** Hard links and symbolic links to one file are that one file. */
export function fileIdentity(stats: BigIntStats, path: string): string {
  return stats.ino === 0n ? path : `${stats.dev}:${stats.ino}`;
}

/** Undefined where there is no regular file. */
export function identityAt(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? fileIdentity(stats, path) : undefined;
  } catch {
    return undefined;
  }
}

/** The bytes of an open file from `start` to `end`, or as many of them as it has. */
export function readBetween(fd: number, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(0, end - start));
  return bytes.subarray(0, bytes.length && readSync(fd, bytes, 0, bytes.length, start));
}
