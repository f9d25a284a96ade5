// Stores are the places that logs are read from and results are written to. A location's scheme names its store.
import { errorOf } from '../util/errors.js';
import type { Source } from './contract/source.js';
import type { Store } from './contract/store.js';
import type { StandardStreams } from './file/standard-streams.js';
import { FileStore } from './file/store.js';
import { type Bucket, type BucketSettings, splitUrl } from './objects/bucket.js';
import { RequestLimiter } from './objects/request-limiter.js';
import type { ObjectStore } from './objects/store.js';

/** By scheme. A store's client is slow to load, so it is loaded only when a location names it. */
const BUCKETS = new Map<string, () => Promise<new (name: string, settings: BucketSettings) => Bucket>>([
  ['s3', async () => (await import('./s3/bucket.js')).S3Bucket],
  ['az', async () => (await import('./azure/bucket.js')).AzureBucket],
]);

const bucketLoader = (location: string) => BUCKETS.get(/^(\w+):\/\//.exec(location)?.[1]?.toLowerCase() ?? '');

export const isLocal = (location: string): boolean => bucketLoader(location) === undefined;

export interface StoreSettings extends BucketSettings {
  /** The most requests in flight. */
  readonly downloads?: number | undefined;
  /** The memory for those requests and what they bring. */
  readonly downloadBytes: number;
}

/** The stores of one run, with the files and connections that it has open. */
export class Stores {
  readonly limiter: RequestLimiter;
  private readonly files: FileStore;
  private readonly buckets = new Map<string, Promise<ObjectStore>>();

  constructor(
    private readonly settings: StoreSettings,
    streams: StandardStreams,
  ) {
    this.files = new FileStore(streams);
    this.limiter = new RequestLimiter(settings.downloads, settings.downloadBytes);
  }

  async of(location: string): Promise<Store> {
    return isLocal(location) ? this.files : this.bucketOf(location);
  }

  bucketOf(url: string): Promise<ObjectStore> {
    const { root, bucket } = splitUrl(url);
    const open = async () => {
      const [Kind, { ObjectStore }] = await Promise.all([bucketLoader(url)?.(), import('./objects/store.js')]);
      return new ObjectStore(new (Kind as NonNullable<typeof Kind>)(bucket, this.settings), this.limiter);
    };
    const store = this.buckets.get(root) ?? open();
    this.buckets.set(root, store);
    return store;
  }

  /** A chunk is valid only until the next is asked for. */
  async *read(source: Source): AsyncGenerator<Buffer> {
    if (source.failure) throw errorOf(source.failure);
    if (source.stream) yield* source.stream.read();
    else yield* (source.object ? await this.bucketOf(source.name) : this.files).read(source);
  }

  async close(): Promise<void> {
    await this.files.close();
    for (const store of this.buckets.values()) (await store).close();
  }
}
