import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { Fingerprinter } from '../../src/decode/fingerprint.js';
import { entriesIn, entriesStartingWith, hashOf, storeEntries } from '../../src/state/inputs/entries.js';
import { Scratch } from '../../src/util/scratch.js';
import { linesOf } from '../support/files.js';

test.each([0, 1, 128, 129, 20_000])('each of %i entries is found, beside many with one key', async (count) => {
  const scratch = new Scratch(tmpdir());
  onTestFinished(() => scratch.close());
  const spread = Array.from({ length: count }, (_, index) => hashOf(`${index}`, 8));
  const crowd = Array.from({ length: count / 4 }, (_, index) => `same${hashOf(`${index}`, 4)}`).sort();
  const all = [...spread, ...crowd].sort();
  const stored = await storeEntries(all, scratch);
  const find = (key) => [...entriesStartingWith(key, stored, 8)];
  expect([...entriesIn(stored)]).toEqual(all);
  expect(spread.flatMap(find)).toEqual(spread);
  expect([find('same'), find('\0'.repeat(8)), find('\xff'.repeat(8))]).toEqual([crowd, [], []]);
});

function fingerprintOf(text, chunkBytes) {
  const [bytes, fingerprinter] = [Buffer.from(text), new Fingerprinter()];
  for (let at = 0; at < bytes.length; at += chunkBytes) fingerprinter.add(bytes.subarray(at, at + chunkBytes));
  return fingerprinter.finish();
}

test.each([1, 7, 1000])('a fingerprint is as the tally format describes it, in chunks of %i', (chunkBytes) => {
  const textOf = (lines) => `#a\n\n${linesOf(lines, (line) => `/${line}`)}`;
  const sha256 = (text, bytes) => createHash('sha256').update(text).digest().toString('latin1', 0, bytes);
  const hashes = [sha256(textOf(1), 7), sha256(textOf(2), 7), sha256(textOf(4), 4), sha256(textOf(8), 2)];
  const text = `${textOf(15)}/cut`;
  expect(fingerprintOf(text, chunkBytes)).toEqual({
    prefixHashes: hashes.join('').replaceAll('\0', '\x01'),
    hashedLines: 10,
    lines: 18,
    bytes: text.length,
    digest: sha256(text, 8),
    endsInMidLine: true,
  });
});
