// The table of sources: the places that logs come from. A location's scheme names its entry, and a location without
// one is in the file system. Those that can be written to as well are stores.
import { errorOf, UrltallyError } from '../util/errors.js';
import { Archives } from './archives.js';
import type { Source } from './contract/source.js';
import type { Lister, Store } from './contract/store.js';
import type { StandardStreams } from './file/standard-streams.js';
import { FileStore, isStream } from './file/store.js';
import { type Bucket, type BucketSettings, splitUrl } from './objects/bucket.js';
import { RequestLimiter } from './objects/request-limiter.js';
import type { ObjectStore } from './objects/store.js';

export interface SourceKind {
  /** Its inputs are objects that the workers fetch for themselves. Any other kind lists streams. */
  readonly isBucket?: boolean;
  /** `name` is what follows `scheme://`, up to the next slash. It is called once for each name in a run. */
  open(name: string, settings: StoreSettings, limiter: RequestLimiter): Promise<Lister | Store>;
}

/** A bucket's client is slow to load, so it is loaded only when a location names it. */
const bucketKind = (load: () => Promise<new (name: string, settings: BucketSettings) => Bucket>): SourceKind => ({
  isBucket: true,
  async open(name, settings, limiter) {
    const [Kind, { ObjectStore }] = await Promise.all([load(), import('./objects/store.js')]);
    return new ObjectStore(new Kind(name, settings), limiter);
  },
});

const SOURCES = {
  s3: bucketKind(async () => (await import('./s3/bucket.js')).S3Bucket),
  az: bucketKind(async () => (await import('./azure/bucket.js')).AzureBucket),
} as const satisfies Record<string, SourceKind>;

function kindOf(location: string): SourceKind | undefined {
  const scheme = /^(\w+):\/\//.exec(location)?.[1]?.toLowerCase();
  return Object.entries(SOURCES).find(([name]) => name === scheme)?.[1];
}

export const isLocal = (location: string): boolean => kindOf(location) === undefined;

export const isInBucket = (location: string): boolean => kindOf(location)?.isBucket === true;

/** Whether its inputs are streams, which the main thread has to read. */
export const givesStreams = (location: string): boolean =>
  isLocal(location) ? isStream(location) : !isInBucket(location);

export interface StoreSettings extends BucketSettings {
  /** The most requests in flight. */
  readonly downloads?: number | undefined;
  /** The memory for those requests and what they bring. */
  readonly downloadBytes: number;
}

/** The sources and stores of one run, with the files and connections that it has open. */
export class Stores {
  readonly limiter: RequestLimiter;
  readonly archives = new Archives((source) => this.read(source));
  private readonly files: FileStore;
  private readonly opened = new Map<string, Promise<Lister | Store>>();

  constructor(
    private readonly settings: StoreSettings,
    streams: StandardStreams,
  ) {
    this.files = new FileStore(streams);
    this.limiter = new RequestLimiter(settings.downloads, settings.downloadBytes);
  }

  async listerOf(location: string): Promise<Lister | Store> {
    const kind = kindOf(location);
    if (!kind) return this.files;
    const { root, bucket: name } = splitUrl(location);
    const lister = this.opened.get(root) ?? kind.open(name, this.settings, this.limiter);
    this.opened.set(root, lister);
    return lister;
  }

  /** For a place that is written to. */
  async of(location: string): Promise<Store> {
    const store = await this.listerOf(location);
    if ('write' in store) return store;
    throw new UrltallyError('INVALID_OPTION', `${location} can only be read from. Name a file or an object`);
  }

  bucketOf(url: string): Promise<ObjectStore> {
    return this.listerOf(url) as Promise<ObjectStore>;
  }

  /** A chunk is valid only until the next is asked for. */
  async *read(source: Source): AsyncGenerator<Buffer> {
    if (source.failure) throw errorOf(source.failure);
    if (source.stream) yield* source.stream.read();
    else if (source.member) yield* this.archives.read(source);
    else yield* (source.object ? await this.bucketOf(source.name) : this.files).read(source);
  }

  async close(): Promise<void> {
    this.archives.close();
    await this.files.close();
    for (const store of this.opened.values()) await (await store).close();
  }
}
