import { domainToASCII, domainToUnicode } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { normalizeIpv6 } from '../../src/uri/host.js';
import { nameToAscii, nameToUnicode } from '../../src/uri/idna.js';
import { decodePunycode, encodePunycode } from '../../src/uri/punycode.js';
import { seeded } from '../support/arbitraries.js';
import { internationalName, ipv6Address } from '../support/hosts.js';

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
  ['aאb', undefined],
  ['\ud800.example', undefined],
  [`é.xn--${'9'.repeat(900)}a`, undefined],
])('%s is %s', (name, expected) => expect(nameToAscii(name)).toBe(expected));

test('decoding punycode undoes encoding', () => {
  const property = fc.property(fc.string({ unit: 'binary' }), (text) => decodePunycode(encodePunycode(text)) === text);
  fc.assert(property, seeded(2000));
});

test("an IPv6 address is written as by Node's parser", () => {
  const property = fc.property(ipv6Address, (host) => (normalizeIpv6(host) ?? '') === domainToASCII(host));
  fc.assert(property, seeded(5000));
});

describe.skipIf(!process.version.startsWith('v20.'))('the answers are those of Node 20', () => {
  // Node would cut a name at these, or decode it.
  const isWhole = (name) => !/[\0- #%/:?@[\\]/.test(name);

  test('for each character', () => {
    const names = Array.from({ length: 0x20000 }, (_, code) => `a${String.fromCodePoint(code)}b`).filter(isWhole);
    expect(names.filter((name) => (nameToAscii(name) ?? '') !== domainToASCII(name))).toEqual([]);
  });

  test('for generated names', () => {
    const property = fc.property(internationalName.filter(isWhole), (name) => {
      expect([nameToAscii(name) ?? '', nameToUnicode(name) ?? '']).toEqual([
        domainToASCII(name),
        domainToUnicode(name),
      ]);
    });
    fc.assert(property, seeded(10_000));
  });
});
