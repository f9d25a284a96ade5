// The entries of a folder, and what tells one file from another.
import { type BigIntStats, type Dirent, opendirSync, statSync } from 'node:fs';
import { sep } from 'node:path';

const ENTRIES_A_READ = 512;

/** In no order, and without holding them all. */
export function* entriesOf(folder: string): Generator<Dirent> {
  const opened = opendirSync(folder, { bufferSize: ENTRIES_A_READ });
  try {
    for (let entry = opened.readSync(); entry; entry = opened.readSync()) yield entry;
  } finally {
    opened.closeSync();
  }
}

/** Like `join`, at a fraction of its cost, for a folder's path that is already normalized. */
export function pathIn(folder: string, name: string): string {
  if (folder === '.' || folder === `.${sep}`) return name;
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** Hard links and symbolic links to one file are that one file. */
export function fileIdentity(stats: BigIntStats, path: string): string {
  return stats.ino === 0n ? path : `${stats.dev}:${stats.ino}`;
}

/** Undefined where there is no regular file. */
export function identityAt(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? fileIdentity(stats, path) : undefined;
  } catch {
    return undefined;
  }
}
