import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { failureIn, unwritable } from './errors.js';
import { option } from './messages.js';

/** Some bytes of an open file. Descriptors belong to the process, so any thread can read it. */
export interface Extent {
  readonly fd: number;
  readonly start: number;
  readonly end: number;
}

export function uniqueName(): string {
  return `urltally-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
}

export function writeFully(fd: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length; ) {
    done += writeSync(fd, bytes, done, bytes.length - done, position === null ? null : position + done);
  }
}

export function readFully(fd: number, into: Uint8Array, position: number): void {
  for (let done = 0; done < into.length; ) {
    let bytes: number;
    try {
      bytes = readSync(fd, into, done, into.length - done, position + done);
      if (bytes === 0) throw new Error('it ended early');
    } catch (error) {
      throw failureIn('a temporary file or saved tally', error);
    }
    done += bytes;
  }
}

export function* chunksOf({ fd, start, end }: Extent, chunkBytes: number): Generator<Buffer> {
  for (let at = start; at < end; at += chunkBytes) {
    const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, end - at));
    readFully(fd, chunk, at);
    yield chunk;
  }
}

/** A temporary file, made on first use. It is unlinked at once, so not even a killed process leaves it behind. */
export class Scratch {
  private fd = -1;
  size = 0;

  constructor(
    readonly folder: string,
    private readonly onOpen?: (fd: number) => void,
  ) {}

  append(bytes: Uint8Array): void {
    this.write(bytes, this.size);
  }

  write(bytes: Uint8Array, position: number): void {
    try {
      if (this.fd < 0) this.open();
      writeFully(this.fd, bytes, position);
    } catch (error) {
      throw unwritable(
        `a temporary file in ${this.folder}`,
        error,
        `Name another ${option('tempDir')}, or give more ${option('memory')}`,
      );
    }
    this.size = Math.max(this.size, position + bytes.length);
  }

  read(into: Uint8Array, position: number): void {
    readFully(this.fd, into, position);
  }

  since(start: number): Extent {
    return { fd: this.fd, start, end: this.size };
  }

  close(): void {
    if (this.fd >= 0) closeSync(this.fd);
    this.fd = -1;
  }

  /** Leaves the file open for another to close. The next write starts a new one. */
  letGo(): void {
    this.fd = -1;
    this.size = 0;
  }

  private open(): void {
    const path = join(this.folder, uniqueName());
    this.fd = openSync(path, 'wx+', 0o600);
    this.onOpen?.(this.fd);
    unlinkSync(path);
  }
}
