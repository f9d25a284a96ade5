// What the toolkit does with arguments that its types do not allow.
import { parse as legacyParse } from 'node:url';
import { describe, expect, test } from 'vitest';
import { parseTemplate } from '../../src/template/index.js';
import * as uri from '../../src/uri/index.js';

const withCode = (code) => expect.objectContaining({ name: 'UrltallyError', code });
const ANY_CODE = withCode(expect.stringMatching(/^INVALID_/));
const URL_TEXT = 'https://me:pw@www.example.com:8443/a/b.c?d=1#e';

/** A right call of each function, with all of its parameters. */
const CALLS = {
  build: [{ path: '/a' }],
  decodeForm: ['a=1'],
  defaultPort: ['http', {}],
  display: [URL_TEXT],
  effectivePort: [URL_TEXT, {}],
  encodeForm: [{ a: 1 }],
  encodeQuery: [{ a: 1 }],
  equals: [URL_TEXT, URL_TEXT, {}],
  escapeComponent: ['a/b c', 'value'],
  extract: [URL_TEXT, {}],
  fromFilePath: ['/a', {}],
  ftpParts: ['ftp://h/a'],
  hostParts: [URL_TEXT],
  isValid: [URL_TEXT, {}],
  joinPath: [URL_TEXT, 'a'],
  ldapParts: ['ldap://h/o=A'],
  mailtoParts: ['mailto:a@h'],
  normalize: [URL_TEXT, {}],
  omit: [URL_TEXT, 'port'],
  origin: [URL_TEXT, {}],
  parent: [URL_TEXT],
  parse: [URL_TEXT],
  parseLoose: [URL_TEXT, {}],
  pathParts: [URL_TEXT],
  queryPairs: [URL_TEXT],
  relative: [URL_TEXT, URL_TEXT],
  replace: [URL_TEXT, { port: 1 }],
  requestTarget: [URL_TEXT],
  resolve: [URL_TEXT, 'a', 'b'],
  root: [URL_TEXT],
  site: [URL_TEXT],
  toFilePath: ['file:///a', {}],
  unescapeComponent: ['%41'],
  validate: [URL_TEXT, {}],
};
const NEVER_RIGHT = [true, Number.NaN, Symbol('a'), () => '/a', new Date(0), /a/, [[{}]], Promise.resolve('/a')];

describe.each(Object.entries(CALLS))('%s', (name, right) => {
  test('refuses a value of the wrong type in each place', () => {
    uri[name](...right);
    right.forEach((_, place) => {
      if (name === 'isValid' && place === 0) return;
      for (const wrong of place === 0 ? [...NEVER_RIGHT, undefined, null] : NEVER_RIGHT)
        expect(() => uri[name](...right.with(place, wrong)), `${place}: ${String(wrong)}`).toThrow(ANY_CODE);
    });
  });

  test.skipIf(['equals', 'relative', 'replace'].includes(name))('serves as a callback', () => {
    const [first] = right;
    const alone = uri[name](first);
    expect([first, first].map(uri[name])).toEqual([alone, alone]);
    // These take any number of arguments, so an index alone could be one of them.
    if (['joinPath', 'omit', 'resolve'].includes(name)) return;
    expect(Array.from([first, first], uri[name])).toEqual([alone, alone]);
    new Set([first]).forEach(uri[name]);
  });
});

test('every function is tried', () =>
  expect([...Object.keys(CALLS), 'UrltallyError'].sort()).toEqual(Object.keys(uri).sort()));

test('resolve serves as the callback of reduce, and of map once it has a base', () => {
  expect(['http://h/a/', 'b/', 'c'].reduce(uri.resolve)).toBe('http://h/a/b/c');
  expect(['a', 'b'].map(uri.resolve.bind(null, 'http://h/'))).toEqual(['http://h/a', 'http://h/b']);
  expect(Array.from(['a', 'b'], uri.resolve.bind(null, 'http://h/'))).toEqual(['http://h/a', 'http://h/b']);
});

test.each(['joinPath', 'omit', 'resolve'])('%s refuses a missing item', (name) =>
  expect(() => uri[name](URL_TEXT, undefined)).toThrow(ANY_CODE),
);

test('a function serves as the callback of replace, with or without groups', () => {
  for (const pattern of [/HTTP\S+/g, /(HTTP)(\S+)/g, /(x)?HTTP\S+/g])
    expect('see HTTP://H:80/./a'.replace(pattern, uri.normalize)).toBe('see http://h/a');
});

test('what is not a URI is not valid', () =>
  expect([...NEVER_RIGHT, undefined, null, 5, {}, '/a'].filter(uri.isValid)).toEqual(['/a']));

