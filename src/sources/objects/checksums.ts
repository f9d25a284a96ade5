import type { IncomingHttpHeaders } from 'node:http';
import { createRequire } from 'node:module';
import { StoreFault } from './faults.js';

interface Summer {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array | Promise<Uint8Array>;
}

const load = createRequire(import.meta.url);
const crc = () => load('@aws-sdk/checksums/crc') as typeof import('@aws-sdk/checksums/crc');
const hash = (name: string) => () => (load('node:crypto') as typeof import('node:crypto')).createHash(name);

/** The headers that hold a checksum of the whole object, in base64. The first that is there is checked. */
const SUMMERS: readonly (readonly [header: string, start: () => Summer])[] = [
  ['x-amz-checksum-crc32', () => new (crc().Crc32)()],
  ['x-amz-checksum-crc32c', () => new (crc().Crc32c)()],
  ['x-amz-checksum-crc64nvme', () => new (crc().Crc64Nvme)()],
  ['x-amz-checksum-sha1', hash('sha1')],
  ['x-amz-checksum-sha256', hash('sha256')],
  ['x-amz-checksum-sha512', hash('sha512')],
  ['content-md5', hash('md5')],
];

export interface Checksum {
  update(bytes: Uint8Array): void;
  /** Throws if the bytes so far do not have the sum. */
  verify(): Promise<void>;
}

/** From the headers of an answer about a whole object. */
export function checksumIn(headers: IncomingHttpHeaders): Checksum | undefined {
  const [header = '', start] = SUMMERS.find(([name]) => headers[name]) ?? [];
  const expected = String(headers[header]);
  // A sum of the sums of an upload's parts ends in their number. Azure does not update the sum when it appends.
  const isOfBytes =
    !/-\d+$/.test(expected) &&
    headers['x-amz-checksum-type'] !== 'COMPOSITE' &&
    headers['x-ms-blob-type'] !== 'AppendBlob';
  if (!start || !isOfBytes) return undefined;
  const summer = start();
  return {
    update: (bytes) => void summer.update(bytes),
    async verify() {
      if (Buffer.from(await summer.digest()).toString('base64') === expected) return;
      throw new StoreFault('checksum', `its bytes do not match its checksum (${header})`);
    },
  };
}
