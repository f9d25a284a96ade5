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
import { dirname, join } from 'node:path';
import { systemCode, UrltallyError, unwritable } from '../../util/errors.js';
import { uniqueName, writeFully } from '../../util/scratch.js';
import type { Sink } from '../contract/store.js';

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

/** Writes beside its target and renames. A device or pipe cannot be replaced, so it is written directly. */
export class FileSink implements Sink {
  private fd: number;
  private readonly path: string;
  private temporary: string | undefined;

  constructor(
    private readonly name: string,
    isAtomic = true,
  ) {
    const stats = attempt(name, () => statSync(name, { throwIfNoEntry: false }));
    this.path = stats?.isFile() ? realpathSync(name) : name;
    if (isAtomic && (stats?.isFile() ?? true)) this.temporary = join(dirname(this.path), `.${uniqueName()}`);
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

  /** Makes sure that the bytes would outlast a power cut. */
  sync(): void {
    attempt(this.name, () => fsyncSync(this.fd));
  }

  commit(): void {
    attempt(this.name, () => {
      this.close();
      if (this.temporary) renameSync(this.temporary, this.path);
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
