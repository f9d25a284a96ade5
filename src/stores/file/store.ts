// The file system as a store, with pipes and the standard streams.
import { type FileHandle, open } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Source } from '../contract/source.js';
import type { Shelf, Store } from '../contract/store.js';
import { identityAt } from './identity.js';
import { listFiles } from './list.js';
import { readChunks } from './read.js';
import { checkWritable, fileSink } from './write.js';

export class FileStore implements Store {
  private readonly openFiles = new Set<Promise<FileHandle>>();
  readonly list = listFiles;
  readonly checkWritable = checkWritable;
  readonly write = fileSink;

  async *read({ path = '', size, endsAtSize }: Source): AsyncGenerator<Buffer> {
    const opening = open(path, 'r');
    this.openFiles.add(opening);
    try {
      const file = await opening;
      yield* readChunks((buffer) => file.read(buffer, 0, buffer.length, null), endsAtSize ? size : undefined);
    } finally {
      await this.closeFile(opening);
    }
  }

  async shelf(folder: string): Promise<Shelf> {
    return new (await import('./shelf.js')).FolderShelf(folder);
  }

  identify(target: string): string {
    return identityAt(target) ?? resolve(target);
  }

  async close(): Promise<void> {
    await Promise.all([...this.openFiles].map((opening) => this.closeFile(opening)));
  }

  private async closeFile(opening: Promise<FileHandle>): Promise<void> {
    await opening.then((file) => file.close()).catch(() => {});
    this.openFiles.delete(opening);
  }
}
