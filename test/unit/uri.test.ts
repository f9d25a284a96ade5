import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as uri from '../../src/uri/index.js';
import { removeDotSegments } from '../../src/uri/resolve.js';
import * as any from '../support/arbitraries.js';

const RFC_3986_EXAMPLES = `
  g:h g:h | g http://a/b/c/g | ./g http://a/b/c/g | g/ http://a/b/c/g/ | /g http://a/g | //g http://g | ?y http://a/b/c/d;p?y
  g?y http://a/b/c/g?y | #s http://a/b/c/d;p?q#s | g#s http://a/b/c/g#s | g?y#s http://a/b/c/g?y#s | ;x http://a/b/c/;x
  g;x http://a/b/c/g;x | g;x?y#s http://a/b/c/g;x?y#s | . http://a/b/c/ | ./ http://a/b/c/ | .. http://a/b/ | ../ http://a/b/
  ../g http://a/b/g | ../.. http://a/ | ../../ http://a/ | ../../g http://a/g | ../../../g http://a/g | ../../../../g http://a/g
  /./g http://a/g | /../g http://a/g | g. http://a/b/c/g. | .g http://a/b/c/.g | g.. http://a/b/c/g.. | ..g http://a/b/c/..g
  ./../g http://a/b/g | ./g/. http://a/b/c/g/ | g/./h http://a/b/c/g/h | g/../h http://a/b/c/h | g;x=1/./y http://a/b/c/g;x=1/y
  g;x=1/../y http://a/b/c/y | g?y/./x http://a/b/c/g?y/./x | g?y/../x http://a/b/c/g?y/../x | g#s/./x http://a/b/c/g#s/./x
  g#s/../x http://a/b/c/g#s/../x | http:g http:g`;

test.each([
  ...RFC_3986_EXAMPLES.trim()
    .split(/\s*[|\n]\s*/)
    .map((pair) => pair.split(' ')),
  ['', 'http://a/b/c/d;p?q'],
])('RFC 3986 5.4: "%s" is %s', (reference, expected) =>
  expect(uri.resolve('http://a/b/c/d;p?q', reference)).toBe(expected),
);

describe('properties', () => {
  const text = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 9 }).map((items) => items.join(''));

  test('dot segments go as in the loop of RFC 3986 5.2.4', () => {
    const byTheBook = (path) => {
      let [input, output] = [path, ''];
      while (input) {
        if (/^\.\.?\//.test(input)) input = input.replace(/^\.\.?\//, '');
        else if (/^\/\.(\/|$)/.test(input)) input = input.replace(/^\/\.\/?/, '/');
        else if (/^\/\.\.(\/|$)/.test(input))
          [input, output] = [input.replace(/^\/\.\.\/?/, '/'), output.replace(/\/?[^/]*$/, '')];
        else if (input === '.' || input === '..') input = '';
        else [input, output] = [input.replace(/^\/?[^/]*/, ''), output + /^\/?[^/]*/.exec(input)[0]];
      }
      return output;
    };
    fc.assert(
      fc.property(text('/', '/', '.', '..', 'a', '/..'), (path) => removeDotSegments(path) === byTheBook(path)),
      any.seeded(20_000),
    );
  });

  test('printing a parsed URI gives it back', () => {
    const texts = fc.oneof(any.url, fc.string({ unit: 'binary' }), text(...':/?#@[]a1'));
    fc.assert(
      fc.property(texts, (each) => String(uri.parse(each)) === each),
      any.seeded(5000),
    );
  });

  test('normalizing twice changes nothing', () => {
    fc.assert(
      fc.property(
        any.url.map((each) => uri.normalize(each)),
        (once) => uri.normalize(once) === once,
      ),
      any.seeded(5000),
    );
  });

  test('resolve undoes relative, which repeats nothing that it need not', () => {
    const origins = fc.constantFrom('http://a', 'http://a', 'http://a', 'http://u@a', 'https://a', 'http://b', 'x:');
    const normal = fc
      .tuple(origins, text('/', '/a', '/b', ':', '.', '?', '#'))
      .map(([origin, rest]) => uri.normalize(`${origin}/${rest}`));
    const property = fc.property(normal, normal, (base, target) => {
      const reference = uri.relative(base, target);
      expect(uri.resolve(base, reference)).toBe(target);
      if (uri.site(base) === uri.site(target)) expect(uri.site(reference)).toBeUndefined();
    });
    fc.assert(property, any.seeded(5000));
  });

  test('form encoding agrees with URLSearchParams, and decoding undoes it', () => {
    const property = fc.property(
      fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), fc.string({ unit: 'grapheme-ascii' }))),
      (pairs) => {
        expect(uri.encodeForm(pairs)).toBe(String(new URLSearchParams(pairs)));
        expect(uri.decodeForm(uri.encodeForm(pairs))).toEqual(pairs);
        expect(uri.queryPairs(`?${uri.encodeQuery(pairs)}`)).toEqual(pairs);
      },
    );
    fc.assert(property, any.seeded(300));
  });
});

