import { createRequire } from 'node:module';
import { chunksOf, Scratch } from './scratch.js';
import type { ListSpace } from './spool.js';

/** Two of a billion texts share a digest of this length with a chance of 1 in 10^20. */
const DIGEST_BYTES = 16;
const BUCKET_BYTES = 64 * DIGEST_BYTES;
const FIRST_BUCKETS = 256;

/** Says whether a text has been seen before. Those that do not fit in memory are kept on disk, as digests. */
export class TextSet {
  private readonly held = new Set<string>();
  private spilled: DigestFile | undefined;

  constructor(private readonly space: ListSpace) {}

  /** Whether it is new. */
  add(text: string): boolean {
    const { held, space } = this;
    if (held.size < space.heldItems) return held.size < held.add(text).size;
    this.spilled ??= new DigestFile(space.tempDir);
    return !held.has(text) && this.spilled.add(text);
  }

  close(): void {
    this.spilled?.close();
  }
}

/** A hash table in a temporary file. A digest's first bits choose its bucket, and a free place is all zeros. */
class DigestFile {
  // Most runs never get here, and so need not load it.
  private readonly crypto = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  private readonly bucket = Buffer.alloc(BUCKET_BYTES);
  private file: Scratch;
  private buckets = FIRST_BUCKETS;

  constructor(private readonly tempDir: string) {
    this.file = new Scratch(tempDir);
    this.file.append(Buffer.alloc(FIRST_BUCKETS * BUCKET_BYTES));
  }

  add(text: string): boolean {
    const digest = this.crypto.createHash('sha256').update(text).digest().subarray(0, DIGEST_BYTES);
    for (; ; this.double()) {
      const start = this.bucketOf(digest, 0) * BUCKET_BYTES;
      this.file.read(this.bucket, start);
      if (this.bucket.includes(digest)) return false;
      const free = freePlace(this.bucket, 0);
      if (free === BUCKET_BYTES) continue;
      this.file.write(digest, start + free);
      return true;
    }
  }

  close(): void {
    this.file.close();
  }

  private bucketOf(bytes: Buffer, at: number): number {
    return Math.floor((bytes.readUInt32BE(at) / 2 ** 32) * this.buckets);
  }

  /** Each bucket splits in two, by one more bit. */
  private double(): void {
    const old = this.file;
    this.file = new Scratch(this.tempDir);
    this.buckets *= 2;
    const doubled = Buffer.alloc(2 * FIRST_BUCKETS * BUCKET_BYTES);
    try {
      for (const chunk of chunksOf(old.since(0), doubled.length / 2)) {
        for (let start = 0; start < chunk.length; start += BUCKET_BYTES) {
          const ends = [2 * start, 2 * start + BUCKET_BYTES];
          for (let at = start, end = freePlace(chunk, start); at < end; at += DIGEST_BYTES) {
            const half = this.bucketOf(chunk, at) % 2;
            const to = ends[half] as number;
            ends[half] = to + chunk.copy(doubled, to, at, at + DIGEST_BYTES);
          }
        }
        this.file.append(doubled);
        doubled.fill(0);
      }
    } finally {
      old.close();
    }
  }
}

/** The first free place of the bucket at `start`, or its end. */
function freePlace(bytes: Buffer, start: number): number {
  let at = start;
  while (at < start + BUCKET_BYTES && !(bytes.readDoubleLE(at) === 0 && bytes.readDoubleLE(at + 8) === 0))
    at += DIGEST_BYTES;
  return at;
}