test('a copy of a parsed URI, or a URL, stands for its text', () => {
  const parsed = uri.parse(URL_TEXT);
  for (const same of [{ ...parsed }, structuredClone(parsed), JSON.parse(JSON.stringify(parsed)), new URL(URL_TEXT)])
    expect(String(uri.parse(same))).toBe(URL_TEXT);
  expect(uri.normalize({ ...parsed, host: 'H', port: 443, query: undefined })).toBe('https://me:pw@h/a/b.c#e');
});

test.each([
  [5],
  [{}],
  [{ href: URL_TEXT }],
  [{ path: 5 }],
  [{ path: '/a?b' }],
  [{ host: 'h', path: 'a' }],
  [legacyParse('http://h/a')],
])('%j is no URI', (wrong) => expect(() => uri.parse(wrong)).toThrow(withCode('INVALID_URL')));

test('an error does not show the value', () =>
  expect(() => uri.parse([URL_TEXT])).toThrow(/^a URI must be [^:]+, but is of type Array$/));

test('a scheme is given by its name alone', () =>
  expect(() => uri.defaultPort('https:')).toThrow(withCode('INVALID_URL')));

test.each([
  ['escapeComponent', 'pathname'],
  ['escapeComponent', 'constructor'],
  ['normalize', 'redis'],
  ['normalize', { schemes: ['redis'] }],
  ['normalize', { schemes: { redis: 6379 } }],
  ['normalize', { schemes: { 'redis:': {} } }],
  ['normalize', { schemes: { redis: { defaultPort: '6379' } } }],
  ['normalize', { schemes: { redis: { defaultPort: 65536 } } }],
  ['normalize', { schemes: { redis: { port: 6379 } } }],
  ['normalize', { scheme: {} }],
  ['isValid', { iri: 'false' }],
  ['isValid', { IRI: true }],
  ['validate', { absoulte: true }],
  ['validate', { absolutes: true }],
  ['extract', { schemes: 'http' }],
  ['extract', { schemes: ['http://'] }],
  ['extract', { bare_hosts: true }],
  ['parseLoose', { defaultScheme: 'https://' }],
  ['parseLoose', { scheme: 'https' }],
  ['fromFilePath', { windows: 'no' }],
])('%s refuses %j', (name, options) => expect(() => uri[name]('/a', options)).toThrow(withCode('INVALID_OPTION')));

test('options may be null, or hold the keys of a config', () => {
  const config = { strip: ['a'], schemeMap: {}, defaultScheme: 'own', schemes: { own: { defaultPort: 7 } } };
  expect(uri.normalize(uri.parseLoose('h.example:7', config), config)).toBe('own://h.example/');
  expect(uri.normalize('HTTP://h:80', null)).toBe('http://h/');
});

describe('templates', () => {
  const template = parseTemplate('/{a}');
  const NO_VALUES = NEVER_RIGHT.filter((value) => value !== true);

  test('a pattern is a string', () => {
    for (const wrong of [...NEVER_RIGHT, undefined, null, {}]) {
      expect(() => parseTemplate(wrong)).toThrow(withCode('INVALID_TEMPLATE'));
      expect(() => template.concat(wrong)).toThrow(withCode('INVALID_TEMPLATE'));
      expect(() => template.match(wrong)).toThrow(withCode('INVALID_URL'));
    }
  });

  test.each([['colon'], [{ style: 'express' }], [{ styles: 'colon' }]])('the options cannot be %j', (options) =>
    expect(() => parseTemplate('/:a', options)).toThrow(withCode('INVALID_OPTION')),
  );

  test.each(['expand', 'expandPartly'])('%s refuses what RFC 6570 has no spelling for', (method) => {
    const values = [...NO_VALUES, new Set('a'), new URL(URL_TEXT), uri.parse(URL_TEXT), { b: {} }, new Map([[{}, 1]])];
    for (const wrong of [...NEVER_RIGHT, 'a', 5, new Map([['a', 1]]), ...values.map((a) => ({ a }))])
      expect(() => template[method](wrong)).toThrow(withCode('INVALID_TEMPLATE'));
  });

  test('variables that the template does not use may hold anything', () =>
    expect(template.expand({ a: 0, b: new Date(0), c: () => 1 })).toBe('/0'));

  test('a settled value is a copy, also of a proxy', () => {
    const list = new Proxy(['x'], {});
    const partly = parseTemplate('{a,b}').expandPartly({ a: list });
    list.push('y');
    expect(partly.expand({ b: 1 })).toBe('x,1');
  });

  test('they serve as callbacks, and take numbers and lists where those have one meaning', () => {
    expect(['/:a', '/{b}'].map(parseTemplate).map(String)).toEqual(['/{a}', '/{b}']);
    expect([{ a: 1 }, null].map(template.expand, template)).toEqual(['/1', '/']);
    expect(template.concat(2).pattern).toBe('/{a}/2');
    expect(parseTemplate('/{1}/{0}').expand(['a', 'b'])).toBe('/b/a');
  });
});
