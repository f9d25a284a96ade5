// A stat fingerprint is a hash of an input's address, size and modification time. It shows that the input is unchanged
// since it was counted, so that it need not be read.
import { statSync } from 'node:fs';
import { bareEtag, type Source } from '../../sources/contract/source.js';
import { fileIdentity } from '../../sources/file/read.js';
import type { ByteString } from '../../uri/bytes.js';
import type { Extent } from '../../util/scratch.js';
import { entriesStartingWith, hashOf, isEmpty } from './entries.js';

/** With a hundred million known inputs and as many new ones, the chance of any collision is 2 in a million. */
const STAT_FINGERPRINT_BYTES = 9;

export const statFingerprintOf = (where: string, size: number, version: string): ByteString =>
  hashOf(`${where}\n${size}\n${version}`, STAT_FINGERPRINT_BYTES);

/** A file's modification time, or an object's ETag. */
export const versionOf = ({ version, object, size }: Source): string =>
  version ?? bareEtag(object?.etag) ?? `size ${size}`;

/** One by its address, and for a file one by its inode, which it keeps when it is renamed. A stream has one only by its id. */
export function* statFingerprintsOf(source: Source): Generator<ByteString> {
  const { id, address, identity, birth, size = 0 } = source;
  if (id !== undefined) yield statFingerprintOf(id, 0, 'id');
  if (address === undefined) return;
  yield statFingerprintOf(address, size, versionOf(source));
  if (identity !== undefined) yield statFingerprintOf(`${identity} ${birth}`, size, versionOf(source));
}

export function isUnchanged(source: Source, statFingerprints: Extent): boolean {
  if (isEmpty(statFingerprints)) return false;
  for (const fingerprint of statFingerprintsOf(source))
    if (!entriesStartingWith(fingerprint, statFingerprints, STAT_FINGERPRINT_BYTES).next().done) return true;
  return false;
}

/**
 * A file that was rotated or grew during the run must get no stat fingerprint, because what was read is not what was
 * listed.
 */
export function isAsListed({ path, identity, size, version }: Source): boolean {
  if (path === undefined) return true;
  try {
    const stats = statSync(path, { bigint: true });
    return fileIdentity(stats, path) === identity && Number(stats.size) === size && String(stats.mtimeNs) === version;
  } catch {
    return false;
  }
}
