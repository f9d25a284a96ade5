import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loggedUrl, packRawUrl } from '../../src/aggregate/raw-urls.js';
import { seeded } from '../support/arbitraries.js';

test('a packed raw URL is printable ASCII, and gives back the bytes that were logged', () => {
  const bytes = fc.string({ unit: fc.constantFrom(...'\\#5c\t\0\x7f\xe9 a/'), minLength: 1 });
  const property = fc.property(bytes, (raw) => {
    expect(packRawUrl(raw, '')).toMatch(/^[ -~]+$/);
    expect(loggedUrl('', packRawUrl(raw, ''))).toEqual({ raw, isWhole: true });
  });
  fc.assert(property, seeded(300));
});

test('very long URLs that differ only at their end are packed into short texts that differ', () => {
  const [one, other] = ['1', '2'].map((end) => packRawUrl(`/${'a'.repeat(50_000)}${end}`, ''));
  expect(one).not.toBe(other);
  expect(loggedUrl('', one)).toEqual({ raw: `/${'a'.repeat(399)}`, isWhole: false });
});

test.each([
  ['/a?x=1', '/a', '?x=1'],
  ['/a?q=1&x=\xe9', '/a?q=1', '&x=\\e9'],
  ['/a?x=1&q=1', '/a?q=1', '/a?x=1&q=1'],
  ['/a/.', '/a/', '/a/.'],
  ['?x=1', '/a', '\\3fx=1'],
])('%s under the key %s is packed as %s', (raw, key, packed) => {
  expect([packRawUrl(raw, key), loggedUrl(key, packed).raw]).toEqual([packed, raw]);
});
