// A container that is cut or damaged gives an error, or else all of its lines.
// @module-tag slow
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tally } from '../../src/index.js';
import { seeded } from '../support/arbitraries.js';
import { parquetOf, tarOf, zipOf } from '../support/containers.js';
import { folderWith } from '../support/files.js';

const URLS = Array.from({ length: 60 }, (_, row) => `/page/${row % 7}`);
const LOGS = { a: `${URLS.slice(0, 25).join('\n')}\n`, b: URLS.slice(25).join('\n') };
const COLUMNS = { url: URLS, id: URLS.map((_, row) => (row % 3 ? `id-${row}` : null)), status: URLS.map(() => 200) };

/** Each with whether a checksum covers its data. */
const CONTAINERS = {
  'a.parquet': [parquetOf(COLUMNS, { rowGroupSize: 25 }), false],
  'gzip.parquet': [parquetOf(COLUMNS, { codec: 'GZIP', compressors: { GZIP: (bytes) => gzipSync(bytes) } }), false],
  'a.zip': [zipOf(LOGS), true],
  'stored64.zip': [zipOf(LOGS, { method: 0, isZip64: true }), true],
  'a.tar': [await tarOf(LOGS), false],
  'a.tar.gz': [gzipSync(await tarOf(LOGS)), true],
};

/** The summary, or undefined after an error that names the file and a remedy. */
async function summaryOf(path, bytes) {
  writeFileSync(path, bytes);
  try {
    const { rows, summary } = await tally(path, { maxRejects: 0 });
    for await (const _ of rows);
    return summary;
  } catch (error) {
    expect(error).toMatchObject({ name: 'UrltallyError', message: expect.stringContaining(path) });
    expect(error.message).toMatch(/\. [A-Z]/);
    return undefined;
  }
}

test.each(Object.keys(CONTAINERS))('%s, cut anywhere, is an error', async (name) => {
  const [[bytes], path] = [CONTAINERS[name], join(folderWith(), name)];
  expect(await summaryOf(path, bytes)).toMatchObject({ counted: URLS.length });
  const property = fc.asyncProperty(fc.noBias(fc.integer({ min: 1, max: bytes.length - 1 })), async (length) => {
    expect(await summaryOf(path, bytes.subarray(0, length))).toBeUndefined();
  });
  // A tar's first member ends at 1,024.
  await fc.assert(property, { ...seeded(100), examples: [[Math.min(1024, bytes.length - 1)]] });
});

test.each(Object.keys(CONTAINERS))('%s, with a byte changed, is an error or has all its lines', async (name) => {
  const [[bytes, hasChecksum], path] = [CONTAINERS[name], join(folderWith(), name)];
  const place = fc.noBias(fc.nat(bytes.length - 1));
  const property = fc.asyncProperty(place, fc.constantFrom(1, 2, 16, 32, 128, 255), async (at, bits) => {
    const damaged = Buffer.from(bytes);
    damaged[at] ^= bits;
    const summary = await summaryOf(path, damaged);
    // As in a plain log, nothing shows that a line feed has become another byte.
    const isInText = name === 'a.tar' && /[\n/]/.test(String.fromCharCode(bytes[at], damaged[at]));
    if (summary && !isInText)
      expect(summary).toMatchObject({ counted: URLS.length, ...(hasChecksum && { distinct: 7 }) });
  });
  await fc.assert(property, seeded(200));
});
