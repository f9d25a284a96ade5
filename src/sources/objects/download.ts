import { MIB } from '../../util/limits.js';
import type { StoredObject } from '../contract/source.js';
import { asUnreadable } from './faults.js';
import { type Connection, ObjectReader } from './object-reader.js';
import { RANGE_BYTES } from './request-limiter.js';

/** Room for a small object that the store unpacks on the way. Beyond it, the answer waits until it is read. */
const SPARE_BYTES = MIB / 4;

/** Runs one request when its turn has come. */
export type Turn = <T>(bytes: number, request: () => Promise<T>) => Promise<T>;

interface Gathered {
  readonly chunks: Buffer[];
  /** Set where the store sends more than was asked for. */
  readonly rest?: AsyncGenerator<Buffer>;
}

/** The bytes of an object, in order. It starts at once, and keeps some ranges under way ahead of its reader. */
export class Download implements AsyncIterable<Buffer> {
  private readonly reader: ObjectReader;
  private readonly ahead: Promise<Gathered>[] = [];
  private asked = 0;

  constructor(
    private readonly url: string,
    private readonly object: StoredObject,
    connection: Connection,
    private readonly rangesAtOnce: number,
    private readonly inTurn: Turn = (_, request) => request(),
  ) {
    this.reader = new ObjectReader(object, connection);
    if (object.size > 0) this.ask(this.firstRange());
  }

  /** Resolves when reading would no longer have to wait for the first bytes, or for their failure. */
  async begun(): Promise<void> {
    await this.ahead[0]?.catch(() => {});
  }

  /** All bytes at once, in place of iterating, if they came in one answer. */
  async whole(): Promise<Buffer | undefined> {
    const first = await this.ahead[0]?.catch(() => undefined);
    if (!first || first.rest || this.object.size > RANGE_BYTES) return undefined;
    this.ahead.shift();
    const bytes = first.chunks.length === 1 ? (first.chunks[0] as Buffer) : Buffer.concat(first.chunks);
    const { checksum } = this.reader;
    checksum?.update(bytes);
    await checksum?.verify().catch((error: unknown) => Promise.reject(asUnreadable(error, this.url)));
    return bytes;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    const { reader } = this;
    let rest: Gathered['rest'];
    try {
      for (let next = this.ahead[0]; next; next = this.ahead[0]) {
        const gathered = await next;
        rest = gathered.rest;
        this.ahead.shift();
        this.askAhead();
        for await (const chunk of rest ? joined(gathered.chunks, rest) : gathered.chunks) {
          reader.checksum?.update(chunk);
          yield chunk;
        }
      }
      await reader.checksum?.verify();
    } catch (error) {
      throw asUnreadable(error, this.url);
    } finally {
      await rest?.return(undefined);
    }
  }

  /** It goes alone, because it shows whether the store keeps to ranges. */
  private async firstRange(): Promise<Gathered> {
    const gathered = await this.nextRange();
    if (this.asked < this.object.size && !this.reader.isSentWhole) {
      await this.inTurn(0, () => this.reader.askForChecksum());
      this.askAhead();
    }
    return gathered;
  }

  private askAhead(): void {
    while (this.ahead.length < this.rangesAtOnce && this.asked < this.object.size && !this.reader.isSentWhole)
      this.ask(this.nextRange());
  }

  private ask(range: Promise<Gathered>): void {
    // A failure waits until its turn comes.
    range.catch(() => {});
    this.ahead.push(range);
  }

  private nextRange(): Promise<Gathered> {
    const [start, end] = [this.asked, Math.min(this.object.size, this.asked + RANGE_BYTES)];
    this.asked = end;
    return this.inTurn(end - start, () => gather(this.reader.range(start, end), end - start + SPARE_BYTES));
  }
}

async function gather(range: AsyncGenerator<Buffer>, mostBytes: number): Promise<Gathered> {
  const chunks: Buffer[] = [];
  for (let bytes = 0; bytes <= mostBytes; ) {
    const { done, value } = await range.next();
    if (done) return { chunks };
    chunks.push(value);
    bytes += value.length;
  }
  return { chunks, rest: range };
}

async function* joined(first: readonly Buffer[], rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield* first;
  yield* rest;
}
