// A stamp says that an input is unchanged since it was counted, so that it need not be read.
import { statSync } from 'node:fs';
import { bareEtag, type Source } from '../sources/contract/source.js';
import { fileIdentity } from '../sources/file/identity.js';
import type { ByteString } from '../uri/bytes.js';
import type { Extent } from '../util/scratch.js';
import { entriesStartingWith, hashOf, isEmpty } from './entries.js';

/** Of a hundred million new inputs, one has the stamp of one of as many known ones with a chance of 2 in a million. */
const STAMP_BYTES = 9;

export const stampOf = (where: string, size: number, version: string): ByteString =>
  hashOf(`${where}\n${size}\n${version}`, STAMP_BYTES);

/** A file's modification time, or an object's ETag. */
export const versionOf = ({ version, object, size }: Source): string =>
  version ?? bareEtag(object?.etag) ?? `size ${size}`;

/** One by its address, and for a file one by its inode, which it keeps when it is renamed. A stream has none. */
export function* stampsOf(source: Source): Generator<ByteString> {
  const { address, identity, birth, size = 0 } = source;
  if (address === undefined) return;
  yield stampOf(address, size, versionOf(source));
  if (identity !== undefined) yield stampOf(`${identity} ${birth}`, size, versionOf(source));
}

export function isStamped(source: Source, stamps: Extent): boolean {
  if (isEmpty(stamps)) return false;
  for (const stamp of stampsOf(source)) if (!entriesStartingWith(stamp, stamps, STAMP_BYTES).next().done) return true;
  return false;
}

/** A file that was rotated or grew during the run must get no stamp, because what was read is not what was listed. */
export function isAsListed({ path, identity, size, version }: Source): boolean {
  if (path === undefined) return true;
  try {
    const stats = statSync(path, { bigint: true });
    return fileIdentity(stats, path) === identity && Number(stats.size) === size && String(stats.mtimeNs) === version;
  } catch {
    return false;
  }
}
