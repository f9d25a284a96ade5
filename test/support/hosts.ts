// Host names and addresses that try every rule of UTS 46 and of IPv6.
import fc from 'fast-check';

const joined = (piece, maxLength, separator = '') =>
  fc.array(piece, { minLength: 1, maxLength }).map((items) => items.join(separator));
const between = (min, max) => fc.integer({ min, max }).map((code) => String.fromCodePoint(code));

const piece = fc.oneof(
  fc.constantFrom(...'aAq19-_*..éÉßẞςΣİ。１＊％<≠אבبا٣۳क्षᄀ각中😀', 'xn--', 'xn--9ca', 'xn--4db.', '.0x'),
  fc.constantFrom(...'aאب1٣क\u094d\u200c\u200d\u00ad\u0301\u0323\u0338\u0345\u064e\u1161\u11a8\ufe0f'),
  fc.oneof(between(0x21, 0x2fff), between(0x590, 0x8ff), between(0xa000, 0x1ffff)),
);
const number = fc.constantFrom(
  '１',
  '0',
  '7',
  '08',
  '010',
  '0x',
  '0xFf',
  '255',
  '256',
  '65536',
  '4294967295',
  '4294967296',
  '',
);

export const internationalName = fc.oneof(
  { arbitrary: joined(piece, 5), weight: 8 },
  joined(fc.constantFrom(...'ab9cz4-'), 8).map((text) => `é.xn--${text}`),
  joined(number, 5, '。'),
);

export const ipv6Address = joined(
  fc.constantFrom('0', '0', '', '', '1', '00aB', 'ffff', '12345', '0:0:0', '1.2.3.4', '1.2.3', '01.2.3.4', '1.2.3.4.'),
  8,
  ':',
).map((address) => `[${address}]`);
