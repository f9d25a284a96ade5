import type { IncomingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { bareEtag, type StoredObject } from '../contract/source.js';
import type { Credentials } from './bucket.js';
import { isFault, Retries, type RetryHooks, StoreFault } from './faults.js';
import type { Exchange, HttpClient, ObjectRequest } from './http-client.js';

interface Summer {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const load = createRequire(import.meta.url);
const crc = () => load('@aws-sdk/checksums/crc') as typeof import('@aws-sdk/checksums/crc');
const hash = (name: string) => () => (load('node:crypto') as typeof import('node:crypto')).createHash(name);

/** The headers that hold a checksum of the whole object, in base64. The first that is there is checked. */
const SUMMERS: readonly (readonly [header: string, start: () => Summer])[] = [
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
  const [header = '', start] = SUMMERS.find(([name]) => headers[name]) ?? [];
  const expected = String(headers[header]);
  // A sum of the sums of an upload's parts ends in their number. Azure does not update the sum when it appends.
  const isOfBytes =
    !/-\d+$/.test(expected) &&
    headers['x-amz-checksum-type'] !== 'COMPOSITE' &&
    headers['x-ms-blob-type'] !== 'AppendBlob';
  if (!start || !isOfBytes) return undefined;
  const summer = start();
  return {
    update: (bytes) => void summer.update(bytes),
    async verify() {
      if (Buffer.from(await summer.digest()).toString('base64') === expected) return;
      throw new StoreFault('checksum', `its bytes do not match its checksum (${header})`);
    },
  };
}

/** One thread's way to one bucket. */
export interface Connection extends RetryHooks {
  readonly client: HttpClient;
  credentials: Credentials;
  /** Gives a pass with newer credentials than this one's. */
  renew(stale: Credentials): Promise<Credentials>;
}

const changed = (how: string) => new StoreFault('changed', how);

/** Reads ranges of one version of an object. After a fault it asks for the rest, so no byte is given twice. */
export class ObjectReader {
  checksum: Checksum | undefined;
  /** The store did not keep to the first range, and is sending the whole object. */
  isSentWhole = false;
  /** The store unpacked or packed the object on the way, so what it sends has another length, and no ranges. */
  private isRecoded: boolean | undefined;

  constructor(
    private readonly object: StoredObject,
    private readonly connection: Connection,
  ) {}

  async *range(start: number, wantedEnd: number): AsyncGenerator<Buffer> {
    const retries = new Retries(this.connection);
    for (let offset = start, end = wantedEnd; ; ) {
      const { credentials } = this.connection;
      const isRanged = !this.isRecoded && (offset > 0 || end < this.object.size);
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
    const headers = { 'accept-encoding': 'gzip', ...(etag && { 'if-match': etag }), ...more };
    return client.send(credentials, { method, key, headers, timeoutMs });
  }

  private async renew(stale: Credentials): Promise<void> {
    if (this.connection.credentials === stale) this.connection.credentials = await this.connection.renew(stale);
  }

  /** Throws unless an answer is of the listed version, and fits on to the bytes before `offset`. */
  private check(status: number, headers: IncomingHttpHeaders, offset: number): void {
    const { size, etag } = this.object;
    if (etag && headers.etag && bareEtag(headers.etag) !== bareEtag(etag)) throw changed('its ETag has changed');
    const length = headers['content-length'];
    const isPacked = headers['content-encoding'] === 'gzip';
    const wasPacked = headers['x-goog-stored-content-encoding'] === 'gzip';
    const isRecoded = status === 200 && isPacked !== wasPacked && Number(length) !== size;
    if (offset > 0 && isRecoded !== this.isRecoded) throw changed('the store sent it in two encodings');
    this.isRecoded = isRecoded;
    if (status === 206) {
      const [, first, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(headers['content-range'] ?? '') ?? [];
      if (Number(first) !== offset) throw new StoreFault('other', 'the store sent another range than was asked for');
      if (total !== '*' && Number(total) !== size) throw changed('its size has changed');
    } else if (!isRecoded) {
      if (length !== undefined && Number(length) !== size) throw changed('its size has changed');
    } else if (length === undefined && headers['transfer-encoding'] === undefined) {
      throw new StoreFault('other', 'the store changed its encoding and gave no length, so a cut would not show');
    }
  }
}
