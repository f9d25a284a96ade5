// What people ask of a log, each with one command, on requests whose answers are known by construction.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { diff, records } from 'urltally';
import { describe, expect, test } from 'vitest';
import { cli, messages } from '../support/cli.js';
import { folderWith, linesOf, readJson } from '../support/files.js';

const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0';
const GOOGLEBOT = 'Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)';

function line(target, given = {}) {
  const {
    client = '192.0.2.1',
    at = '13:00:00',
    status = 200,
    referrer = '-',
    agent = FIREFOX,
    took = '0.010',
  } = given;
  return `${client} - - [20/Dec/2026:${at} +0000] "GET ${target} HTTP/1.1" ${status} 5 "${referrer}" "${agent}" ${took}\n`;
}
const LOG = [
  line('/a?utm_campaign=spring+sale', { at: '13:59:59' }),
  line('/a?utm_campaign=spring%20sale&utm_campaign=x', { at: '14:00:30', client: '2001:DB8:0::1', took: '0.020' }),
  line('/cart', { at: '14:00:29', agent: GOOGLEBOT, client: '198.51.100.7' }),
  line('/cart', { at: '14:00:30', status: 503, took: '2.500' }),
  line('/old', { at: '14:01:00', status: 404, referrer: 'https://blog.example/post?gclid=1' }),
].join('');
const FILES = { log: LOG, pages: '/a\n/cart\n', sites: 'https://h.example/a\n' };
const run = (words, files) => cli(words.split(' '), { cwd: folderWith({ ...FILES, ...files }) });
const tsv = (...rows) => rows.map((row) => `${row.join('\t')}\n`).join('');

test.each([
  ['log --status 404 --by url,referrer', tsv([1, '/old', 'https://blog.example/post'])],
  ['log --by param:utm_campaign', tsv([3, '(none)'], [2, 'spring sale'])],
  ['log --path /a --by client', tsv([1, '192.0.2.1'], [1, '2001:db8::1'])],
  [
    'log --by bot,referer-host',
    tsv([3, '(none)', '(none)'], [1, '(none)', 'blog.example'], [1, 'Googlebot', '(none)']),
  ],
  ['log --by input,total --metrics clients,errors', tsv([5, 'log', 'total', 1, '0.2000', 3])],
  ['log --client 192.0.2.0/24,2001:db8::/32 --exclude-client 192.0.2.1', tsv([1, '/a'])],
  ['log --rank-by p95 --top 1', tsv([2, '/cart', 10, 2500, 2500, 2500, 2510])],
  [
    'log --by total --per minute --since 2026-12-20T14:00Z',
    tsv(['2026-12-20T14:00Z', 3, 'total'], ['2026-12-20T14:01Z', 1, 'total']),
  ],
  ['log --path /old --metrics seen', tsv([1, '/old', '2026-12-20T14:01:00.000Z', '2026-12-20T14:01:00.000Z'])],
  ['log --output-format list', '/a\n/cart\n/old\n'],
])('%s', async (words, expected) => expect((await run(words)).stdout).toBe(expected));

test.each([
  ['pages --by status', /no status field, so --by cannot/],
  ['pages --client 192.0.2.1', /no client field/],
  ['log --client 192.0.2.0/33', /--client cannot be/],
  ['log --by url,url', /each once/],
  ['log --by url,path,host,status,method', /up to 4/],
  ['log --by param:', /Choose from/],
  ['clean pages --columns url,status', /no status field, so --columns cannot/],
  ['clean log --columns url -o x.html', /is for counts/],
  ['diff log', /an old input and a new one/],
  ['diff pages --at 2026-12-20', /no time field, so --at cannot/],
])('%s is refused', async (words, problem) => {
  const ended = await run(words);
  expect([ended.status, messages(ended, 'error')]).toEqual([2, [expect.stringMatching(problem)]]);
});

