// A list, a sort and a set that spill to disk, so that a million inputs fit in bounded memory.
import { createRequire } from 'node:module';
import { chunksOf, Scratch } from './scratch.js';

/** How much of a list, such as that of a run's inputs, may be in memory, and where the rest goes. */
export interface ListSpace {
  readonly heldItems: number;
  readonly tempDir: string;
}

const PAGE_ITEMS = 500;

/** A list that grows a page at a time and can be read again. Pages that do not fit go to a temporary file, as JSON. */
export class Spool<Item> {
  private readonly pages: (readonly Item[] | { readonly start: number; readonly length: number })[] = [];
  private readonly scratch: Scratch;
  private room: number;
  private readonly pushed: Item[] = [];

  constructor({ heldItems, tempDir }: ListSpace) {
    this.scratch = new Scratch(tempDir);
    this.room = heldItems;
  }

  get pageCount(): number {
    return this.pages.length;
  }

  /** `mustBeHeld` is for items that JSON cannot hold. */
  append(page: readonly Item[], mustBeHeld = false): void {
    this.room -= page.length;
    if (this.room >= 0 || mustBeHeld) return void this.pages.push(page);
    const [start, bytes] = [this.scratch.size, Buffer.from(JSON.stringify(page))];
    this.scratch.append(bytes);
    this.pages.push({ start, length: bytes.length });
  }

  /** For a list that grows an item at a time, and is read only by iterating. */
  push(item: Item): void {
    if (this.pushed.push(item) === PAGE_ITEMS) this.append(this.pushed.splice(0));
  }

  *[Symbol.iterator](): Generator<Item> {
    for (let index = 0; index < this.pageCount; index++) yield* this.page(index);
    yield* this.pushed;
  }

  page(index: number): readonly Item[] {
    const page = this.pages[index] ?? [];
    if (!('start' in page)) return page;
    const bytes = Buffer.allocUnsafe(page.length);
    this.scratch.read(bytes, page.start);
    return JSON.parse(bytes.toString());
  }

  close(): void {
    this.scratch.close();
  }
}

/** One page of each sorted run is in memory while the runs are merged. */
const SORTED_PAGE_ITEMS = 128;

/** Sorts any number of texts as `Array.prototype.sort` would, spilling those that do not fit. */
export function* sortedTexts(texts: Iterable<string>, { heldItems, tempDir }: ListSpace): Generator<string> {
  const spool = new Spool<string>({ heldItems: 0, tempDir });
  function* pages(start: number, end: number) {
    for (let index = start; index < end; index++) yield* spool.page(index);
  }
  try {
    const runs: IterableIterator<string>[] = [];
    const held: string[] = [];
    for (const text of texts) {
      if (held.push(text) < heldItems) continue;
      const [start, run] = [spool.pageCount, held.splice(0).sort()];
      for (let at = 0; at < run.length; at += SORTED_PAGE_ITEMS) spool.append(run.slice(at, at + SORTED_PAGE_ITEMS));
      runs.push(pages(start, spool.pageCount));
    }
    runs.push(held.sort().values());
    yield* mergedTexts(runs);
  } finally {
    spool.close();
  }
}

/** Of texts that are each in order already. */
export function mergedTexts(sorted: readonly IterableIterator<string>[]): IterableIterator<string> {
  const runs = [...sorted];
  while (runs.length > 1) runs.push(merged(...(runs.splice(0, 2) as Parameters<typeof merged>)));
  return runs[0] ?? [].values();
}

function* merged(left: IterableIterator<string>, right: IterableIterator<string>): Generator<string> {
  let waiting = right.next();
  for (const text of left) {
    for (; !waiting.done && waiting.value < text; waiting = right.next()) yield waiting.value;
    yield text;
  }
  for (; !waiting.done; waiting = right.next()) yield waiting.value;
}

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
