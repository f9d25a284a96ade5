// Version 1 of the tally format knew a file by its stored bytes: a digest of its size and both its ends, and hashes of
// its starts. Newer records keep a little of the same, so that the two can be compared.
import { createHash } from 'node:crypto';
import { closeSync } from 'node:fs';
import type { Source } from '../../sources/contract/source.js';
import { openListed, readBetween } from '../../sources/file/read.js';
import type { ByteString } from '../../uri/bytes.js';
import { KIB } from '../../util/limits.js';
import { hashOf } from './entries.js';
import { versionOf } from './stat-fingerprints.js';

export interface V1Digest {
  /** Of a file's size and ends, of an object's ETag, or of a whole stream. */
  readonly digest: ByteString;
  /** For a file: part of the hashes of three starts, or zeros where it was shorter. */
  readonly starts: ByteString;
}

export const END_BYTES = 64 * KIB;
export const V1_DIGEST_BYTES = 5;
export const START_BYTES = 4;
const START_LENGTHS = [16, 64, 256, 1024, 4096];
const KEPT_STARTS = [
  { length: 64, bytes: 2 },
  { length: 256, bytes: 2 },
  { length: 4096, bytes: 4 },
];
export const V1_STARTS_BYTES = KEPT_STARTS.reduce((total, { bytes }) => total + bytes, 0);
const NO_START = /^\0*$/;

/** For a record that is only compared with newer ones, which saves reading its file's ends. */
export const NO_V1_DIGEST: V1Digest = {
  digest: '\0'.repeat(V1_DIGEST_BYTES),
  starts: '\0'.repeat(V1_STARTS_BYTES),
};

export const startsOf = (head: Buffer): ByteString[] =>
  START_LENGTHS.filter((length) => length <= head.length).map((length) =>
    createHash('sha256').update(head.subarray(0, length)).digest().toString('latin1', 0, START_BYTES),
  );

export const keptStarts = (starts: readonly ByteString[]): ByteString =>
  KEPT_STARTS.map(({ length, bytes }) =>
    (starts[START_LENGTHS.indexOf(length)] ?? '').slice(0, bytes).padEnd(bytes, '\0'),
  ).join('');

/** False only where two files are known to start differently, as a log does after it was rotated. */
export function mayStartAlike(a: ByteString, b: ByteString): boolean {
  let at = 0;
  return KEPT_STARTS.every(({ bytes }) => {
    const both = [a, b].map((starts) => starts.slice(at, at + bytes));
    at += bytes;
    return both[0] === both[1] || both.some((start) => NO_START.test(start));
  });
}

export const hasLongStart = (starts: ByteString): boolean => !NO_START.test(starts.slice(-START_BYTES));

/** `head` is the first END_BYTES of `size` bytes. `tail` is the last, as far as they are not in the head. */
export const digestOfEnds = (size: number, head: Buffer, tail: Buffer): ByteString =>
  createHash('sha256').update(`${size}\n`).update(head).update(tail).digest().toString('latin1');

export function readEnds({ path = '', identity }: Source, size: number): [head: Buffer, tail: Buffer] {
  const fd = openListed({ path, identity });
  try {
    return [
      readBetween(fd, 0, Math.min(size, END_BYTES)),
      readBetween(fd, Math.max(END_BYTES, size - END_BYTES), size),
    ];
  } finally {
    closeSync(fd);
  }
}

export function v1DigestOf(source: Source, textDigest: ByteString): V1Digest {
  const { path, object, size = 0 } = source;
  const v1Digest = (digest: ByteString, starts: readonly ByteString[] = []) => ({
    digest: digest.slice(0, V1_DIGEST_BYTES),
    starts: keptStarts(starts),
  });
  if (path === undefined) return v1Digest(object ? hashOf(versionOf(source), V1_DIGEST_BYTES) : textDigest);
  try {
    const [head, tail] = readEnds(source, size);
    return v1Digest(digestOfEnds(size, head, tail), startsOf(head));
  } catch {
    // It was moved or removed after it was read.
    return v1Digest(textDigest);
  }
}
