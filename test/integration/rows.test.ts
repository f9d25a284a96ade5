// The options that choose what a row stands for, and the order of the rows.
import { expect, test } from 'vitest';
import { cli, messages, script } from '../support/cli.js';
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
  expect((await script(`${saved} --rank-by bytes`, { cwd })).stdout).toBe('2\t/large\t905\n');
  const refused = await script(`${saved} --rank-by misses`, { cwd });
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

const TIMED = jsonLines([
  ...Array(1200).fill({ url: '/a', bytes: 2000, status: 200, time: '2026-12-20T10:00:00Z' }),
  { url: '/a/rather/long/path/that/does/not/fit.html', bytes: 7, status: 404, time: '2026-12-20T11:00:00Z' },
]);
const tableAt = async (width, flags) =>
  (await cli(`--output-format table ${flags}`.split(' '), { input: TIMED, env: { COLUMNS: `${width}` } })).stdout;

test('a table has a header, aligned columns and readable sizes', async () => {
  expect((await tableAt('', '--metrics bytes,status --per day')).split('\n')).toEqual([
    '    period  count      bytes    2xx  3xx  4xx  5xx  url',
    '2026-12-20  1,200     2.4 MB  1,200    0    0    0  /a',
    '2026-12-20      1        7 B      0    0    1    0  /a/rather/long/path/that/does/not/fit.html',
    '',
  ]);
});

test('a table decodes URLs, and aligns and cuts them by their width on a terminal', async () => {
  const tableOf = async (paths, flags, COLUMNS) => {
    const input = paths.map((path) => `http://h${encodeURI(path)}\n`).join('');
    return (await cli(['--output-format', 'table', ...flags], { input, env: { COLUMNS } })).stdout.split('\n');
  };
  expect(await tableOf(['/日本語', '/e\u0301', '/😀', '/\u202e'], ['--by', 'path,host'], '80')).toEqual([
    'count  path        host',
    '    1  /%E2%80%AE  h',
    '    1  /日本語     h',
    '    1  /😀         h',
    '    1  /e\u0301          h',
    '',
  ]);
  const [, cut] = await tableOf([`/${'語'.repeat(30)}`], ['--by', 'path'], '40');
  expect(cut).toBe(`    1  /${'語'.repeat(7)}...${'語'.repeat(7)}`);
});

test.each([24, 40, 60, 80, 132])('a table of all metrics fits %i columns', async (width) => {
  const table = await tableAt(width, '--metrics bytes,status,cache,time,miss-bytes --per hour');
  expect(Math.max(...table.split('\n').map((line) => line.length))).toBeLessThanOrEqual(width);
  expect(table).toMatch(
    /last seen.*miss bytes.*url\n.*2\.4 MB.* \/a\n.*2026-12-20 11:00:00.* \/a\/rather.*fit\.html\n$/s,
  );
});

test.each([
  ['-o out.xlsx', ['out.xlsx is written as TSV']],
  ['-o out.csv.zst', ['out.csv.zst is written as TSV']],
  ['clean -o out.json', ['out.json is written as one URL a line']],
  ['suggest -o out.json', ['out.json is written as YAML']],
  ['--min-count 5', ['no row reaches --min-count 5. The highest count is 2']],
  ['-o out.txt.gz', []],
  ['-o v1.2/../out.2026', []],
  ['-o out.xls --output-format tsv', []],
])('%s warns of %j', async (flags, warnings) => {
  const run = await cli(flags.split(' '), { input: '/a\n/a\n', cwd: folderWith({ 'v1.2/keep': '' }) });
  expect([run.status, messages(run, 'warn')]).toEqual([0, warnings.map((text) => expect.stringContaining(text))]);
});
