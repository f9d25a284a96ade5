import { createHash, type Hash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { KIB } from '../base/limits.js';
import { bareEtag, type Source } from '../stores/contract/source.js';

/** What a saved tally remembers of an input, in order to know it again. */
export interface InputRecord {
  /** A real path or an object's URL. A stream has none. */
  readonly address?: string | undefined;
  readonly size: number;
  /** Of a file's size and both its ends, of a whole stream, or an object's ETag. */
  readonly digest: string;
  /** For a file: its modification time. */
  readonly version?: string | undefined;
  /** For a file: short hashes of ever longer starts, which show whether a longer file grew out of it. */
  readonly starts?: readonly string[] | undefined;
}

export const END_BYTES = 64 * KIB;
const START_LENGTHS = [16, 64, 256, 1024, 4096];

const sha256 = () => createHash('sha256');
const short = (hash: Hash, digits: number) => hash.digest('hex').slice(0, digits);

/** Undefined for a stream, and for a file that cannot be read: counting it will say why. */
export function recordOf(source: Source): InputRecord | undefined {
  const { address, path, size = 0, version, object } = source;
  if (address === undefined) return undefined;
  if (path === undefined) return { address, size, digest: bareEtag(object?.etag) ?? `size ${size}` };
  try {
    const [head, tail] = readEnds(path, size);
    const starts = START_LENGTHS.filter((length) => length <= size).map((length) =>
      short(sha256().update(head.subarray(0, length)), 8),
    );
    return {
      address,
      size,
      digest: short(sha256().update(`${size}\n`).update(head).update(tail), 32),
      version,
      starts,
    };
  } catch {
    return undefined;
  }
}

function readEnds(path: string, size: number): [Buffer, Buffer] {
  const fd = openSync(path, 'r');
  const read = (start: number, end: number) => {
    const bytes = Buffer.allocUnsafe(Math.max(0, end - start));
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
  };
  try {
    return [read(0, Math.min(size, END_BYTES)), read(Math.max(END_BYTES, size - END_BYTES), size)];
  } finally {
    closeSync(fd);
  }
}

/** A source, and its record. A stream's is known only once it has been read. */
export function recording(source: Source): { source: Source; record(): InputRecord | undefined } {
  const { stream } = source;
  if (!stream) {
    const record = recordOf(source);
    return { source, record: () => record };
  }
  const hash = sha256();
  let size = 0;
  async function* read(chunks: AsyncIterable<Buffer>) {
    for await (const chunk of chunks) {
      hash.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  return {
    source: { ...source, stream: { ...stream, read: () => read(stream.read()) } },
    record: () => ({ size, digest: short(hash.copy(), 32) }),
  };
}

/** False only where two inputs are known to start differently, as a log does after it was rotated. */
export function mayShareLines(a: InputRecord, b: InputRecord): boolean {
  if (a.starts && b.starts && a.size === b.size) return a.digest === b.digest;
  return (a.starts ?? []).every((start, index) => start === (b.starts?.[index] ?? start));
}

/** A key for files long enough that an equal start is no accident. */
export const longStart = ({ starts }: InputRecord): string | undefined =>
  starts?.length === START_LENGTHS.length ? starts.join() : undefined;
