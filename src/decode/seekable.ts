// Parquet and zip keep their index at the end, so they need bytes that can be read at any offset.
import { closeSync, fstatSync, readSync } from 'node:fs';
import { corrupt, InputChanged, systemCode, UrltallyError } from '../util/errors.js';
import { type Extent, Scratch } from '../util/scratch.js';
import type { Lookahead } from './lookahead.js';

export interface Seekable {
  readonly size: number;
  /** Throws where the range is not all inside the bytes. It may use the buffer that `allocate` gives. */
  read(start: number, end: number, allocate?: (size: number) => Buffer): Buffer;
  close(): void;
}

function seekable(size: number, read: Seekable['read'], close = () => {}): Seekable {
  return {
    size,
    close,
    read(start, end, allocate) {
      if (!(start >= 0 && start <= end && end <= size)) throw new Error('an offset lies outside the file');
      return read(start, end, allocate);
    },
  };
}

export function seekableExtent({ fd, start: first, end: last }: Extent, close?: () => void): Seekable {
  const read: Seekable['read'] = (start, end, allocate = Buffer.allocUnsafe) => {
    const bytes = allocate(end - start);
    if (bytes.length > 0 && readSync(fd, bytes, 0, bytes.length, first + start) < bytes.length)
      throw new InputChanged();
    return bytes;
  };
  return seekable(last - first, read, close);
}

/** It takes over the descriptor. */
export const seekableFile = (fd: number): Seekable =>
  seekableExtent({ fd, start: 0, end: fstatSync(fd).size }, () => closeSync(fd));

/** Copies the input to a temporary file, unless all of it is in memory already. */
export async function spooled(input: Lookahead, tempDir: string): Promise<Seekable> {
  const { whole } = input;
  if (whole) return seekable(whole.length, (start, end) => whole.subarray(start, end));
  const scratch = new Scratch(tempDir);
  try {
    for await (const chunk of input) scratch.append(chunk);
  } catch (error) {
    scratch.close();
    throw error;
  }
  return seekableExtent(scratch.since(0), () => scratch.close());
}

/** The libraries that read containers throw plain errors of any type at damaged data. */
export function asDamage(what: string, error: unknown): unknown {
  if (error instanceof UrltallyError || !(error instanceof Error) || (systemCode(error) && 'syscall' in error))
    return error;
  return corrupt(what, `cut short or corrupt (${error.message.replace(/\.$/, '')})`);
}
