import { expect, test } from 'vitest';
import { canonicalize } from '../../src/index.js';
import { rulesRecord } from '../../src/state/rules-record.js';
import { cli } from '../support/cli.js';
import { count } from '../support/count.js';
import { folderWith } from '../support/files.js';

const under = (path, ...stripSegments) => ({ path, stripSegments });

test.each([
  [{ stripSegments: ['t=*'] }, '/t=1/v/T%3d2/xt=3/a?t=4', '/v/xt=3/a?t=4'],
  [{ stripSegments: ['s-*'] }, '/v/s-1/s-2/a', '/v/a'],
  [{ stripSegments: ['a*b'] }, '/a/b/ab', '/a/b'],
  [{ stripSegments: ['é'] }, '/%c3%a9', '/'],
  [{ stripSegments: ['s'] }, '/v/s/../a//s/', '/v/a//'],
  [{ stripSegments: ['s'], stripIndex: true }, '/v/index.html/s', '/v/'],
  [{ stripSegments: ['t=*'], keep: ['t'], preset: 'minimal' }, '/t=1/a?t=2', '/a?t=2'],
  [{ rules: [{ host: 'a.example', stripSegments: ['s'] }] }, 'http://a.example/s/a', 'http://a.example/a'],
  [{ rules: [{ host: 'a.example', stripSegments: ['s'] }] }, 'http://b.example/s/a', 'http://b.example/s/a'],
  [{ rules: [under('/v/*', 't=*')] }, '/t=1/v/a', '/v/a'],
  [{ rules: [under('/v/*', 't=*')] }, '/t=1/w/a', '/t=1/w/a'],
  [{ rules: [under('/t=*/v/*', 't=*')] }, '/t=1/v/a', '/v/a'],
  [{ rules: [under('*.ts', 't=*')] }, '/t=1/a.ts', '/a.ts'],
  [{ rules: [under('/v/*', 'x'), under('/s/*', 's')] }, '/s/v/x/a', '/v/a'],
  [{ stripSegments: ['s'], rules: [{ path: '/v/*', keep: ['gclid'] }] }, '/s/v/a?gclid=1', '/v/a?gclid=1'],
])('%j: %s', async (config, input, expected) => {
  expect([input, expected].map((url) => canonicalize(url, config))).toEqual([expected, expected]);
  expect((await count(`${input}\n`, { config })).tsv).toBe(`1\t${expected}\n`);
});

test('the summary counts each pattern once a request, and names those that never matched', async () => {
  const { summary } = await count('/t=1/t=2/a\n/t=1/b\n/a\n', { config: { stripSegments: ['t=*', 'typo=*'] } });
  expect(summary.rules).toEqual([{ rule: 'strip segment t=*', source: 'config', requests: 2 }]);
  expect(summary.unusedRules).toEqual([{ rule: 'strip segment typo=*', source: 'config' }]);
});

test('the flag adds to the config, and explain shows each pattern', async () => {
  const flags = ['-c', 'c', '--strip-segments', 'b*', '--strip-segments', 'c'];
  const run = await cli(['explain', '--json', ...flags, '/a/b1/c/d'], { cwd: folderWith({ c: 'stripSegments: [a]' }) });
  expect(JSON.parse(run.stdout).steps.map(({ rule, after }) => [rule, after])).toEqual([
    ['strip segment a', '/b1/c/d'],
    ['strip segment b*', '/c/d'],
    ['strip segment c', '/d'],
  ]);
});

test('the flag refuses more than one segment', async () => {
  const run = await cli(['--strip-segments', 'a/b'], { input: '/a\n' });
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining('not one path segment')]);
});

test('the report masks what was dropped', async () => {
  const input = '/v/s-SECRET1/a\n/v/S%2DSECRET2/a\n/v/SECRET.k;jsessionid=1/a\n';
  const { stdout } = await cli(['--output-format', 'html', '--strip-segments', 's-*,*.k'], { input });
  expect(stdout).toContain('<code>/v/s-<mark>***1</mark>/a</code>');
  expect(stdout).not.toContain('SECRET');
});

test("a tally's rules name it only if it was used", () => {
  const record = (stripSegments) => rulesRecord({ config: { stripSegments }, select: {}, by: ['url'], metrics: [] });
  const usual = { by: 'url', metrics: [], preset: 'default' };
  expect([undefined, [], ['t=*']].map(record)).toEqual([usual, usual, { ...usual, stripSegments: ['t=*'] }]);
});
