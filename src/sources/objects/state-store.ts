// A prefix in a bucket as a state store.
import { Readable } from 'node:stream';
import { pause } from '../../util/async.js';
import { UrltallyError } from '../../util/errors.js';
import { MIB } from '../../util/limits.js';
import { option } from '../../util/messages.js';
import { chunksOf, Scratch } from '../../util/scratch.js';
import type { Source } from '../contract/source.js';
import type { OpenFile, StateStore } from '../contract/store.js';
import { type Bucket, splitUrl } from './bucket.js';
import { asUnreadable, explained, isFault, StoreFault } from './faults.js';
import { type Catalogue, pagesOf } from './list.js';

/** This object is never removed, so that the next check of the store takes only one request. */
const CHECK_NAME = '.conditional-write-check';

export interface BucketCalls extends Catalogue {
  read(source: Source): AsyncIterable<Buffer>;
  /** Tries a call that may take long, as often as it needs. */
  change(attempt: (bucket: Bucket) => Promise<void>): Promise<void>;
}

/** An object is written on the condition that its key is free. */
export class BucketStateStore implements StateStore {
  private readonly root: string;
  private readonly prefix: string;

  constructor(
    private readonly url: string,
    private readonly calls: BucketCalls,
    private readonly tempDir: string,
  ) {
    const { root, key } = splitUrl(url);
    [this.root, this.prefix] = [root, key.replace(/[^/]$/s, '$&/')];
  }

  /** Some stores take the condition and overwrite all the same. Two runs at once would then lose counts unseen. */
  async check(): Promise<this> {
    // A listing also shows the client the bucket's region, and an upload cannot follow a redirect.
    await this.names();
    const create = () =>
      this.create(CHECK_NAME, [Buffer.from('urltally checks with this object that writes can be conditional\n')]);
    if ((await create()) && (await create())) throw this.unfit('ignores conditional writes (If-None-Match)');
    return this;
  }

  async names(): Promise<string[]> {
    const names: string[] = [];
    await this.attempt(async () => {
      for await (const page of pagesOf({ prefix: this.prefix }, this.calls))
        names.push(...page.map(({ key }) => key.slice(this.prefix.length)));
    });
    return names;
  }

  async open(name: string): Promise<OpenFile> {
    const scratch = new Scratch(this.tempDir);
    const url = `${this.root}/${this.prefix}${name}`;
    try {
      const object = await this.calls.describe(this.prefix + name);
      for await (const chunk of this.calls.read({ name: url, shortName: name, object })) scratch.append(chunk);
      return { ...scratch.since(0), close: () => scratch.close() };
    } catch (error) {
      scratch.close();
      throw asUnreadable(error, url);
    }
  }

  create(name: string, bytes: Iterable<Buffer>): Promise<boolean> {
    return this.attempt(async () => {
      const scratch = new Scratch(this.tempDir);
      try {
        for (const chunk of bytes) {
          scratch.append(chunk);
          await pause();
        }
        await this.calls.change((bucket) =>
          withBody(scratch, (body) => bucket.create(this.prefix + name, body, scratch.size)),
        );
        return true;
      } catch (error) {
        if (isFault(error, 'changed')) return false;
        throw isFault(error, 'unsupported') ? this.unfit(`has no conditional writes (${error.message})`) : error;
      } finally {
        scratch.close();
      }
    });
  }

  remove(name: string): Promise<void> {
    return this.attempt(() => this.calls.change((bucket) => bucket.remove(this.prefix + name)));
  }

  private unfit(reason: string): UrltallyError {
    return new UrltallyError(
      'INVALID_OPTION',
      `${this.url}: this store ${reason}, so two runs at once could lose counts. Give ${option('state')} a local folder, or another store`,
    );
  }

  private async attempt<T>(action: () => Promise<T>): Promise<T> {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof StoreFault)) throw error;
      throw new UrltallyError('WRITE_FAILED', `${this.url}: cannot hold the state: ${explained(error, this.url)}`);
    }
  }
}

/** A store may answer before it has read the body, which must not be read on once its file is closed. */
async function withBody(scratch: Scratch, send: (body: Readable) => Promise<void>): Promise<void> {
  const body = Readable.from(chunksOf(scratch.since(0), MIB), { objectMode: false });
  try {
    await send(body);
  } finally {
    body.destroy();
  }
}
