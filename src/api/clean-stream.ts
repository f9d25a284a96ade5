import { PassThrough, Transform, type TransformCallback } from 'node:stream';
import { Invocation } from '../commands/invocation.js';
import type { Config } from '../config/config-keys.js';
import { validateConfig } from '../config/load.js';
import { cleanListing } from '../engine/runs.js';
import { streamSource } from '../sources/contract/stream.js';
import { Listing } from '../sources/listing.js';
import { withOptionNames } from '../util/messages.js';
import { asKey, type CleanOptions, LIBRARY, readCleanOptions, rethrowWithOptionNames } from './call.js';

class CleanStream extends Transform {
  private readonly input = new PassThrough();
  private cleaning: Promise<void> | undefined;
  private wantsMore = () => {};

  constructor(private readonly invocation: Invocation) {
    super();
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.cleaning ??= this.clean().catch((error: unknown) => void this.destroy(withOptionNames(error, asKey) as Error));
    // If the input is given up, the engine says why.
    this.input.write(chunk, () => done());
  }

  override _flush(done: TransformCallback): void {
    this.input.end();
    Promise.resolve(this.cleaning).then(() => done());
  }

  override _read(size: number): void {
    this.wantsMore();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.input.destroy();
    this.wantsMore();
    done(error);
  }

  private async clean(): Promise<void> {
    const listing = Listing.of([streamSource('the stream', this.input)], this.invocation.resources);
    const cleaning = cleanListing(listing, await this.invocation.job(), this.invocation.engineOptions());
    for await (const lines of cleaning.lines) {
      const isWanted = new Promise<void>((resolve) => (this.wantsMore = resolve));
      if (this.destroyed) return;
      if (!this.push(Buffer.from(lines))) await isWanted;
    }
    this.emit('summary', cleaning.close());
  }
}

/**
 * A Transform from the bytes of a log, in any format, to one canonical URL a line. Before it ends it emits `summary`.
 *
 * @example
 * await pipeline(createReadStream('access.log.gz'), createCleanStream({ preset: 'aggressive' }), process.stdout);
 */
export function createCleanStream(config?: Config, options: CleanOptions = {}): Transform {
  try {
    return new CleanStream(new Invocation(readCleanOptions(options), validateConfig(config), LIBRARY));
  } catch (error) {
    return rethrowWithOptionNames(error);
  }
}
