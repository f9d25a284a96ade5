// Downloads one object: in ranges that are fetched ahead, resumed after a fault, and checked against its ETag and
// checksum.
import type { IncomingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { MIB } from '../../util/limits.js';
import { bareEtag, type StoredObject } from '../contract/source.js';
import type { Credentials } from './bucket.js';
import { asUnreadable, isFault, Retries, type RetryHooks, StoreFault } from './faults.js';
import type { Exchange, HttpClient, ObjectRequest } from './http-client.js';
import { RANGE_BYTES } from './request-limiter.js';

/** Room for a small object that the store unpacks on the way. Beyond it, the answer waits until it is read. */
const SPARE_BYTES = MIB / 4;

/** One thread's way to one bucket. */
export interface Connection extends RetryHooks {
  readonly client: HttpClient;
  credentials: Credentials;
  /** Gives newer credentials than these. */
  renew(stale: Credentials): Promise<Credentials>;
}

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

const changed = (how: string) => new StoreFault('changed', how);

/** Reads ranges of one version of an object. After a fault it asks for the rest, so no byte is given twice. */
class ObjectReader {
  checksum: Checksum | undefined;
  /** The store did not keep to the first range, and is sending the whole object. */
  isSentWhole = false;
  /** The store unpacked or packed the object on the way, so what it sends has another length, and no ranges. */
  private isRecoded: boolean | undefined;

  constructor(
    private readonly object: StoredObject,
    private readonly connection: Connection,
  ) {}

  private get mayGrow(): boolean {
    return this.object.appendedSince !== undefined;
  }

  async *range(start: number, wantedEnd: number): AsyncGenerator<Buffer> {
    const retries = new Retries(this.connection);
    for (let offset = start, end = wantedEnd; ; ) {
      const { credentials } = this.connection;
      const isRanged = !this.isRecoded && (offset > 0 || end < this.object.size || this.mayGrow);
      const range = isRanged ? { range: `bytes=${offset}-${end - 1}` } : undefined;
      const exchange = this.send(credentials, 'GET', retries, range);
      try {
        const { status, headers } = await exchange.head();
        this.check(status, headers, offset);
        if (status === 200 && start === 0) {
          this.isSentWhole = true;
          end = this.isRecoded ? Number.POSITIVE_INFINITY : this.object.size;
          if (offset === 0) this.checksum = this.isRecoded ? undefined : checksumIn(headers);
        }
        let position = status === 206 ? offset : 0;
        for (let chunk = await exchange.next(); chunk; chunk = await exchange.next()) {
          const fresh = chunk.subarray(offset - position, end - position);
          position += chunk.length;
          if (position > this.object.size && !this.isRecoded) throw changed('it is longer than it was listed');
          if (fresh.length > 0) retries.noteProgress();
          offset += fresh.length;
          yield fresh;
          if (position > end) break;
        }
        if (offset === end || (this.isRecoded && position === offset)) return;
        throw new StoreFault('broken', 'the answer ended early');
      } catch (error) {
        exchange.close();
        if (offset === end && isFault(error, 'broken', 'stalled')) return;
        await retries.after(error, () => this.renew(credentials));
      } finally {
        exchange.close();
      }
    }
  }

  /** The answer for a range has no checksum of the whole object, so that is asked for apart. */
  async askForChecksum(): Promise<void> {
    for (const retries = new Retries(this.connection); ; ) {
      const { credentials } = this.connection;
      const exchange = this.send(credentials, 'HEAD', retries);
      try {
        const { headers } = await exchange.head();
        await exchange.next();
        this.checksum = checksumIn(headers);
        return;
      } catch (error) {
        exchange.close();
        // An answer to HEAD has no body to give the reason. If it matters, the ranges will meet it too.
        if (isFault(error, 'other', 'denied', 'missing')) return;
        await retries.after(error, () => this.renew(credentials));
      } finally {
        exchange.close();
      }
    }
  }

  private send(
    credentials: Credentials,
    method: ObjectRequest['method'],
    { timeoutMs }: Retries,
    more?: object,
  ): Exchange {
    const { client, signal } = this.connection;
    const { key, etag } = this.object;
    signal.throwIfAborted();
    // Without Accept-Encoding, Google unpacks an object that is marked as gzip.
    const headers = { 'accept-encoding': 'gzip', ...(etag && !this.mayGrow && { 'if-match': etag }), ...more };
    return client.send(credentials, { method, key, headers, timeoutMs });
  }

  private async renew(stale: Credentials): Promise<void> {
    if (this.connection.credentials === stale) this.connection.credentials = await this.connection.renew(stale);
  }

  /** Throws unless an answer is of the listed version, and fits on to the bytes before `offset`. */
  private check(status: number, headers: IncomingHttpHeaders, offset: number): void {
    const { size, etag, appendedSince } = this.object;
    const isSameLog =
      headers['x-ms-blob-type'] === 'AppendBlob' && Date.parse(String(headers['x-ms-creation-time'])) === appendedSince;
    if (!isSameLog && etag && headers.etag && bareEtag(headers.etag) !== bareEtag(etag))
      throw changed('its ETag has changed');
    const length = headers['content-length'];
    const isPacked = headers['content-encoding'] === 'gzip';
    const wasPacked = headers['x-goog-stored-content-encoding'] === 'gzip';
    const isRecoded = status === 200 && isPacked !== wasPacked && Number(length) !== size;
    if (offset > 0 && isRecoded !== this.isRecoded) throw changed('the store sent it in two encodings');
    this.isRecoded = isRecoded;
    if (status === 206) {
      const [, first, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(headers['content-range'] ?? '') ?? [];
      if (Number(first) !== offset) throw new StoreFault('other', 'the store sent another range than was asked for');
      if (total !== '*' && (isSameLog ? Number(total) < size : Number(total) !== size))
        throw changed('its size has changed');
    } else if (!isRecoded) {
      if (length !== undefined && Number(length) !== size) throw changed('its size has changed');
    } else if (length === undefined && headers['transfer-encoding'] === undefined) {
      throw new StoreFault('other', 'the store changed its encoding and gave no length, so a cut would not show');
    }
  }
}

interface Hasher {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const load = createRequire(import.meta.url);

const crc = () => load('#vendor/crc') as typeof import('@aws-sdk/checksums/crc');

const hash = (name: string) => () => (load('node:crypto') as typeof import('node:crypto')).createHash(name);

/** The headers that hold a checksum of the whole object, in base64. The first that is there is checked. */
const HASHERS: readonly (readonly [header: string, start: () => Hasher])[] = [
  ['x-amz-checksum-crc32', () => new (crc().Crc32)()],
  ['x-amz-checksum-crc32c', () => new (crc().Crc32c)()],
  ['x-amz-checksum-crc64nvme', () => new (crc().Crc64Nvme)()],
  ['x-amz-checksum-sha1', hash('sha1')],
  ['x-amz-checksum-sha256', hash('sha256')],
  ['x-amz-checksum-sha512', hash('sha512')],
  ['content-md5', hash('md5')],
];

interface Checksum {
  update(bytes: Uint8Array): void;
  /** Throws if the bytes so far do not have the sum. */
  verify(): Promise<void>;
}

/** From the headers of an answer about a whole object. */
function checksumIn(headers: IncomingHttpHeaders): Checksum | undefined {
  const [header = '', start] = HASHERS.find(([name]) => headers[name]) ?? [];
  const expected = String(headers[header]);
  // A sum of the sums of an upload's parts ends in their number. Azure does not update the sum when it appends.
  const isOfBytes =
    !/-\d+$/.test(expected) &&
    headers['x-amz-checksum-type'] !== 'COMPOSITE' &&
    headers['x-ms-blob-type'] !== 'AppendBlob';
  if (!start || !isOfBytes) return undefined;
  const hasher = start();
  return {
    update: (bytes) => void hasher.update(bytes),
    async verify() {
      if (Buffer.from(await hasher.digest()).toString('base64') === expected) return;
      throw new StoreFault('checksum', `its bytes do not match its checksum (${header})`);
    },
  };
}
