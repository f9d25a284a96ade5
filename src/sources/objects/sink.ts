import { Readable } from 'node:stream';
import { UrltallyError } from '../../util/errors.js';
import { MIB } from '../../util/limits.js';
import { chunksOf, Scratch } from '../../util/scratch.js';
import type { Sink } from '../contract/store.js';
import { type Bucket, partBytesFor, splitUrl } from './bucket.js';
import { explained, StoreFault } from './faults.js';

/** Gathers the bytes in a temporary file and uploads them on commit, so the object is the old one or the whole new one. */
export function objectSink(bucket: Bucket, url: string, tempDir: string): Sink {
  const scratch = new Scratch(tempDir);
  return {
    isRemote: true,
    write: (bytes) => scratch.append(bytes),
    async commit() {
      const body = Readable.from(chunksOf(scratch.since(0), MIB), { objectMode: false });
      try {
        await bucket.upload(splitUrl(url).key, body, partBytesFor(scratch.size));
      } catch (error) {
        if (!(error instanceof StoreFault)) throw error;
        throw new UrltallyError('WRITE_FAILED', `${url}: cannot be written: ${explained(error, url)}`);
      }
    },
    discard: () => scratch.close(),
  };
}
