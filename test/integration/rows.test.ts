// The options that choose what a row stands for, and the order of the rows.
import { expect, test } from 'vitest';
import { cli, messages, shell } from '../support/cli.js';
import { folderWith } from '../support/files.js';

const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const run = (line, input) => cli(line.split(' '), { input });

const SERVED = jsonLines([
  ...Array(3).fill({ url: '/often', bytes: 10, cache: 'HIT' }),
  { url: '/large', bytes: 900, cache: 'HIT' },
  { url: '/large', bytes: 5, cache: 'MISS' },
  { url: '/missed', bytes: 1, cache: 'MISS' },
  { url: '/missed', bytes: 2, cache: 'MISS' },
  { url: '/costly', bytes: 70, cache: 'MISS' },
  { url: '/costly', bytes: 8, cache: 'Error' },
]);

test.each([
  ['--rank-by count --top 1', '3\t/often\n'],
  ['--rank-by bytes --top 2', '2\t/large\t905\n2\t/costly\t78\n'],
  ['--rank-by bytes --top 2 --sort url', '2\t/costly\t78\n2\t/large\t905\n'],
  ['--rank-by misses --top 2', '2\t/missed\t0\t2\n2\t/costly\t0\t1\n'],
  ['--rank-by miss-bytes', '2\t/costly\t70\n2\t/large\t5\n2\t/missed\t3\n3\t/often\t0\n'],
  ['--rank-by miss-bytes --min-count 3 --metrics bytes', '3\t/often\t30\t0\n'],
])('%s', async (flags, stdout) => expect(await run(flags, SERVED)).toMatchObject({ status: 0, stdout }));

test('miss-bytes names the field that a log lacks', async () => {
  expect(messages(await run('--metrics miss-bytes', jsonLines([{ url: '/a', bytes: 1 }])), 'warn')).toEqual([
    expect.stringContaining('has no cache field, so its requests are missing from miss-bytes'),
  ]);
});

test('merge ranks by a metric that was saved, and refuses one that was not', async () => {
  const cwd = folderWith({ log: SERVED });
  const saved = 'urltally log -q --metrics bytes --save saved > /dev/null; urltally merge saved --top 1';
  expect((await shell(`${saved} --rank-by bytes`, { cwd })).stdout).toBe('2\t/large\t905\n');
  const refused = await shell(`${saved} --rank-by misses`, { cwd });
  expect([refused.status, messages(refused, 'error')]).toEqual([2, [expect.stringContaining('--metrics cache')]]);
});

test.each([
  ['/vod/a/hd/1.ts', ' --depth 2', '/vod/a/'],
  ['/x', ' --depth 2', '/'],
  ['/vod/a', ' --depth 2', '/vod/'],
  ['/vod/a/hd/1.ts?from=/b/c', '', '/vod/a/hd/'],
  ['HTTP://Example.com:8080/a/../b/c/', ' --depth 1', 'http://example.com:8080/b/'],
  ['https://example.com/a/b', ' --depth 0', 'https://example.com/'],
  ['https://example.com', '', 'https://example.com/'],
])('the directory of %s%s is %s', async (url, depth, directory) => {
  const { stdout } = await run(`--by directory --output-format ndjson${depth}`, `${url}\n`);
  expect(JSON.parse(stdout)).toEqual({ directory, count: 1 });
});

test('a depth without directories is refused', async () => {
  const refused = await run('--depth 2', '/a\n');
  expect([refused.status, messages(refused, 'error')]).toEqual([2, [expect.stringContaining('--by directory')]]);
});
