// What every store offers. The file system is one store, and each bucket is another.
import { pause } from '../../util/async.js';
import type { Extent } from '../../util/scratch.js';
import type { ListSpace } from '../../util/spool.js';
import type { Source } from './source.js';

/** A place that logs come from. */
export interface Lister {
  /**
   * The inputs at a location, a page at a time. What cannot be listed becomes a source with a failure, so that no listing
   * is short without a word.
   */
  list(location: string, options: ListOptions): AsyncIterable<readonly Source[]>;
  /** Ends every read that is still under way. */
  close(): void | Promise<void>;
}

/** A place that holds logs and takes results, such as the file system or S3. */
export interface Store extends Lister {
  /** For a file or object that it listed. A chunk is valid only until the next is asked for. */
  read(source: Source): AsyncIterable<Buffer>;
  /** The `identity` or `address` that a source would have at this place, so that no output replaces an input. */
  identify(target: string): string;
  /** Throws what would stop a result from being written, before a long run. `label` names its option. */
  checkWritable(target: string, label: string): void | Promise<void>;
  write(target: string, tempDir: string): Sink;
  /** Makes the folder if need be. It throws if the store cannot keep a state store's promise. */
  stateStore(folder: string, tempDir: string): Promise<StateStore>;
}

/** A folder in which a name can be taken only once, however many processes try at the same time. */
export interface StateStore {
  names(): Promise<string[]>;
  open(name: string): Promise<OpenFile>;
  /** The file appears whole or not at all. False if the name is taken. */
  create(name: string, bytes: Iterable<Buffer>): Promise<boolean>;
  /** Where a store can, it puts a whole new file in the place of one. */
  replace?(name: string, bytes: Iterable<Buffer>): Promise<void>;
  remove(name: string): Promise<void>;
}

export interface OpenFile extends Extent {
  close(): void;
}

export interface ListOptions {
  readonly space: ListSpace;
  /** Whether a file's name, without its folder, is one with which a vendor tests a destination. */
  isProbeFile(name: string): boolean;
  /** Is told of files that are left out because they are no logs. */
  passOver(name: string): void;
  warn(location: string, warning: string): void;
}

/** What Hadoop, Spark, Databricks, Athena, Redshift and macOS put beside the data. */
const MARKER =
  /^(?:_SUCCESS|_(?:common_|spark_)?metadata|_(?:started|committed)_\d+|_temporary|__MACOSX)$|_\$folder\$$|\.(?:crc|metadata)$|(?:^|_)manifest(?:\.json)?$|[\da-f]{12}-manifest\.csv$/;

/** Whether a name that was found below a folder or prefix, or in an archive, is left out. */
export const isNotALog = (name: string, { isProbeFile }: Pick<ListOptions, 'isProbeFile'>): boolean =>
  name.startsWith('.') || MARKER.test(name) || isProbeFile(name);

/** Where bytes go. A file or an object does not change until `commit`. */
export interface Sink {
  readonly isRemote?: boolean;
  write(bytes: Uint8Array): void | Promise<void>;
  /** After the last write. It makes sure that what is then committed would outlast a power cut. */
  sync?(): void;
  commit(): void | Promise<void>;
  /** Harmless after `commit`. */
  discard(): void;
}

export async function fill(sink: Sink, chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
  for await (const chunk of chunks) {
    await sink.write(chunk);
    await pause();
  }
}
