import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBytes, toText } from '../../src/uri/bytes.js';
import { seeded } from '../support/arbitraries.js';

test('text becomes its UTF-8 bytes and comes back, at any length', () => {
  const property = fc.property(fc.string({ unit: 'binary' }), fc.constantFrom(1, 1, 1, 700), (piece, times) => {
    const text = `\ufeff${piece.repeat(times)}`;
    return toBytes(text) === Buffer.from(text).toString('latin1') && toText(toBytes(text)) === text;
  });
  fc.assert(property, seeded(500));
});

test('a lone surrogate keeps three bytes of its own', () =>
  expect(toBytes('\udc00\ud800a\ud800')).toBe('\xed\xb0\x80\xed\xa0\x80a\xed\xa0\x80'));

test('only UTF-8 is text', () => {
  const byte = fc.constantFrom(0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5);
  const property = fc.property(fc.array(byte, { maxLength: 4 }), (list) => {
    const bytes = Buffer.from(list);
    return toText(bytes.toString('latin1')) === (isUtf8(bytes) ? bytes.toString() : undefined);
  });
  fc.assert(property, seeded(5000));
});
