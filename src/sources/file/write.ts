// Writes a local file so that it appears whole or not at all, and turns failures to write into errors for the user.
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { systemCode, UrltallyError, unwritable } from '../../util/errors.js';
import { hashOf } from '../../util/hash.js';
import { uniqueName, writeFully } from '../../util/scratch.js';
import type { Sink } from '../contract/store.js';
import { entriesOf } from './read.js';

/** Whoever read the output has seen enough, as `head` does. That is no failure. */
export class ClosedPipe extends Error {}

const STDOUT_NAMES = ['-', '/dev/stdout'];
export const isStdout = (target: string | undefined): boolean => target === undefined || STDOUT_NAMES.includes(target);

export function checkWritable(target: string): void {
  attempt(target, () => {
    const stats = statSync(target, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new UrltallyError('WRITE_FAILED', `${target}: it is a folder. Name a file`);
    accessSync(stats && !stats.isFile() ? target : dirname(stats ? realpathSync(target) : target), constants.W_OK);
  });
}

export function writeFailure(name: string, error: unknown): Error {
  return systemCode(error) === 'EPIPE' ? new ClosedPipe() : unwritable(name, error);
}

export function attempt<T>(name: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw writeFailure(name, error);
  }
}

/** What a system says of a pipe, or of a folder on Windows or a network share, which it cannot sync. */
const CANNOT_SYNC = ['EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR', 'EPERM', 'EACCES'];

function whereSupported(sync: () => void): void {
  try {
    sync();
  } catch (error) {
    if (!CANNOT_SYNC.includes(systemCode(error) ?? '')) throw error;
  }
}

/** Makes sure that the names in a folder would outlast a power cut. */
export function syncFolder(path: string): void {
  whereSupported(() => {
    const fd = openSync(path, 'r');
    try {
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  });
}

const draftPrefix = (path: string) => `.${hashOf(basename(path), 1).toString(36)}.`;

/** In a container every run has the same process id, so a draft with this one's id that is older than it is stale too. */
function isAbandoned(draft: string, pid: number): boolean {
  try {
    if (pid === process.pid) return statSync(draft).mtimeMs < performance.timeOrigin;
    return !process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}

const LARGE_FOLDER_ENTRIES = 200;
/** The last large folder. To list it again for each of thousands of files for periods would take minutes. */
let listed: { readonly folder: string; readonly drafts: readonly string[] } | undefined;

function draftsIn(folder: string): readonly string[] {
  if (listed?.folder === folder) return listed.drafts;
  const drafts: string[] = [];
  let entries = 0;
  for (const { name } of entriesOf(folder)) {
    entries++;
    if (name.startsWith('.') && name.endsWith('.tmp')) drafts.push(name);
  }
  if (entries > LARGE_FOLDER_ENTRIES) listed = { folder, drafts };
  return drafts;
}

/** Removes what killed runs left of this file. */
function removeDraftsOf(path: string): void {
  const prefix = draftPrefix(path);
  try {
    for (const name of draftsIn(dirname(path))) {
      const pid = name.startsWith(prefix) && /^urltally-(\d+)-\w*\.tmp$/.exec(name.slice(prefix.length))?.[1];
      const draft = join(dirname(path), name);
      if (pid && isAbandoned(draft, Number(pid))) rmSync(draft, { force: true });
    }
  } catch {
    // A folder may take files without showing them, and the file is in place either way.
  }
}

/** Writes beside its target and renames. A device or pipe cannot be replaced, so it is written directly. */
export class FileSink implements Sink {
  private fd: number;
  private readonly path: string;
  private temporary: string | undefined;
  private isSynced = false;

  constructor(
    private readonly name: string,
    isAtomic = true,
  ) {
    const stats = attempt(name, () => statSync(name, { throwIfNoEntry: false }));
    this.path = stats?.isFile() ? realpathSync(name) : name;
    if (isAtomic && (stats?.isFile() ?? true))
      this.temporary = join(dirname(this.path), draftPrefix(this.path) + uniqueName());
    this.fd = attempt(name, () => openSync(this.temporary ?? name, this.temporary ? 'wx' : 'w'));
    try {
      if (stats && this.temporary) fchmodSync(this.fd, stats.mode);
    } catch {
      // Some mounted file systems have no modes to keep.
    }
  }

  write(bytes: Uint8Array): void {
    attempt(this.name, () => writeFully(this.fd, bytes));
  }

  sync(): void {
    attempt(this.name, () => whereSupported(() => fsyncSync(this.fd)));
    this.isSynced = true;
  }

  commit(): void {
    attempt(this.name, () => {
      this.close();
      if (!this.temporary) return;
      renameSync(this.temporary, this.path);
      if (this.isSynced) syncFolder(dirname(this.path));
      removeDraftsOf(this.path);
    });
    this.temporary = undefined;
  }

  discard(): void {
    if (this.temporary) rmSync(this.temporary, { force: true });
    this.close();
  }

  private close(): void {
    const { fd } = this;
    this.fd = -1;
    if (fd >= 0) closeSync(fd);
  }
}
