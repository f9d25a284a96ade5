import { domainToASCII } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nameToAscii, nameToUnicode, normalizeIpv6 } from '../../src/uri/host.js';
import { seeded } from '../support/arbitraries.js';
import { ipv6Address } from '../support/hosts.js';

test.each([
  ['Bücher.example', 'xn--bcher-kva.example'],
  ['bu\u0308\u00adcher。example', 'xn--bcher-kva.example'],
  ['faß.de', 'xn--fa-hia.de'],
  ['FAẞ.de', 'fass.de'],
  ['*.é.example', '*.xn--9ca.example'],
  ['０x7f.1', '127.0.0.1'],
  ['é.1', undefined],
  ['é\u00a0a', undefined],
  ['é％41', undefined],
  ['\u0301a', undefined],
  ['a\u200db', undefined],
  ['aאb', 'xn--ab-vld'],
  ['\ud800.example', undefined],
  [`é.xn--${'9'.repeat(900)}a`, undefined],
])('%s is %s', (name, expected) => expect(nameToAscii(name)).toBe(expected));

test("an IPv6 address is written as by Node's parser", () => {
  const property = fc.property(ipv6Address, (host) => (normalizeIpv6(host) ?? '') === domainToASCII(host));
  fc.assert(property, seeded(5000));
});

test('a character that Node 20 takes in a name is converted as Node 20 does it', () => {
  // Node would cut a name at these, or decode it. Later versions convert the capital sharp s differently.
  const names = Array.from({ length: 0x3000 }, (_, code) => `a${String.fromCodePoint(code)}b`);
  const taken = names.filter((name) => !/[\0- #%/:?@[\\ẞ]/.test(name) && domainToASCII(name));
  expect(taken.length).toBeGreaterThan(5000);
  expect(taken.filter((name) => nameToAscii(name) !== domainToASCII(name))).toEqual([]);
});

test('a name that mixes directions is counted, but not shown in Unicode', () => {
  expect([nameToUnicode('xn--bcher-kva.example'), nameToUnicode(nameToAscii('aאb'))]).toEqual([
    'bücher.example',
    undefined,
  ]);
});
