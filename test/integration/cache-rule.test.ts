import { describe, expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli } from '../support/cli.js';
import { linesOf } from '../support/files.js';
import { request } from '../support/responses.js';

const START = Date.UTC(2026, 2, 10, 1);
const id = (index, digits = 12) => seeded(index + 1).hex(digits);

/** The rule as lines of `paths: names`, and the messages. */
async function ruleFor(input, ...args) {
  const { stdout, stderr } = await cli(['suggest', '--emit', 'akamai', ...args], { input });
  const rule = JSON.parse(stdout);
  const lists = [rule, ...rule.children].flatMap(({ criteria, behaviors }) =>
    behaviors.map(
      ({ options }) => `${criteria[1]?.options.values.join(' ') ?? 'all'}: ${options.parameters.join(' ')}`,
    ),
  );
  return { lists, stderr };
}

/** Files of different sizes in /js/, each with 5 values. */
const files = (count, query, more = {}) =>
  linesOf(count * 5, (index) =>
    request(`/js/${index % count}.js?${query(index)}`, { bytes: 5000 + (index % count) * 700, after: index, ...more }),
  );
/** 30 requests to one path. `query` is empty for a request without one. */
const onePath = (query, bytes, path = '/balance') =>
  linesOf(30, (index) => request(path + query(index), { bytes: bytes(index) }));
const orNone = (query) => (index) => (index % 6 ? query(index) : '');

test.each([
  [
    'is never left out',
    onePath(
      (index) => `?user_id=${id(index)}`,
      () => 4000,
    ),
  ],
  [
    'has a tiny answer',
    onePath(
      orNone((index) => `?k=${id(index)}`),
      () => 64,
    ),
  ],
  [
    'is named like a cache buster, but has a tiny answer',
    onePath(
      (index) => `?rnd=${id(index)}`,
      () => 64,
    ),
  ],
  [
    'is a number that looks like a time',
    onePath(
      (index) => `?k=${1_200_000_000 + index * 7919}`,
      () => 4000,
    ),
  ],
  [
    'changes a few bytes',
    onePath(
      orNone((index) => `?k=${id(index)}`),
      (index) => 40_000 + (index % 6) * 3,
    ),
  ],
  [
    'counts from 1 to 30',
    onePath(
      orNone((index) => `?k=${index}`),
      () => 4000,
    ),
  ],
  ['has a few values of one size', files(8, (index) => `k=${index % 3}`)],
  ['has only its default value', files(8, () => 'k=1') + files(8, () => '')],
])('a parameter that %s stays in the key, and is listed to be checked', async (_, input) => {
  const { lists, stderr } = await ruleFor(input);
  expect(lists).toEqual([]);
  expect(stderr).toMatch(/check these, which stay in the cache key: (user_id|k|rnd) \(/);
});

test.each([
  ['by its name', files(1, (index) => `cb=${id(index)}`) + files(1, (index) => `cb=${id(index + 9)}`), '/js/0.js: cb'],
  [
    'by the clock',
    onePath(
      (index) => `?k=${START + index}`,
      () => 4000,
      '/a',
    ),
    '/a: k',
  ],
  [
    'as the page is the same without it',
    onePath(
      orNone((index) => `?k=${id(index)}`),
      () => 4000,
      '/a',
    ),
    '/a: k',
  ],
  [
    'beside two that always change with it',
    files(25, (index) => `a=${id(index)}&b=${id(index + 999)}&c=${START + index}`),
    '/js/*: a b c',
  ],
])('a cache buster is found %s', async (_, input, list) => {
  const { lists, stderr } = await ruleFor(input);
  expect(lists).toEqual([list]);
  expect(stderr).toMatch(/the rule ignores .* \(the size was equal in \d+ pairs/);
});

describe('a rule holds only where its evidence is', () => {
  const busted = (count) => files(count, (index) => `cb=${id(index)}`);

  test('not on other paths or hosts', async () => {
    const elsewhere = [request('/report?cb=7', { bytes: 9000 }), request('/js/0.js?cb=8', { host: 'b.example' })];
    const input = `${busted(2)}${elsewhere.join('\n')}\n`;
    expect((await ruleFor(input)).lists).toEqual(['/js/0.js /js/1.js: cb']);
    expect((await cli(['suggest', '--emit', 'no-vary-search'], { input })).stdout).toBe(
      '# h.example, only on these paths:\n#   /js/0.js\n#   /js/1.js\nNo-Vary-Search: params=("cb")\n',
    );
  });

  test.each(['/js/!/me', '/js/me', '/js/z/me'])('not on a whole folder that has %s', async (path) => {
    const { lists } = await ruleFor(
      busted(25) +
        onePath(
          (index) => `?cb=${id(index)}`,
          () => 64,
          path,
        ),
    );
    expect(lists).toEqual([
      `${Array.from({ length: 25 }, (_, file) => `/js/${file}.js`)
        .sort()
        .join(' ')}: cb`,
    ]);
  });

  test('not where the name has values of another kind', async () => {
    const input =
      files(2, (index) => `cb=${START + index}`) +
      onePath(
        (index) => `?cb=${id(index)}`,
        () => 4000,
      );
    expect((await ruleFor(input)).lists).toEqual(['/js/0.js /js/1.js: cb']);
  });

  test('on the paths as they were logged', async () =>
    expect((await ruleFor(busted(2).replaceAll('/js/', '/JS/'), '--lowercase-path')).lists).toEqual([
      '/JS/0.js /JS/1.js: cb',
    ]));

  test('but names no path with a secret in it', async () =>
    expect((await ruleFor(busted(2).replaceAll('/js/', `/token/${id(1, 32)}/`))).lists).toEqual([]));
});

describe('the hit ratio', () => {
  const tracked = (cache) => files(4, (index) => `gclid=${id(index)}&fbclid=${id(index)}`, { cache });

  test('counts a miss once, however many names it carried', async () => {
    // Of 20 misses, 4 still fill the cache. 20 other requests are hits.
    const { stderr } = await ruleFor(tracked('miss') + linesOf(20, () => request('/')));
    expect(stderr).toContain('was 50.0%, and with the whole rule it would have been at most 90.0%');
  });

  test('does not rise where new values are hits already', async () => {
    const input = files(4, (index) => `gclid=${id(index + 99)}`) + tracked('miss').replaceAll(/&fbclid=\w+/g, '');
    expect((await ruleFor(input)).stderr).toContain('was 50.0%, and with the whole rule it would have been no higher');
    const { stdout } = await cli(['suggest'], { input });
    expect(stdout).toContain('the cache seems to ignore it already');
    expect(stdout).not.toContain('saved');
  });
});
