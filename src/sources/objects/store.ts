// A bucket as a store: it lists, reads and writes objects, and retries the calls that fail.
import { setMaxListeners } from 'node:events';
import { Readable } from 'node:stream';
import { runEnded, UrltallyError } from '../../util/errors.js';
import { MIB } from '../../util/limits.js';
import { chunksOf, Scratch } from '../../util/scratch.js';
import type { Source, StoredObject } from '../contract/source.js';
import type { ListOptions, Sink, StateStore, Store } from '../contract/store.js';
import { type Bucket, type Credentials, partBytesFor, splitUrl } from './bucket.js';
import { type Connection, Download, type Turn } from './download.js';
import { asUnreadable, explained, isFault, Retries, StoreFault } from './faults.js';
import { HttpClient } from './http-client.js';
import { listObjects } from './list.js';
import { type RequestLimiter, rangesAtOnce } from './request-limiter.js';
import { type BucketCalls, BucketStateStore } from './state-store.js';

/** A page of a listing can take a store much longer than the first byte of an object. */
const LISTING_TIMEOUT_FACTOR = 3;
const TRIAL_NAME = '.urltally-write-check';

/** One bucket as a store, for the main thread. Workers fetch from it with the credentials that it gives out. */
export class ObjectStore implements Store {
  private readonly client = new HttpClient();
  private readonly closing = new AbortController();
  private readonly writableKeys = new Set<string>();
  private renewals = 0;
  private overloads = 0;
  private readonly calls: BucketCalls = {
    page: (request) => this.call((signal) => this.bucket.list(request, signal)),
    describe: (key) => this.call((signal) => this.bucket.describe(key, signal)),
    read: (source) => this.read(source),
    change: (attempt) => this.withRetries(() => attempt(this.bucket)),
  };

  constructor(
    private readonly bucket: Bucket,
    private readonly limiter: RequestLimiter,
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  list(url: string, options: ListOptions): AsyncIterable<readonly Source[]> {
    return listObjects(url, this.calls, options);
  }

  stateStore(url: string, tempDir: string): Promise<StateStore> {
    return new BucketStateStore(url, this.calls, tempDir).check();
  }

  async *read({ name, object }: Source): AsyncGenerator<Buffer> {
    const connection: Connection = {
      ...this.retryHooks(),
      client: this.client,
      credentials: await this.credentials().catch((error) => Promise.reject(asUnreadable(error, name))),
      renew: ({ renewals }) => this.renewedCredentials(renewals),
    };
    const stored = object as StoredObject;
    yield* new Download(name, stored, connection, rangesAtOnce(stored.size, this.limiter, 1), this.inTurn);
  }

  async credentials(): Promise<Credentials> {
    const { renewals } = this;
    return { ...(await this.bucket.access()), renewals };
  }

  /** New credentials for a thread whose own were refused. `renewals` is how often those had been renewed. */
  renewedCredentials(renewals: number): Promise<Credentials> {
    this.renew(renewals);
    return this.credentials();
  }

  identify(url: string): string {
    const { root, key } = splitUrl(url);
    return `${root}/${key}`;
  }

  async checkWritable(url: string, label: string): Promise<void> {
    const { root, key } = splitUrl(url);
    if (key === '' || key.endsWith('/'))
      throw new UrltallyError(
        'INVALID_OPTION',
        `${label} ${url} names no object. Add a name, as in ${root}/counts.tsv`,
      );
    if (this.writableKeys.has(key)) return;
    const tryWriting = (tried: string) => this.call((signal) => this.bucket.tryWriting(tried, signal));
    // An emulator may check nothing, so the key itself is tried only in a store that is seen to check permissions.
    await tryWriting(key.replace(/[^/]*$/, TRIAL_NAME))
      .catch((error: unknown) => (isFault(error, 'denied') ? tryWriting(key) : Promise.reject(error)))
      .catch((error: unknown) => {
        // These answers are to the trial itself, and say nothing against a real write.
        if (!isFault(error, 'other', 'changed', 'missing', 'unsupported')) throw asUnwritable(error, url);
      });
    this.writableKeys.add(key);
  }

  write(url: string, tempDir: string): Sink {
    return objectSink(this.bucket, url, tempDir);
  }

  close(): void {
    this.closing.abort(runEnded());
    this.client.close();
    this.bucket.close();
  }

  private renew(renewals: number): void {
    if (renewals < this.renewals) return;
    this.renewals++;
    this.bucket.forgetCredentials();
  }

  private retryHooks() {
    return { signal: this.closing.signal, onOverload: () => void this.overloads++ };
  }

  private readonly inTurn: Turn = async (bytes, request) => {
    const permit = await this.limiter.take(1, bytes);
    try {
      return await request();
    } finally {
      permit({ overloads: this.overloads, hadToWait: true });
      this.overloads = 0;
    }
  };

  private call<T>(attempt: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.withRetries(({ timeoutMs }) =>
      this.inTurn(0, () => withinTime(attempt, timeoutMs * LISTING_TIMEOUT_FACTOR, this.closing.signal)),
    );
  }

  /** Tries a call of the vendor's client until it succeeds, or until it is plain that it will not. */
  private async withRetries<T>(attempt: (retries: Retries) => Promise<T>): Promise<T> {
    for (const retries = new Retries(this.retryHooks()); ; ) {
      const { renewals } = this;
      try {
        return await attempt(retries);
      } catch (error) {
        await retries.after(error, () => this.renew(renewals));
      }
    }
  }
}

const asUnwritable = (error: unknown, url: string) =>
  error instanceof StoreFault
    ? new UrltallyError('WRITE_FAILED', `${url}: cannot be written: ${explained(error, url)}`)
    : error;

async function withinTime<T>(attempt: (signal: AbortSignal) => Promise<T>, milliseconds: number, outer: AbortSignal) {
  outer.throwIfAborted();
  const controller = new AbortController();
  const abort = () => controller.abort();
  const timer = setTimeout(abort, milliseconds);
  outer.addEventListener('abort', abort);
  // A client may not heed the signal at every stage, such as while it looks for credentials.
  const late = new Promise<never>((_, reject) => {
    const fault = () => new StoreFault('stalled', `the store gave no whole answer in ${milliseconds / 1000} s`);
    controller.signal.addEventListener('abort', () => reject(fault()));
  });
  try {
    return await Promise.race([late, attempt(controller.signal)]);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener('abort', abort);
  }
}

/**
 * Gathers the bytes in a temporary file and uploads them on commit, so the object is the old one or the whole new one.
 */
function objectSink(bucket: Bucket, url: string, tempDir: string): Sink {
  const scratch = new Scratch(tempDir);
  return {
    isRemote: true,
    write: (bytes) => scratch.append(bytes),
    async commit() {
      const body = Readable.from(chunksOf(scratch.since(0), MIB), { objectMode: false });
      try {
        await bucket.upload(splitUrl(url).key, body, partBytesFor(scratch.size));
      } catch (error) {
        throw asUnwritable(error, url);
      }
    },
    discard: () => scratch.close(),
  };
}
