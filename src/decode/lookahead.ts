// A stream of chunks that can be peeked at. Every stage of decoding reads from one.

const LATE = Symbol('late');
const NOTHING = Buffer.alloc(0);

/**
 * Chunks, or all bytes at once. For a small input, passing chunks from stage to stage costs more than counting them.
 */
export type Bytes = AsyncIterable<Buffer> | Buffer;

/** For a stream that is still being written: once `wouldDo` accepts what has come, how long to wait for more. */
export interface Timeout {
  readonly milliseconds: number;
  wouldDo(held: Buffer): boolean;
}

/**
 * A stream of chunks whose start can be looked at without being used up. As in every stage of reading, a chunk is valid
 * only until the next is asked for: fresh memory costs a page fault every 4 KiB, so readers use one buffer again.
 */
export class Lookahead implements AsyncIterable<Buffer> {
  private readonly iterator: AsyncIterator<Buffer> | undefined;
  private held: Buffer[] = [];
  private copies: WeakSet<Buffer> | undefined;
  private size = 0;
  private pending: Promise<void> | undefined;
  hasEnded = false;
  /** An error waits its turn, so that what came before it can still be read. */
  failure: { readonly error: unknown } | undefined;

  /** `release` is called once, when the bytes are no longer needed. */
  constructor(
    bytes: Bytes,
    private release?: () => void,
  ) {
    if (Buffer.isBuffer(bytes)) {
      this.unread(bytes);
      this.hasEnded = true;
    } else this.iterator = bytes[Symbol.asyncIterator]();
  }

  /** All that is left, if it is at hand in one piece. */
  get whole(): Buffer | undefined {
    return this.hasEnded && !this.failure && this.held.length === 1 ? this.held[0] : undefined;
  }

  /** The next `bytes` bytes. Fewer at the end of the stream, or when the timeout runs out. */
  async peek(bytes: number, timeout?: Timeout): Promise<Buffer> {
    let timer: NodeJS.Timeout | undefined;
    let deadline: Promise<typeof LATE> | undefined;
    while (this.size < bytes && !this.hasEnded) {
      if (timeout && !deadline && this.size > 0 && timeout.wouldDo(this.first(bytes))) {
        deadline = new Promise((resolve) => {
          timer = setTimeout(resolve, timeout.milliseconds, LATE);
        });
      }
      if ((await (deadline ? Promise.race([this.pull(), deadline]) : this.pull())) === LATE) break;
    }
    clearTimeout(timer);
    return this.first(bytes);
  }

  async next(): Promise<Buffer | undefined> {
    while (this.size === 0 && !this.hasEnded) await this.pull();
    const chunk = this.held.shift();
    if (!chunk && this.failure) throw this.failure.error;
    this.size -= chunk?.length ?? 0;
    return chunk;
  }

  unread(chunk: Buffer): void {
    if (chunk.length === 0) return;
    this.held.unshift(chunk);
    this.size += chunk.length;
  }

  /** Not awaited: a source that is waiting for data would not answer. */
  close(): void {
    this.held = [];
    this.size = 0;
    this.iterator?.return?.().catch(() => {});
    this.release?.();
    this.release = undefined;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    try {
      for (let chunk = await this.next(); chunk; chunk = await this.next()) yield chunk;
    } finally {
      this.close();
    }
  }

  private first(bytes: number): Buffer {
    const chunk = this.held[0] ?? NOTHING;
    const length = Math.min(bytes, this.size);
    if (chunk.length === length) return chunk;
    return chunk.length > length ? chunk.subarray(0, length) : Buffer.concat(this.held, length);
  }

  private pull(): Promise<void> {
    if (this.pending) return this.pending;
    this.copies ??= new WeakSet();
    for (let index = this.held.length - 1; index >= 0 && !this.copies.has(this.held[index] as Buffer); index--) {
      this.held[index] = Buffer.from(this.held[index] as Buffer);
      this.copies.add(this.held[index] as Buffer);
    }
    this.pending = (this.iterator as AsyncIterator<Buffer>).next().then(
      ({ done, value }) => {
        this.pending = undefined;
        if (done) this.hasEnded = true;
        else if (value.length > 0) {
          this.held.push(value);
          this.size += value.length;
        }
      },
      (error: unknown) => {
        this.hasEnded = true;
        this.failure = { error };
      },
    );
    return this.pending;
  }
}

/** Calls `look` with each chunk as it passes. */
export async function* tapped(chunks: AsyncIterable<Buffer>, look: (chunk: Buffer) => void): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    look(chunk);
    yield chunk;
  }
}
