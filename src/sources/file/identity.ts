import { type BigIntStats, statSync } from 'node:fs';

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