describe('user, password, hostname and authority', () => {
  const FULL = 'ftp://me:p:w@[::1]:21/a';

  test.each([
    [FULL, 'me', 'p:w', '::1'],
    ['//me@H', 'me', undefined, 'H'],
    ['//:@', '', '', ''],
    ['//a%3Ab:c@d@[v1.x]', 'a%3Ab', 'c@d', 'v1.x'],
    ['//[a', undefined, undefined, '[a'],
    ['mailto:me:pw@h', undefined, undefined, undefined],
  ])('of %s', (text, ...expected) => {
    const { user, password, hostname } = uri.parse(text);
    expect([user, password, hostname]).toEqual(expected);
  });

  test.each([
    [['password'], 'ftp://me@[::1]:21/a'],
    [['user'], 'ftp://:p:w@[::1]:21/a'],
    [['user', 'password'], 'ftp://[::1]:21/a'],
    [['hostname'], 'ftp:/a'],
    [['authority'], 'ftp:/a'],
    [['authority', 'port'], 'ftp:/a'],
    [[['password', 'port']], 'ftp://me@[::1]/a'],
  ])('omitting %j', (names, expected) => expect(String(uri.omit(FULL, ...names))).toBe(expected));

  test.each([
    [{ user: 'you' }, 'ftp://you:p:w@[::1]:21/a'],
    [{ password: '' }, 'ftp://me:@[::1]:21/a'],
    [{ password: null }, 'ftp://me@[::1]:21/a'],
    [{ userinfo: 'a:b', password: 'c' }, 'ftp://a:c@[::1]:21/a'],
    [{ userinfo: undefined }, 'ftp://[::1]:21/a'],
    [{ hostname: '::2' }, 'ftp://me:p:w@[::2]:21/a'],
    [{ host: 'h' }, 'ftp://me:p:w@h:21/a'],
    [{ query: new URLSearchParams({ a: 'b c' }), fragment: 0 }, `${FULL}?a=b+c#0`],
  ])('replacing %j, or building from a spread with it', (changes, expected) => {
    expect(String(uri.replace(FULL, changes))).toBe(expected);
    expect(String(uri.build({ ...uri.parse(FULL), ...changes }))).toBe(expected);
  });

  test('an authority replaces all three of its parts', () => {
    expect(String(uri.replace(FULL, { authority: 'h' }))).toBe('ftp://h/a');
    expect(String(uri.replace(FULL, { authority: 'h', port: 1 }))).toBe('ftp://h:1/a');
    const { userinfo: _, ...rest } = uri.parse(FULL);
    expect(String(uri.build(rest))).toBe('ftp://[::1]:21/a');
    expect(String(uri.build({ authority: 'me@h:1', password: 'pw' }))).toBe('//me:pw@h:1');
  });

  test.each([FULL, '//[v1.x]', '//:@', '/a'])('%s is built again from what it parses to', (text) =>
    expect(String(uri.build(uri.parse(text)))).toBe(text),
  );

  test('a colon is escaped in a user, and not in a password', () =>
    expect(['user', 'password'].map((name) => uri.escapeComponent('a:b@', name))).toEqual(['a%3Ab%40', 'a:b%40']));

  test.each(['username', 'pathname', 'toString', '__proto__'])('%s is refused as a name', (name) => {
    const refusal = expect.objectContaining({ code: 'INVALID_OPTION' });
    expect(() => uri.omit(FULL, name)).toThrow(refusal);
    expect(() => uri.replace(FULL, { [name]: 'a' })).toThrow(refusal);
    expect(() => uri.build({ [name]: 'a' })).toThrow(refusal);
  });
});

