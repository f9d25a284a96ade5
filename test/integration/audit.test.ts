import { join } from 'node:path';
import { Readable } from 'node:stream';
import { audit } from 'urltally';
import { describe, expect, test } from 'vitest';
import { syntheticSite } from '../../bench/sites.js';
import { seeded } from '../../bench/traffic.js';
import { cli } from '../support/cli.js';
import { folderWith, linesOf, SUITES } from '../support/files.js';
import { request } from '../support/responses.js';

async function audited(args, options) {
  const { status, stdout, stderr } = await cli(['audit', '--json', ...args], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}
const verdictsOf = ({ rules }) => Object.fromEntries(rules.map(({ rule, verdict }) => [rule, verdict]));

/** 10 lists of 3 pages, each requested 4 times, half of them with a click id. */
const lists = (response) =>
  linesOf(120, (index) => {
    const [list, page] = [index % 10, index % 3];
    return request(`/list/${list}?page=${page}${index < 60 ? '&gclid=SECRET' : ''}`, response(list, page, index));
  });
const PAGED = lists((list, page) => ({ bytes: 5000 + list * 1000 + page * 300 }));

test('blames the rule that merges different sizes, and not the one that acts beside it', async () => {
  const found = await audited(['--strip', 'page'], { input: PAGED });
  expect(found.rules).toMatchObject([
    { rule: 'strip page', verdict: 'differs', requests: 120, urls: 10, agreed: 0, undo: { config: 'keep: [page]\n' } },
    { rule: 'strip gclid', source: 'preset group google', verdict: 'same', requests: 60, disagreed: 0, undo: null },
  ]);
  const [[one, other]] = found.rules[0].examples;
  expect([300, 600]).toContain(Math.abs(one.bytes - other.bytes));
  expect(found.note).toContain('not proof');
  expect(JSON.stringify(found)).not.toContain('SECRET');
});

test.each([
  [['--strip', 'page'], PAGED, 30],
  [['--strip', 'p*'], PAGED, 30],
  [
    ['--lowercase-path'],
    linesOf(80, (index) => request(`/${'aA'[index % 2]}${index % 5}`, { bytes: 900 + (index % 10) * 30 })),
    10,
  ],
])('its output is the config that undoes %j', async (flags, log, rows) => {
  const cwd = folderWith({ log });
  await cli(['audit', 'log', ...flags, '-o', 'undo.yaml'], { cwd });
  const kept = flags[0] === '--strip' ? flags : [];
  const { stdout } = await cli(['log', '-c', 'undo.yaml', ...kept], { cwd });
  expect(stdout.split('\n')).toHaveLength(rows + 1);
  expect((await audited(['log', ...flags], { cwd })).fragment).toMatch(
    /^(keep: \[page\]|# Replace any .*\nlowercasePath: false)\n$/,
  );
});

const random = seeded(1);
test.each([
  ['no sizes', '/a?page=1\n/a?page=2\n', /no sizes/],
  ['only partial responses', lists(() => ({ status: 206 })), /no sizes/],
  ['only HEAD requests', lists(() => ({ method: 'HEAD' })), /no sizes/],
  ['too few', `${request('/a?page=1')}\n${request('/a?page=2')}\n`, /only 1 pair/],
  ['sizes that always vary', lists(() => ({ bytes: 5000 + random.below(50_000) })), /vary even for one spelling/],
])('with %s the verdict is unknown, and says why', async (_, input, reason) => {
  const { rules } = await audited(['--strip', 'page', '--keep', 'gclid'], { input });
  expect(rules).toMatchObject([{ verdict: 'unknown', reason: expect.stringMatching(reason), undo: null }]);
});

/** Half of the requests carry a click id, which has nothing to do with the size. */
function dynamicPages(least, spread, ids) {
  const draws = seeded(least + ids);
  return linesOf(8000, () =>
    request(`/p/${draws.below(ids > 2 ? 800 : 2000)}${draws.next() < 0.5 ? '' : `?gclid=${draws.below(ids)}`}`, {
      bytes: least + draws.below(spread),
    }),
  );
}

test.each([
  [40_000, 400, 2],
  [40_000, 2000, 1e9],
  [20_000, 40_000, 1e9],
  [1000, 1e6, 1e9],
])('of many pages with random sizes from %i, the few that look steady blame no rule', async (...shape) => {
  const { rules } = await audited([], { input: dynamicPages(...shape) });
  expect(rules).toMatchObject([{ rule: 'strip gclid', verdict: 'unknown', undo: null }]);
});

test.each([
  ['a wide range', 13, 3000, (draws) => 200 + draws.below(901)],
  ['a dozen steps', 13, 600, (draws) => 2000 + draws.below(12) * 3000],
  ['three neighbours', 13, 600, (draws) => 300 + draws.below(3)],
  ['three neighbours, for URLs that seldom come again', 300, 600, (draws) => 300 + draws.below(3)],
])('sizes that are drawn from %s agree only by chance', async (_, terms, count, size) => {
  const draws = seeded(2);
  const input = linesOf(count, () => request(`/search?k=term${draws.below(terms)}`, { bytes: size(draws) }));
  expect((await audited(['--strip', 'k'], { input })).rules).toMatchObject([{ verdict: 'unknown', agreed: 0 }]);
  expect((await cli(['suggest'], { input })).stdout).not.toContain('likely noise');
});

test('a rule that is wrong for a few static files is blamed among many dynamic pages', { tags: 'slow' }, async () => {
  const files = linesOf(200, (index) =>
    request(`/file/${index % 20}?gclid=${Math.floor(index / 20) % 2}`, {
      bytes: 90_000 + (index % 20) * 1000 + (Math.floor(index / 20) % 2) * 3000,
    }),
  );
  const { rules } = await audited([], { input: dynamicPages(20_000, 40_000, 1e9) + files });
  expect(rules).toMatchObject([{ rule: 'strip gclid', verdict: 'differs' }]);
});

test('compression is not taken for a difference', async () => {
  const input = lists((list) => ({ bytes: (20_000 + list * 1000) / (random.next() < 0.5 ? 1 : 4) }));
  expect(verdictsOf(await audited(['--strip', 'page'], { input }))['strip page']).toBe('same');
});

test('a rule that merged nothing is not listed', async () =>
  expect((await audited([], { input: request('/a?gclid=1') })).rules).toEqual([]));

test('the library gives what the command prints', async () => {
  const { summary, ...found } = await audit(Readable.from([PAGED]), { strip: ['page'] });
  expect([found, summary.counted]).toEqual([await audited(['--strip', 'page'], { input: PAGED }), 120]);
});

test.each(['audit', 'suggest'])(
  '%s says the same however the work is shared out',
  { tags: 'slow' },
  async (command) => {
    const site = syntheticSite(3);
    const cwd = folderWith({ a: site.log, b: site.log });
    const run = async (...flags) =>
      (await cli([command, 'a', 'b', '--json', '--strip', site.noise[0], ...flags], { cwd })).stdout;
    const alone = await run('--workers', '1');
    expect(alone).toContain('"verdict"');
    expect([await run('--workers', '3'), await run('--memory', '160M')]).toEqual([alone, alone]);
  },
);

describe.skipIf(!SUITES)("on a blog's log", () => {
  test.each([
    ['page', 'differs'],
    ['flav', 'differs'],
    ['commentlimit', 'same'],
  ])('%s: %s', async (name, verdict) =>
    expect(verdictsOf(await audited([join(SUITES, 'logs/combined.log.gz'), '--strip', name]))[`strip ${name}`]).toBe(
      verdict,
    ),
  );
});

test('of a large log, it thins out the common raw URLs and still compares all the rare ones', {
  tags: 'slow',
}, async () => {
  const clicks = linesOf(260_000, (index) => request(`/${index % 2 ? 'a' : 'z'}/${index % 9000}?gclid=${index}`));
  const cwd = folderWith({ log: clicks + PAGED });
  const [one, three] = await Promise.all(
    ['1', '3'].map((workers) => audited(['log', '--strip', 'page', '--workers', workers], { cwd })),
  );
  expect(one).toEqual(three);
  expect(one).toMatchObject({
    isSampled: true,
    rules: [
      { rule: 'strip page', verdict: 'differs', requests: 120, urls: 10 },
      { rule: 'strip gclid', verdict: 'same', requests: 260_060 },
    ],
  });
  expect(one.rules[1].urls).toBeLessThan(1000);
});
