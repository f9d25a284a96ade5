// The file system as a store: lists files, folders, globs and pipes as sources, and opens them.
import { lstatSync, promises, realpathSync, statSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { basename, normalize, relative, resolve } from 'node:path';
import { pause } from '../../util/async.js';
import { runEnded, systemCode, UrltallyError } from '../../util/errors.js';
import { sortedTexts, TextSet } from '../../util/spool.js';
import { abandonable, failingSource, type Source } from '../contract/source.js';
import { isNotALog, type ListOptions, type Sink, type StateStore, type Store } from '../contract/store.js';
import {
  asChangeIfGone,
  checkListed,
  entriesOf,
  fileIdentity,
  identityAt,
  pathIn,
  readChunks,
  readFile,
  readNamedPipe,
} from './read.js';
import type { StandardStreams } from './standard-streams.js';
import { checkWritable } from './write.js';

const GLOB_SYNTAX = /[*?[{]/;
const PAGE_FILES = 512;

export class FileStore implements Store {
  /** Each with its closing, once that has begun: a second call to `close` would not wait for the first. */
  private readonly openFiles = new Map<Promise<FileHandle>, Promise<void> | undefined>();
  private isClosed = false;
  readonly checkWritable = checkWritable;

  constructor(private readonly streams: StandardStreams) {}

  list(location: string, options: ListOptions): AsyncIterable<readonly Source[]> {
    return listFiles(location, options, () => this.streams.stdin());
  }

  write(target: string): Sink {
    return this.streams.sink(target);
  }

  async *read({ path = '', identity, size, endsAtSize }: Source): AsyncGenerator<Buffer> {
    // The planning of a run that was aborted may still get this far.
    if (this.isClosed) throw runEnded();
    const opening = promises.open(path, 'r');
    this.openFiles.set(opening, undefined);
    try {
      const file = await opening.catch((error: unknown) => Promise.reject(asChangeIfGone(error)));
      checkListed(file.fd, { path, identity });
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
    this.isClosed = true;
    await Promise.all([...this.openFiles.keys()].map((opening) => this.closeFile(opening)));
  }

  private async closeFile(opening: Promise<FileHandle>): Promise<void> {
    const closing = this.openFiles.get(opening) ?? opening.then((file) => file.close()).catch(() => {});
    this.openFiles.set(opening, closing);
    await closing;
    this.openFiles.delete(opening);
  }
}

/** Lists a file, a pipe, a folder with all below it, a glob, or `-` for stdin. */
async function* listFiles(location: string, options: ListOptions, stdin: () => Source): AsyncGenerator<Source[]> {
  if (location === '-') return yield [stdin()];
  const walk = new Walk(options, stdin);
  const sources =
    GLOB_SYNTAX.test(location) && !exists(location)
      ? walk.matchesOf(location, (await import('./glob.js')).matchingPaths(location))
      : walk.sourcesAt(location, undefined);
  try {
    const page: Source[] = [];
    for (const source of sources) {
      if (page.push(source) < PAGE_FILES) continue;
      yield page.splice(0);
      await pause();
    }
    yield page;
  } finally {
    walk.close();
  }
}

/** Whether a location is stdin, a pipe or a device, which can be read only once. */
export function isStream(location: string): boolean {
  try {
    if (location === '-') return true;
    const stats = statSync(location);
    return !stats.isFile() && !stats.isDirectory();
  } catch {
    return false;
  }
}

/** How a path was found in a folder or by a glob. A path that the user named has none. */
interface Finding {
  readonly shortName: string;
  /** Its real path, unless it is a link. Asking the system for that would cost more than opening the file. */
  readonly address?: string;
}

/** Goes down through folders, and into each only once, because links can form a loop. */
class Walk {
  private readonly folders: TextSet;

  constructor(
    private readonly options: ListOptions,
    private readonly stdin: () => Source,
  ) {
    this.folders = new TextSet(options.space);
  }

  *matchesOf(pattern: string, paths: Iterable<string>): Generator<Source> {
    const base = pattern.slice(0, pattern.lastIndexOf('/', pattern.search(GLOB_SYNTAX)) + 1) || '.';
    let hasMatched = false;
    try {
      for (const path of sortedTexts(paths, this.options.space)) {
        hasMatched = true;
        yield* this.sourcesAt(path, { shortName: relative(base, path).replaceAll('\\', '/') });
      }
      if (!hasMatched)
        throw new UrltallyError('INPUT_UNREADABLE', 'no file matches this pattern. Check it, and the current folder');
    } catch (error) {
      yield failingSource(pattern, error);
    }
  }

  *sourcesAt(path: string, finding: Finding | undefined): Generator<Source> {
    let isLink = false;
    try {
      const own = lstatSync(path, { bigint: true });
      isLink = own.isSymbolicLink();
      const stats = isLink ? statSync(path, { bigint: true }) : own;
      const identity = fileIdentity(stats, path);
      const realPath = () => (!isLink && finding?.address) || realpathSync.native(path);
      const [name, shortName] = [path, finding?.shortName ?? basename(path)];
      if (stats.isDirectory()) {
        if (this.folders.add(identity)) yield* this.sourcesIn(normalize(path), realPath(), finding?.shortName);
      } else if (this.options.isProbeFile(basename(path))) this.options.passOver(path);
      else if (stats.isFile()) {
        const [size, version, birth] = [Number(stats.size), String(stats.mtimeNs), String(stats.birthtimeNs)];
        yield { name, shortName, identity, path, address: realPath(), size, version, birth };
      } else if (finding) this.options.passOver(path);
      else if (path === '/dev/stdin') yield this.stdin();
      else {
        const stream = abandonable((signal) => (stats.isFIFO() ? readNamedPipe(path, signal) : readFile(path)));
        yield { name, shortName, identity, stream };
      }
    } catch (error) {
      // A link that leads nowhere is still there.
      yield failingSource(path, finding && !isLink ? asChangeIfGone(error) : error);
    }
  }

  close(): void {
    this.folders.close();
  }

  private *sourcesIn(folder: string, realFolder: string, shortName: string | undefined): Generator<Source> {
    for (const name of sortedTexts(namesIn(folder), this.options.space)) {
      const finding = { shortName: shortName ? `${shortName}/${name}` : name, address: pathIn(realFolder, name) };
      if (isNotALog(name, this.options)) this.options.passOver(pathIn(folder, name));
      else yield* this.sourcesAt(pathIn(folder, name), finding);
    }
  }
}

function* namesIn(folder: string): Generator<string> {
  for (const { name } of entriesOf(folder)) yield name;
}

function exists(path: string): boolean {
  try {
    statSync(path);
    return true;
  } catch (error) {
    return !['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(systemCode(error) ?? '');
  }
}
