// A local folder as a state store.
import {
  closeSync,
  existsSync,
  fstatSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { systemCode, unwritable } from '../../util/errors.js';
import { option } from '../../util/messages.js';
import { uniqueName } from '../../util/scratch.js';
import { fill, type OpenFile, type StateStore } from '../contract/store.js';
import { FileSink, syncFolder } from './write.js';

const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS'];

/** A file is written as a hidden draft and then hard-linked to its name, which fails if the name is taken. */
export class FolderStateStore implements StateStore {
  constructor(private readonly path: string) {
    const made = this.attempt(() => mkdirSync(path, { recursive: true }));
    if (made) this.attempt(() => syncFolder(dirname(made)));
  }

  async names(): Promise<string[]> {
    return this.attempt(() => readdirSync(this.path));
  }

  async open(name: string): Promise<OpenFile> {
    const fd = openSync(join(this.path, name), 'r');
    let isOpen = true;
    const close = () => {
      if (isOpen) closeSync(fd);
      isOpen = false;
    };
    return { fd, start: 0, end: fstatSync(fd).size, close };
  }

  create(name: string, bytes: Iterable<Buffer>): Promise<boolean> {
    return this.write(name, bytes, claim);
  }

  async replace(name: string, bytes: Iterable<Buffer>): Promise<void> {
    await this.write(name, bytes, (draft, file) => renameSync(draft, file) === undefined);
  }

  private async write(name: string, bytes: Iterable<Buffer>, putInPlace: typeof claim): Promise<boolean> {
    const draft = join(this.path, `.${name}.${uniqueName()}`);
    const sink = new FileSink(draft, false);
    try {
      await fill(sink, bytes);
      sink.sync();
      sink.commit();
      const isCreated = this.attempt(() => putInPlace(draft, join(this.path, name)));
      if (isCreated) this.attempt(() => syncFolder(this.path));
      return isCreated;
    } finally {
      sink.discard();
      rmSync(draft, { force: true });
    }
  }

  async remove(name: string): Promise<void> {
    // The file that replaces it must be on disk first, also if the run that made that failed before it was.
    this.attempt(() => syncFolder(this.path));
    this.attempt(() => rmSync(join(this.path, name), { force: true }));
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw unwritable(this.path, error, `Give ${option('state')} a folder that you may write to`);
    }
  }
}

function claim(draft: string, file: string): boolean {
  try {
    linkSync(draft, file);
    return true;
  } catch (error) {
    const code = systemCode(error) ?? '';
    if (code === 'EEXIST' || code === 'ENOENT') return false;
    if (!NO_HARD_LINKS.includes(code)) throw error;
    if (existsSync(file)) return false;
    renameSync(draft, file);
    return true;
  }
}
