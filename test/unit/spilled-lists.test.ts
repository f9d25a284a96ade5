import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Spool, sortedTexts, TextSet } from '../../src/util/spool.js';
import { seeded } from '../support/arbitraries.js';

const space = (heldItems) => ({ heldItems, tempDir: tmpdir() });
const text = fc.string({ unit: 'binary', maxLength: 4 });
const holds = (...parts) => fc.assert(fc.property(...parts), seeded(60));

test('a spool gives its pages back, held or spilled', () =>
  holds(fc.array(fc.array(fc.record({ text }))), fc.nat(20), (pages, held) => {
    const spool = new Spool(space(held));
    for (const page of pages) spool.append(page);
    expect(Array.from({ length: spool.pageCount }, (_, index) => spool.page(index))).toEqual(pages);
    spool.close();
  }));

test('a list that fits needs no temporary folder, and one that does not says so', () => {
  const spool = new Spool({ heldItems: 2, tempDir: '/no/such/folder' });
  spool.append([1, 2]);
  expect(() => spool.append([3])).toThrow(/temporary file in \/no\/such\/folder/);
});

test('texts are sorted alike however few are held', () =>
  holds(fc.array(text, { size: 'max', maxLength: 900 }), fc.integer({ min: 1, max: 300 }), (texts, held) => {
    expect([...sortedTexts(texts, space(held))]).toEqual(texts.toSorted());
  }));

test('a set knows every text again, while its file grows', { tags: 'slow' }, () => {
  const set = new TextSet(space(100));
  const added = (count) => Array.from({ length: count }, (_, index) => set.add(`text ${index}`)).filter(Boolean).length;
  expect([added(50), added(40_000), added(40_001)]).toEqual([50, 39_950, 1]);
  set.close();
});
