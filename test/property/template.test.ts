import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseTemplate } from '../../src/template/index.js';
import { routeFinder } from '../../src/template/routes.js';
import { seeded } from '../support/arbitraries.js';

test.each([
  ['/{name}.json', '/1.0.json', { name: '1.0' }],
  ['/{id}{.format}', '/0123456.json', { id: '0123456', format: 'json' }],
  ['/{id}{.format}', '/0123456', { id: '0123456' }],
  ['/{file}.{ext}', '/photos.tar.gz', { file: 'photos.tar', ext: 'gz' }],
  ['/{a}.{b}.json', '/x.y.json', { a: 'x', b: 'y' }],
  ['/users/:id/:tab', '/users/caf%c3%a9/a%2Fb', { id: 'café', tab: 'a/b' }],
  ['/:owner/*rest', '/me/a/b', { owner: 'me', rest: 'a/b' }],
  ['/users/{id}', '/users/1/2', null],
  ['{+path}{?q,page}{#part}', '/a/b?page=2#c', { path: '/a/b', page: '2', part: 'c' }],
  ['{/parts*}{.type}', '/a/b/c.txt', { parts: ['a', 'b', 'c'], type: 'txt' }],
  ['{?all*}', '?a=1&b=', { all: { a: '1', b: '' } }],
  ['{?list}', '?list=a,b', { list: ['a', 'b'] }],
  ['{;x,y}', ';x;y=1', { x: '', y: '1' }],
  ['{/name:1,name}', '/v/value', { name: 'value' }],
  ['{/name:1,name}', '/x/value', null],
  ['{#a:2,b}', '#,%2F', { a: '', b: '%2F' }],
  ['{a:2}{b}', '%C3%A9xyz', { a: 'éx', b: 'yz' }],
])('%s on %s', (pattern, text, expected) => expect(parseTemplate(pattern).match(text)).toEqual(expected));

test('matching does not backtrack', { tags: 'slow' }, () => {
  const path = '/a'.repeat(500_000);
  expect(parseTemplate('{+path}/{id}{?q}').match(`${path}/7?q=x`)).toEqual({ path, id: '7', q: 'x' });
  expect(parseTemplate('/{a}.{b}.{c}.{d}.{e:9999}.{f}!').match(`/${'.'.repeat(50_000)}`)).toBeNull();
});

test.each([
  ['/a/{id', 3],
  ['/a}', 2],
  ['/{a b}', 3],
  ['/{}', 2],
  ['/{a,}', 4],
  ['/{a:0}', 3],
  ['/a b', 2],
])('%s is invalid at %i', (pattern, position) => {
  expect(() => parseTemplate(pattern)).toThrow(
    expect.objectContaining({ code: 'INVALID_TEMPLATE', message: expect.stringContaining(`position ${position}:`) }),
  );
});

test.each([
  ['/a', 1, []],
  ['/:b/:a/:b', 1, ['b', 'a']],
  ['{+a}', 2, ['a']],
  ['{a,b}', 3, ['a', 'b']],
  ['{a:3}', 4, ['a']],
])('%s is of level %i', (pattern, level, variables) =>
  expect(parseTemplate(pattern)).toMatchObject({ level, variables }),
);

test.each([
  ['/{a}/{b}', { a: 'x y' }, '/x%20y/{b}'],
  ['{?a,b,c}', { a: 1 }, '?a=1{&b,c}'],
  ['{?a,b}', { a: null }, '{?b}'],
  ['{/a,b,c}', { b: 2 }, '{/a}/2{/c}'],
])('%s partly expanded with %j is %s', (pattern, values, expected) =>
  expect(parseTemplate(pattern).expandPartly(values).pattern).toBe(expected),
);

test.each([
  ['http://h/', '/:id', 'http://h/{id}'],
  ['/a', '{b}', '/a/{b}'],
  ['/a/', '{/b}', '/a{/b}'],
  ['/a', '{?q}', '/a{?q}'],
])('%s and %s join as %s', (left, right, expected) => expect(String(parseTemplate(left).concat(right))).toBe(expected));