describe('the unit of a latency', () => {
  const files = { log: line('/a', { took: '1500' }) };

  test.each([
    ['0.250', 250],
    ['12.345 ms', 12.345],
    ['512 0.003 [shop-80] 0.002', 3],
    ['"-" urt=0.001 rt=0.004', 4],
    ['"0.050"', 50],
    ['7ms', 7],
  ])('after the combined fields is read from %j', async (took, milliseconds) =>
    expect((await run('clean log --columns latency,url', { log: line('/a', { took }) })).stdout).toBe(
      `${milliseconds}\t/a\n`,
    ),
  );

  const untimed = (lines) => line('/old', { took: '' }).replace(' \n', '\n').repeat(lines);

  test.each([
    [3, '0.250', ''],
    [50, '0.250', ''],
    [50, 'rt=250000us', ''],
    [2000, '250000', ' --latency-unit us'],
  ])('that is logged only after %i lines, as %s, is read', { tags: 'slow' }, async (lines, took, flag) => {
    const log = untimed(lines) + `www.example.com:443 ${line('/new', { took })}`.repeat(lines < 12 ? 4 : 3000);
    const timed = lines < 12 ? 4 : 3000;
    const ended = await run(`log --by path --rank-by p95${flag}`, { log });
    expect(ended.stdout).toBe(
      tsv([timed, '/new', 250, 250, 250, 250, 250 * timed], [lines, '/old', '', '', '', '', '']),
    );
    expect(ended.stderr).not.toContain('is not read');
  });

  test('that is logged late and without a unit is asked for', async () => {
    const ended = await run('log --metrics latency', { log: untimed(50) + line('/new', { took: '250' }) });
    expect(messages(ended, 'warn')).toContainEqual(expect.stringMatching(/line 51: .*not read.*--latency-unit/));
  });

  test('that no line has gets one warning', async () =>
    expect(messages(await run('log --rank-by p95', { log: untimed(50) }), 'warn')).toEqual([
      expect.stringMatching(/no latency field.*have the server log it/),
    ]));

  test('is read late also beside a logFormat, which is said not to match the first lines', async () => {
    const logFormat = '$host:$server_port $remote_addr - - [$time_local] "$request" $status $_ "$_" "$_" $request_time';
    const log = untimed(50) + `www.example.com:443 ${line('/new')}`.repeat(20);
    const ended = await run('log --metrics latency -c c.json', {
      log,
      'c.json': JSON.stringify({ input: { logFormat } }),
    });
    expect(messages(ended, 'warn')).toEqual([
      expect.stringContaining('Its first lines do not match input.logFormat'),
      expect.stringContaining('line 51: unlike the first lines, it has a latency'),
    ]);
  });

  test('is asked for where nothing shows it', async () => {
    const ended = await run('log --metrics latency', files);
    expect([ended.status, messages(ended, 'error')]).toEqual([
      2,
      [expect.stringContaining('--latency-unit s|ms|us|ns')],
    ]);
  });

  test('is then taken from the flag, and told', async () => {
    const ended = await run('log --metrics latency --latency-unit us', files);
    expect(ended.stdout).toBe(tsv([1, '/a', 1.5, 1.5, 1.5, 1.5, 1.5]));
    expect(messages(ended, 'info')).toContain('log: the latency is word 3 after the size, in us');
  });

  test('is warned of where the flag overrules the log', async () =>
    expect(messages(await run('log --metrics latency --latency-unit ms'), 'warn')).toEqual([
      expect.stringMatching(/would be in s/),
    ]));
});

describe('diff', () => {
  test('--at tells what got slower or began to fail, to the second', { tags: 'slow' }, async () => {
    const cwd = folderWith(FILES);
    const flags = '--at 2026-12-20T14:00:30Z --metrics errors --rank-by p95 --output-format json --summary s';
    const rows = JSON.parse((await cli(['diff', 'log', ...flags.split(' ')], { cwd })).stdout);
    expect(rows).toMatchObject([
      { url: '/cart', old: 1, new: 1, old_errors: 0, new_errors: 1, old_latency_p95: 10, new_latency_p95: 2500 },
      { url: '/a', old: 1, new: 1, old_error_rate: 0, new_error_rate: 0, old_latency_p95: 10, new_latency_p95: 20 },
      { url: '/old', old: 0, new: 1, old_errors: 0, old_error_rate: null, old_latency_p95: null, new_latency_p95: 10 },
    ]);
    expect(readJson(cwd, 's')).toMatchObject({
      old: { counted: 2, filtered: 3 },
      new: { counted: 3, filtered: 2 },
      added: 1,
      changed: 0,
    });
    const library = await diff(join(cwd, 'log'), { at: '2026-12-20T14:00:30Z', metrics: ['errors'], rankBy: 'p95' });
    for await (const row of library.rows) expect(row).toEqual(rows.shift());
    expect(rows).toEqual([]);
  });

  test('--at warns where all requests are on one side', async () =>
    expect(messages(await run('diff log --at 2026-12-21'), 'warn')).toEqual([
      expect.stringMatching(/^all requests are before/),
    ]));

  test.each([
    ['pages log', '--agent googlebot'],
    ['pages crawled', '--agent googlebot'],
    ['pages crawled', ''],
    ['listed log', '--agent googlebot --since 2026-12-20'],
    ['listed crawled', ''],
  ])('%s %s gives the pages that Googlebot never fetched', async (sides, flags) => {
    const cwd = folderWith(FILES);
    await cli(['log', '--agent', 'googlebot', '--save', 'crawled'], { cwd });
    await cli(['pages', '--save', 'listed'], { cwd });
    const ended = await cli(`diff ${sides} --only removed --output-format list ${flags}`.trim().split(' '), { cwd });
    expect(ended.stdout, ended.stderr).toBe('/a\n');
  });

  test('leaves no log unfiltered because a list lies before it', async () => {
    const ended = await run('diff both log --status 404', { 'both/1': FILES.pages, 'both/2': LOG });
    expect([ended.status, messages(ended, 'error')]).toEqual([2, [expect.stringMatching(/has logs beside it/)]]);
  });

  test('names --by path where only one side has hosts', async () => {
    expect(messages(await run('diff sites log'), 'warn')).toEqual([
      expect.stringMatching(/only the old side.*--by path/),
    ]);
    expect(messages(await run('diff sites log --by path'), 'warn')).toEqual([]);
  });

  test('compares the metrics of a tally that has them, and refuses one that has not', async () => {
    const cwd = folderWith(FILES);
    await cli(['log', '--metrics', 'latency,clients', '--per', 'minute', '--save', 't'], { cwd });
    const printed = async (metric) => await cli(['diff', 't', 'log', '--by', 'total', '--metrics', metric], { cwd });
    expect((await printed('clients')).stdout).toBe(tsv([5, 5, 'total', 3, 3]));
    expect(messages(await printed('errors'), 'error')).toEqual([
      expect.stringMatching(/saved without --metrics errors/),
    ]);
  });
});