describe.each(['encodeForm', 'encodeQuery'])('%s', (name) => {
  test.each([
    [{ a: 0, b: false, c: '', d: -1.5, e: 2n ** 64n }, 'a=0&b=false&c=&d=-1.5&e=18446744073709551616'],
    [{ a: [1, 'é', null, undefined], b: [], c: null, d: undefined }, 'a=1&a=%C3%A9&a&c'],
    [{ length: 1 }, 'length=1'],
    [[['b', [1, 2]], [0, 0], ['flag'], ['b', 3]], 'b=1&b=2&0=0&flag&b=3'],
    [new Map([['a&', 1]]), 'a%26=1'],
    [new URLSearchParams('a=1&a=2'), 'a=1&a=2'],
    [{}, ''],
  ])('of %o', (form, expected) => expect(uri[name](form)).toBe(expected));

  test.each([
    ['a=1'],
    [['ab']],
    [[[]]],
    [[['a', 1, 2]]],
    [[[null, 1]]],
    [{ a: { b: 1 } }],
    [{ a: [[1]] }],
    [{ a: Number.NaN }],
    [{ a: new Date(0) }],
  ])('refuses %o', (form) =>
    expect(() => uri[name](form)).toThrow(expect.objectContaining({ code: 'INVALID_OPTION' })),
  );
});

test('a parsed URI cannot be changed', () =>
  expect(() => Object.assign(uri.parse('/a'), { path: '/b' })).toThrow(TypeError));

test.each([
  ['1a://h/', 'scheme'],
  ['http://a b@h/', 'userinfo'],
  ['http://h"/', 'host'],
  ['http://[1::2::3]/', 'host'],
  ['http:///a', 'host'],
  ['http://h:65536/', 'port'],
  ['/%zz', 'path'],
  ['/é', 'path'],
  ['/?[]', 'query'],
  ['/#a#b', 'fragment'],
])('validating %s names the %s', (text, component) => {
  expect(() => uri.validate(text)).toThrow(
    expect.objectContaining({ code: 'INVALID_URL', message: expect.stringContaining(`invalid ${component}:`) }),
  );
});

test.each([
  { host: 'a/b' },
  { host: 'a:80' },
  { path: 'a?b' },
  { path: '//a' },
  { port: 80 },
  { scheme: 'a b' },
  { host: 'h', port: 'x' },
  { host: 'h', user: 'a:b' },
  { host: 'h', password: 'a@b' },
  { password: 'a' },
  { hostname: 'h:80' },
  { authority: 'h/a' },
  { host: 5 },
  { query: { a: 1 } },
])('building refuses %j', (components) =>
  expect(() => uri.build(components)).toThrow(expect.objectContaining({ code: 'INVALID_URL' })),
);