test("an object's inherited names are not values", () =>
  expect(parseTemplate('{constructor}{/toString}').expand({})).toBe(''));

describe('properties', () => {
  const text = fc
    .array(fc.constantFrom(...'ab./,=&% é', '%20', '%2F'), { maxLength: 4 })
    .map((items) => items.join(''));
  const value = fc.oneof(
    { arbitrary: text, weight: 4 },
    fc.constant(null),
    fc.array(text, { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('k', 'l'), text, { noNullPrototype: true }),
  );
  const expression = fc.tuple(
    fc.constantFrom('', '', ...'+#./;?&'),
    fc.array(fc.tuple(fc.constantFrom('', '', '*', ':2'), value), { minLength: 1, maxLength: 2 }),
  );
  const example = fc.array(fc.tuple(fc.constantFrom('', '/', '.', '/a'), expression), { maxLength: 3 }).map((parts) => {
    const values = {};
    const spec = ([modifier, each]) => {
      const name = `v${Object.keys(values).length}`;
      // Two maps side by side with a key in common are beyond the matcher, as docs/development/uri-toolkit.md says.
      const isMap = each?.constructor === Object;
      values[name] = isMap ? Object.fromEntries(Object.entries(each).map(([key, item]) => [key + name, item])) : each;
      return name + (modifier === ':2' && (typeof each !== 'string' || each.includes('%')) ? '' : modifier);
    };
    return {
      template: parseTemplate(
        parts.map(([literal, [operator, variables]]) => `${literal}{${operator}${variables.map(spec)}}`).join(''),
      ),
      values,
    };
  });

  test('an expansion matches, and expanding the match gives it back', () => {
    const property = fc.property(example, ({ template, values }) => {
      const expanded = template.expand(values);
      const match = template.match(expanded);
      expect(match, `${template} on ${expanded}`).not.toBeNull();
      expect(template.expand(match)).toBe(expanded);
    });
    fc.assert(property, seeded(3000));
  });

  test('whatever matches expands to itself', { tags: 'slow' }, () => {
    const texts = fc
      .array(fc.constantFrom(...'/.,;=?&#a', 'v0', 'v1', '%20', '%41', '%25', '%E9'), { maxLength: 6 })
      .map((items) => items.join(''));
    const property = fc.property(example, texts, ({ template }, each) => {
      const match = template.match(each);
      fc.pre(match !== null);
      expect(template.expand(match)).toBe(each);
    });
    fc.assert(property, seeded(1000));
  });

  test('expanding in two steps is expanding in one', () => {
    const property = fc.property(example, fc.nat(63), ({ template, values }, bits) => {
      const some = (bit) =>
        Object.fromEntries(Object.entries(values).filter((_, index) => ((bits >> index) & 1) === bit));
      expect(template.expandPartly(some(1)).expand(some(0))).toBe(template.expand(values));
    });
    fc.assert(property, seeded(2000));
  });
});

describe('routes', () => {
  const routeOf = routeFinder([
    '/g/{id}',
    '/g/list',
    '/{any}/list',
    '/u/:name',
    '/f/{a}.{b}.json',
    '/files/{+rest}',
    '/d/{id}{.format}{?q}',
    '/café/*',
  ]);
  test.each([
    ['/g/list', '/g/list'],
    ['/g/7', '/g/{id}'],
    ['/g/', '/g/'],
    ['/x/list', '/{any}/list'],
    ['/u/me@example.com', '/u/:name'],
    ['/f/x.y.json', '/f/{a}.{b}.json'],
    ['/f/x.json', '/f/x.json'],
    ['/files/a/b', '/files/{+rest}'],
    ['/d/7.xml', '/d/{id}{.format}{?q}'],
    ['/caf%C3%A9/a/b', '/caf%C3%A9/*'],
    ['/g/7/8', '/g/{id}/{id}'],
    ['/o/123e4567-e89b-12d3-a456-426614174000/0123456789abcdef0123/42.jpg', '/o/{id}/{id}/{id}.jpg'],
    ['/v2/cafe/1.2/page3', '/v2/cafe/1.2/page3'],
  ])('%s is %s', (path, route) => expect(routeOf(path)).toBe(route));
});
