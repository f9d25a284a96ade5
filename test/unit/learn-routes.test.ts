import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { eachRequest, KINDS, scoreOf } from '../../bench/applications.js';
import { learnRoutes } from '../../src/template/learn-routes.js';
import { countsOf, SUITES } from '../support/files.js';
import { IS_LONG } from '../support/scale.js';

const learnedFrom = (counts) =>
  learnRoutes([...counts].sort().map(([path, requests]) => ({ segments: path.slice(1).split('/'), requests })));
const routesOf = (paths) => [...new Set(paths.map(learnedFrom(countsOf(paths))))].sort();
const some = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat();
const SYLLABLES = 'ba ko ri mu se ta lo vi'.split(' ');
const name = (index) => [0, 3, 6].map((bits) => SYLLABLES[(index >> bits) & 7]).join('');

test.each([
  ['numbers', some(5, (n) => `/orders/${n}`), ['/orders/{id}']],
  ['user names', some(40, (n) => `/users/${name(n)}`), ['/users/{user}']],
  ['names after a mark', some(5, (n) => `/@${name(n)}`), ['/@{name}']],
  ['short hashes', some(9, (n) => `/commit/a1f${n}c9e`), ['/commit/{id}']],
  ['ids with a prefix', some(4, (n) => `/customers/cus_N4f${n}rFeUf9N2aB`), ['/customers/{id}']],
  ['dates', some(5, (n) => `/reports/2026-01-1${n}`), ['/reports/{date}']],
  ['percent-encoded words', some(9, (n) => `/terms/%C3%A4${name(n)}`), ['/terms/{term}']],
  [
    'an id before a format',
    some(5, (n) => [`/items/${n}.json`, `/items/${n}.xml`]),
    ['/items/{id}.json', '/items/{id}.xml'],
  ],
  ['the pieces of a stream', some(9, (n) => `/live/segment_${n}.ts`), ['/live/segment_{id}.ts']],
  [
    'two in a row',
    some(60, (n) =>
      some(4, (m) => ['issues', 'pulls'].map((end) => `/repos/${name(n)}/${name(100 + n * 4 + m)}/${end}`)),
    ),
    ['/repos/{repo}/{name}/issues', '/repos/{repo}/{name}/pulls'],
  ],
  [
    'a literal beside ids',
    [...some(40, (n) => `/orders/${n}`), '/orders/overdue'],
    ['/orders/overdue', '/orders/{id}'],
  ],
  ['a literal beside names', [...some(40, (n) => `/users/${name(n)}`), '/users/me'], ['/users/me', '/users/{user}']],
])('it finds %s', (_, paths, routes) => expect(routesOf(paths)).toEqual(routes));

test.each([
  ['the calls of an API', some(50, (n) => ['get', 'delete'].map((verb) => `/api/${verb}_${name(n)}`))],
  ['resources with ids alike', some(20, (n) => `/api/${name(n)}s`)],
  ['versions of an API', ['/v1/ping', '/v2/ping', '/v3/ping']],
  ['the pages of a static site', some(300, (n) => `/docs/${name(n)}.html`)],
  ['folders of pages', some(50, (n) => ['index.html', 'faq.html'].map((page) => `/guides/${name(n)}/${page}`))],
])('it keeps %s apart', (_, paths) => expect(routesOf(paths)).toEqual(paths.toSorted()));

test('a path that it has not seen takes the route that fits, in any order', () => {
  const routeOf = learnedFrom(countsOf(some(40, (n) => `/users/${name(n)}/posts/${n}`)));
  const paths = ['/users/zed/posts/900', '/other/0123456789abcdef0123/x', '/users/zed', '*', '/users/zed/posts/'];
  const routes = ['/users/{user}/posts/{id}', '/other/{id}/x', '/users/{user}', '*', '/users/{user}/posts/'];
  expect([paths.map(routeOf), paths.toReversed().map(routeOf)]).toEqual([routes, routes.toReversed()]);
});

/** `rows` are `{ path, route, requests }`. */
function scored(rows) {
  const routeOf = learnedFrom(rows.map(({ path, requests }) => [path, requests]));
  return scoreOf(rows.map((row) => ({ ...row, endpoint: routeOf(row.path) })));
}

test.each(Object.keys(KINDS))(
  'on seeded applications of the kind %s, it is right and hardly ever merges',
  { tags: 'slow' },
  (kind) => {
    const scores = some(IS_LONG ? 60 : 6, (seed) => {
      const rows = new Map();
      eachRequest(kind, seed + 1, seed % 2 ? 1000 : 8000, (path, route) => {
        if (route) rows.set(path, { path, route, requests: (rows.get(path)?.requests ?? 0) + 1 });
      });
      return scored([...rows.values()]);
    });
    const mean = (key) => scores.reduce((sum, score) => sum + score[key], 0) / scores.length;
    expect(mean('right')).toBeGreaterThan(0.95);
    expect(mean('merged')).toBeLessThan(0.01);
  },
);

describe.skipIf(!SUITES)("other people's logs", { tags: 'slow' }, () => {
  test.each(Object.entries({ isucon13: 0.95, isucon12: 0.95, 'private-isu': 0.95, nasa: 0.99, github: 0.85 }))(
    '%s scores at least %d',
    (log, least) => {
      const text = gunzipSync(readFileSync(join(SUITES, 'routes', `${log}.tsv.gz`))).toString();
      const cells = text
        .trimEnd()
        .split('\n')
        .map((row) => row.split('\t'));
      expect(scored(cells.map(([count, path, route]) => ({ path, route, requests: +count }))).right).toBeGreaterThan(
        least,
      );
    },
  );
});