describe('each request', () => {
  const SECOND = { time: '2026-12-20T14:00:30.000Z', url: '/a', status: '200', latency: 20, client: '2001:db8::1' };

  test.each([1, 4000])('is a row of clean --columns, in order, in a log of %i times five lines', async (times) => {
    const ended = await run(`clean log --columns ${Object.keys(SECOND)} --output-format csv`, {
      log: LOG.repeat(times),
    });
    const [header, ...rows] = ended.stdout.trimEnd().split('\n');
    expect([header, rows.length]).toEqual([Object.keys(SECOND).join(), times * 5]);
    expect(new Set(rows.filter((_, index) => index % 5 === 1))).toEqual(new Set([Object.values(SECOND).join()]));
  });

  test('is a record of the library, which has null or (none) for what its log lacks', async () => {
    const all = records([LOG.trimEnd().split('\n'), ['/listed']]);
    const read = [];
    for await (const record of all) read.push(record);
    expect(read[1]).toEqual({
      ...SECOND,
      method: 'GET',
      bytes: 5,
      cache: '(none)',
      referrer: '(none)',
      agent: FIREFOX,
    });
    expect([read[5], all.summary]).toMatchObject([
      { url: '/listed', time: null, latency: null, status: '(none)' },
      { counted: 6 },
    ]);
  });
});

describe('hostile values', () => {
  const VALUES = ['=1+1', 'a\tb\nc\r', '\x1b[2J\x9b\u202e', '"x', 'é~,;', '~C3'];
  const files = { log: linesOf(VALUES.length, (index) => `/?v=${encodeURIComponent(VALUES[index])}`) };
  const inByteOrder = VALUES.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));

  test('are whole in JSON, in the order of their bytes', async () => {
    const { stdout } = await run('log --by param:v --output-format json', files);
    expect(JSON.parse(stdout).map((row) => row['param:v'])).toEqual(inByteOrder);
  });

  test.each(['tsv', 'csv', 'ndjson', 'table', 'list'])('break no row of %s, and run nothing', async (format) => {
    for (const command of ['log --by', ...(format === 'table' ? [] : ['clean log --columns'])]) {
      const { stdout } = await run(`${command} param:v,path --output-format ${format}`, files);
      const rows = stdout.trimEnd().split('\n');
      expect(rows).toHaveLength(VALUES.length + Number(['csv', 'table'].includes(format)));
      expect(new Set(rows.map((row) => row.split('\t').length)).size).toBe(1);
      expect(stdout).not.toMatch(/[^\P{Cc}\t\n]|\u202e|(?:^|[\t,]"?)=/mu);
    }
  });

  test('that would not fit a row are rejected, and not cut', async () => {
    const ended = await run('log --by url,path,route,directory', { log: `/a\n/b\n/${'"'.repeat(500_000)}/\n` });
    expect([ended.stdout.split('\n').length - 1, messages(ended, 'warn')[0]]).toEqual([
      2,
      expect.stringMatching(/too long for one row/),
    ]);
  });
});

test('a tally holds no address that was not asked for, and a row seen once costs it little', async () => {
  const cwd = folderWith({ log: linesOf(2000, (index) => line(`/${'x'.repeat(40)}${index}`).trimEnd()) });
  const saved = async (...flags) =>
    cli(['log', '--save', 't', ...flags], { cwd }).then(() => readFileSync(join(cwd, 't')));
  const [plain, timed] = [await saved(), await saved('--metrics', 'latency')];
  expect(timed.includes('192.0.2.1')).toBe(false);
  expect((timed.length - plain.length) / 2000).toBeLessThan(24);
});