test.each([
  ['isValid', ['http://[v1.a]/'], true],
  ['isValid', ['http://é.example/ü?\ue000', { iri: true }], true],
  ['isValid', ['/\ue000', { iri: true }], false],
  ['isValid', ['/\u202e', { iri: true }], false],
  ['isValid', ['/a', { absolute: true }], false],
  ['normalize', ['HTTP://U%7e@É.example:080?#'], 'http://U~@xn--9ca.example/?#'],
  ['normalize', ['../a/./%7e'], '../a/~'],
  ['normalize', ['x:/.//a'], 'x:/.//a'],
  ['normalize', ['redis://h:6379', { schemes: { redis: { defaultPort: 6379 } } }], 'redis://h/'],
  ['equals', ['http://a/%2F', 'http://a//'], false],
  ['equals', ['http://a/', 'https://a/'], false],
  ['resolve', ['a/b', '../../c'], '../c'],
  ['resolve', ['http://h/a/b?q#f'], 'http://h/a/b?q#f'],
  ['resolve', ['http://h/a/b', 'c/', 'd/e', '../f', '?q'], 'http://h/a/c/f?q'],
  ['resolve', ['http://h/a', '//other/b/', 'c'], 'http://other/b/c'],
  ['relative', ['http://a/b/c', 'http://a/b/d:e'], './d:e'],
  ['relative', ['http://a/b?q', 'http://a/b'], 'b'],
  ['joinPath', ['https://h.example', 'a/', '/b/'], 'https://h.example/a/b/'],
  ['joinPath', ['/', '', 'a'], '/a'],
  ['joinPath', ['/users', 0, 'posts'], '/users/0/posts'],
  ['joinPath', ['http://h/a?q#top', 'b'], 'http://h/a/b?q#top'],
  ['joinPath', ['http://h/terms#', 'a', '/b'], 'http://h/terms#a/b'],
  ['joinPath', ['http://h/terms#', '#a'], 'http://h/terms#a'],
  ['joinPath', ['http://h/terms#', '/a'], 'http://h/terms/a'],
  ['joinPath', ['http://h', 'app#/', '/users', 7], 'http://h/app#/users/7'],
  ['joinPath', ['http://h/app#/', 'a#top', 'b'], 'http://h/app/b#top'],
  ['joinPath', ['/app#!/a/', 'b'], '/app#!/a/b'],
  ['joinPath', ['/a#top/', 'b'], '/a/b#top/'],
  ['joinPath', ['urn:isbn', 123], 'urn:isbn:123'],
  ['joinPath', ['URN:', 'a:', ':b', 'c#d'], 'URN:a:b:c#d'],
  ['joinPath', ['urn:a:b', '/c', 'd'], 'urn:a:b/c/d'],
  ['joinPath', ['urn:a:b#', 'c'], 'urn:a:b#c'],
  ['parent', ['http://h/a/b?q'], 'http://h/a/'],
  ['parent', ['http://h/'], undefined],
  ['root', ['urn:a:b'], undefined],
  ['origin', ['mailto:a@b'], undefined],
  ['pathParts', ['/a/.profile'], { directory: '/a/', fileName: '.profile', extension: undefined }],
  ['display', ['/%E2%80%AE%20%E9%C3%A9'], '/%E2%80%AE%20%E9é'],
  ['ftpParts', ['ftp://h/%2Fetc/a;type=I'], { path: '/etc/a', type: 'i' }],
  [
    'ldapParts',
    ['ldap:///o=A%20B??sub?(a=%3F)?!x=1%2c2,y'],
    { dn: 'o=A B', attributes: [], scope: 'sub', filter: '(a=?)', extensions: ['!x=1,2', 'y'] },
  ],
  [
    'mailtoParts',
    ['mailto:a@h,b%2Bc@h?to=d@h&body=1+2'],
    {
      recipients: ['a@h', 'b+c@h', 'd@h'],
      headers: [
        ['to', 'd@h'],
        ['body', '1+2'],
      ],
    },
  ],
  [
    'extract',
    ['http://a.example/x,http://b.example/y; <ftp://c.example/>!'],
    ['http://a.example/x', 'http://b.example/y', 'ftp://c.example/'],
  ],
  ['extract', ["[a](http://a.example/b)c href='http://a.example/d'>"], ['http://a.example/b', 'http://a.example/d']],
  [
    'extract',
    ['git+ssh://h/r.git at 10:30, note: http:// http://[::1]:80/.'],
    ['git+ssh://h/r.git', 'http://[::1]:80/'],
  ],
  ['extract', ['http://a.example/?u=http://b.example/ urn:isbn:1', { schemes: ['URN'] }], ['urn:isbn:1']],
  ['extract', ['me@example.com, file.txt, example.com/a.', { bareHosts: true }], ['http://example.com/a']],
])('%s(%j)', (name, args, expected) => expect(uri[name](...args)).toEqual(expected));

test.each([
  ['example.com:8080/a', 'http://example.com:8080/a'],
  ['http:/x', 'http://x'],
  ['//example.com', 'http://example.com'],
  ['feed://https://example.com/', 'feed:https://example.com/'],
  ['feed:example.com/rss', 'feed://example.com/rss'],
  ['docs/a', 'docs/a'],
])('typed as %s, it is %s', (typed, expected) => expect(String(uri.parseLoose(typed))).toBe(expected));

test.each([
  ['/var/a b#?%.log', 'file:///var/a%20b%23%3F%25.log'],
  ['/a\\b', 'file:///a%5Cb'],
  ['C:\\é\\a', 'file:///C:/%C3%A9/a'],
  ['\\\\server\\share\\a', 'file://server/share/a'],
])('the path %s is %s, and back', (path, expected) =>
  expect([uri.fromFilePath(path), uri.toFilePath(expected)]).toEqual([expected, path]),
);

test.each([
  ['http://127.0.0.2/', { isLocalhost: true, isIpv4: true, domain: undefined }],
  ['http://[0::1]/', { isLocalhost: true, isIpv6: true }],
  [
    'http://WW2.a.example.co.uk./',
    { www: 'ww2', nakedHost: 'a.example.co.uk', subdomain: 'ww2.a', publicSuffix: 'co.uk', hasKnownSuffix: true },
  ],
  ['http://a.nosuchsuffix/', { hasKnownSuffix: false, isLocalhost: false }],
])('the host of %s', (text, expected) => expect(uri.hostParts(text)).toMatchObject(expected));

test('extraction takes no quadratic path', { tags: 'slow' }, () => {
  for (const piece of ['a', 'a:', 'http://', '.', 'http://h/(', 'a.', 'urn:.', 'http://h/)']) {
    expect(uri.extract(`${piece.repeat(100_000)} http://h/`, { bareHosts: true }).at(-1)).toBe('http://h/');
  }
});
