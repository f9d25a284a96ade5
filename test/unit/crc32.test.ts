import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { plainCrc32 } from '../../src/decode/crc32.js';

test("the CRC-32 for an older Node is that of gzip's trailer, whole or in pieces", () => {
  const bytes = Uint8Array.from({ length: 5000 }, (_, index) => index * index + (index >> 3));
  const expected = gzipSync(bytes).subarray(-8).readUInt32LE();
  expect(plainCrc32(bytes)).toBe(expected);
  expect(plainCrc32(bytes.subarray(77), plainCrc32(bytes.subarray(0, 77)))).toBe(expected);
});
