import { asInputError, type Failure, failureOf } from '../../util/errors.js';

/**
 * Something to read a log from: a file, an object, a member of an archive, a stream or a failure. All but a stream are plain
 * data, which can be spilled and can cross threads.
 */
export interface Source {
  /** As messages show it. */
  readonly name: string;
  /** The same wherever the input is named from: a real path, or an object's URL. A stream has none. */
  readonly address?: string;
  /** What `--shard` goes by: the name below the folder or prefix that was given. */
  readonly shortName: string;
  /**
   * Set where whoever delivers it gives it a lasting id, as a queue does. A running total then knows it by that alone.
   * Files and objects have none, and are known by their content. A stream with an id must be readable again.
   */
  readonly id?: string;
  readonly size?: number;
  /** A file's modification time, in nanoseconds. */
  readonly version?: string;
  /** When a file was made, in nanoseconds. It tells a file from an earlier one that had its inode. */
  readonly birth?: string;
  /** What a file has gained beyond `size` is not read. */
  readonly endsAtSize?: boolean;
  /** Its first lines, which an earlier run counted. */
  readonly knownLines?: number | undefined;
  /** Set for a regular file, which any thread can read at any offset. */
  readonly path?: string;
  /** Device and inode, for what is in the file system. */
  readonly identity?: string;
  /** Set for a file that was pushed: it is read whole, after the sample of its stream if that has one yet. */
  readonly batch?: { readonly samplePath: string | undefined; readonly format: string | undefined };
  readonly object?: StoredObject;
  readonly stream?: Stream;
  /** Set for a file in a zip or tar archive. The index counts all members but folders. */
  readonly member?: { readonly archive: Source; readonly index: number };
  /** Why it cannot be read, where that is known beforehand. */
  readonly failure?: Failure;
}

/** One version of an object in a bucket. */
export interface StoredObject {
  readonly key: string;
  readonly size: number;
  readonly etag: string | undefined;
  /** Milliseconds since 1970. */
  readonly modified: number | undefined;
  /** Set for an object that can only grow, to when it was made. Its first `size` bytes are read, however it grows. */
  readonly appendedSince?: number | undefined;
}

/** An ETag without its quotes, or the mark of a weak one. */
export const bareEtag = (etag: string | undefined): string | undefined => etag?.replace(/^W\/|"/g, '');

/** Bytes that only the main thread can read, and as a rule only once. */
export interface Stream {
  /** A chunk is valid only until the next is asked for. */
  read(): AsyncIterable<Buffer>;
  /** Ends a read that is waiting for data. */
  abandon?(): void;
  /** Is called once all its lines are in a result that has been written, so that it need not be delivered again. */
  ack?(): void | Promise<void>;
}

export function failingSource(name: string, error: unknown): Source {
  return { name, shortName: name, size: 0, failure: failureOf(asInputError(error)) };
}

export async function* asBuffers(
  chunks: AsyncIterable<Uint8Array | string> | Iterable<Uint8Array>,
): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    yield typeof chunk === 'string' ? Buffer.from(chunk) : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  }
}

export function abandonable(read: (signal: AbortSignal) => AsyncIterable<Buffer>): Stream {
  let controller: AbortController | undefined;
  return {
    read() {
      controller = new AbortController();
      return read(controller.signal);
    },
    abandon: () => controller?.abort(),
  };
}
