// Files and pipes as chunks. Each reader uses its buffers again, so a chunk is valid only until the next is asked for.
import { close, closeSync, constants, open, openSync, read, readSync } from 'node:fs';
import type { Socket, SocketConstructorOpts } from 'node:net';
import { promisify } from 'node:util';
import { KIB, MIB } from '../../util/limits.js';

const PIPE_READ_BYTES = 256 * KIB;
/** A pipe gives 64 KiB at a time. Gathering them saves work, and this delay is all that `tail -f` pays for it. */
const GATHER_MS = 2;

export async function* readChunks(
  fill: (buffer: Buffer) => Promise<{ bytesRead: number }>,
  mostBytes = Number.POSITIVE_INFINITY,
): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(MIB, mostBytes));
  for (let left = mostBytes; left > 0; ) {
    const { bytesRead } = await fill(buffer.subarray(0, Math.min(left, MIB)));
    if (bytesRead === 0) return;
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

/** For a worker, which has nothing else to do while it waits for the disk. */
export function* readFileNow(path: string, buffer: Buffer, mostBytes = Number.POSITIVE_INFINITY): Generator<Buffer> {
  const fd = openSync(path, 'r');
  try {
    for (let left = mostBytes; left > 0; ) {
      const bytes = readSync(fd, buffer, 0, Math.min(left, buffer.length), null);
      if (bytes === 0) return;
      left -= bytes;
      yield buffer.subarray(0, bytes);
    }
  } finally {
    closeSync(fd);
  }
}

/** All bytes of a file that fits in the buffer and still has the size that was listed. */
export function readSmallFileNow(path: string, size: number, buffer: Buffer): Buffer | undefined {
  if (size >= buffer.length) return undefined;
  const fd = openSync(path, 'r');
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
  let wake = () => {};
  const becomeDue = () => {
    isDue = true;
    wake();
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
      if (!isDue) await new Promise<void>((resolve) => (wake = resolve));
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
