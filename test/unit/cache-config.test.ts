import { expect, test } from 'vitest';
import { CACHE_CONFIGS } from '../../src/analysis/cache-config.js';

const { akamai, 'no-vary-search': header } = CACHE_CONFIGS;
const on = (hosts, ...loggedNames) => ({ loggedNames, scopes: hosts?.map((host) => ({ host })) ?? [{}] });
const ignoring = (...parameters) => [
  { name: 'cacheKeyQueryParams', options: { behavior: 'IGNORE', exactMatch: true, parameters } },
];
const onHosts = (...values) => [{ name: 'hostname', options: { matchOperator: 'IS_ONE_OF', values } }];
const MIXED = [on(['c.example', 'a.example'], 'cb'), on(undefined, 'z'), on(['b.example'], 'r', 'R')];

test('one scope is one rule, or one header', () => {
  const everywhere = [on(undefined, 'cb', 'CB'), on(undefined, '_')];
  expect(JSON.parse(akamai(everywhere))).toEqual({
    name: 'Ignore query parameters',
    criteria: [],
    criteriaMustSatisfy: 'all',
    behaviors: ignoring('CB', '_', 'cb'),
    children: [],
  });
  expect(header(everywhere)).toBe('No-Vary-Search: params=("CB" "_" "cb")\n');
  const scoped = [on(['b.example', 'a.example'], 'cb')];
  expect(JSON.parse(akamai(scoped))).toMatchObject({
    criteria: onHosts('a.example', 'b.example'),
    behaviors: ignoring('cb'),
    children: [],
  });
  expect(header(scoped)).toBe('No-Vary-Search: params=("cb")\n');
});

test("hosts that share a list are grouped, and it includes everywhere's names", () => {
  expect(JSON.parse(akamai(MIXED))).toMatchObject({
    criteria: [],
    behaviors: [],
    children: [
      { criteria: [], behaviors: ignoring('z') },
      { criteria: onHosts('a.example', 'c.example'), behaviors: ignoring('cb', 'z') },
      { criteria: onHosts('b.example'), behaviors: ignoring('R', 'r', 'z') },
    ],
  });
  expect(header(MIXED)).toBe(`# every other host
No-Vary-Search: params=("z")
# a.example, c.example
No-Vary-Search: params=("cb" "z")
# b.example
No-Vary-Search: params=("R" "r" "z")
`);
});

test('a path gets the names of its folder and its host too, and comes after them', () => {
  const at = (name, ...paths) => ({ loggedNames: [name], scopes: paths.map((path) => ({ host: 'a.example', path })) });
  const parameters = [at('r', '/js/a.js', '/js/b.js'), at('cb', '/js/*'), on(['a.example'], 'z')];
  const onPaths = (...values) => [
    ...onHosts('a.example'),
    { name: 'path', options: { matchOperator: 'MATCHES_ONE_OF', values, matchCaseSensitive: true } },
  ];
  expect(JSON.parse(akamai(parameters)).children).toMatchObject([
    { criteria: onHosts('a.example'), behaviors: ignoring('z') },
    { criteria: onPaths('/js/*'), behaviors: ignoring('cb', 'z') },
    { criteria: onPaths('/js/a.js', '/js/b.js'), behaviors: ignoring('cb', 'r', 'z') },
  ]);
  expect(header([at('cb', '/js/*')])).toBe(
    '# a.example, only on these paths:\n#   /js/*\nNo-Vary-Search: params=("cb")\n',
  );
});

test.each([akamai, header])('order and repeats change nothing, and the text ends its line (%#)', (write) => {
  expect(write([...MIXED, ...MIXED, on(['d.example'], 'z')].reverse())).toBe(write(MIXED));
  expect(write(MIXED).at(-1)).toBe('\n');
});

test.each([
  [[]],
  [[on([], 'a')]],
  [[{ loggedNames: ['a'], scopes: ['/a*', '/*/b', '/a?', '/a\nb', '/a b', '/{{a}}', ''].map((path) => ({ path })) }]],
  [[on(['*.example', '', 'a\nb'], 'a')]],
  [[on(undefined, '', 'a=b', 'a&b', 'a"', 'a\\', 'a b', 'é', 'a\n', '{{a}}')]],
])('nothing is ignored for %j', (parameters) => {
  expect(JSON.parse(akamai(parameters))).toMatchObject({ criteria: [], behaviors: [], children: [] });
  expect(header(parameters)).toBe('');
});

test('each target leaves out the names that could stand for others', () => {
  const parameters = [on(undefined, 'a*', 'a?', '%FF', '%EF%BF%BD', '%C3%A9')];
  expect(JSON.parse(akamai(parameters)).behaviors).toEqual(ignoring('%C3%A9', '%EF%BF%BD', '%FF'));
  expect(header(parameters)).toBe('No-Vary-Search: params=("%C3%A9" "a*" "a?")\n');
});
