// The file system as a store, with pipes and the standard streams.
import { promises } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Source } from '../contract/source.js';
import type { ListOptions, Sink, StateStore, Store } from '../contract/store.js';
import { identityAt } from './entries.js';
import { listFiles } from './list.js';
import { readChunks } from './read.js';
import type { StandardStreams } from './standard-streams.js';
import { checkWritable } from './write.js';

export class FileStore implements Store {
  /** Each with its closing, once that has begun: a second call to `close` would not wait for the first. */
  private readonly openFiles = new Map<Promise<FileHandle>, Promise<void> | undefined>();
  readonly checkWritable = checkWritable;

  constructor(private readonly streams: StandardStreams) {}

  list(location: string, options: ListOptions): AsyncIterable<readonly Source[]> {
    return listFiles(location, options, () => this.streams.stdin());
  }

  write(target: string): Sink {
    return this.streams.sink(target);
  }

  async *read({ path = '', size, endsAtSize }: Source): AsyncGenerator<Buffer> {
    const opening = promises.open(path, 'r');
    this.openFiles.set(opening, undefined);
    try {
      const file = await opening;
      yield* readChunks((buffer) => file.read(buffer, 0, buffer.length, null), endsAtSize ? size : undefined);
    } finally {
      await this.closeFile(opening);
    }
  }

  async stateStore(folder: string): Promise<StateStore> {
    return new (await import('./state-store.js')).FolderStateStore(folder);
  }

  identify(target: string): string {
    return identityAt(target) ?? resolve(target);
  }

  async close(): Promise<void> {
    await Promise.all([...this.openFiles.keys()].map((opening) => this.closeFile(opening)));
  }

  private async closeFile(opening: Promise<FileHandle>): Promise<void> {
    const closing = this.openFiles.get(opening) ?? opening.then((file) => file.close()).catch(() => {});
    this.openFiles.set(opening, closing);
    await closing;
    this.openFiles.delete(opening);
  }
}
