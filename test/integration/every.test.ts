import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { windowAt } from '../../src/engine/runs.js';
import { TimeZone } from '../../src/util/time.js';
import { cli, messages, startCli } from '../support/cli.js';
import { REQUESTS } from '../support/contract-requests.js';
import { countsOf, folderWith, linesOf, readJson, tsvOf } from '../support/files.js';
import { manualClock, startMain } from '../support/in-process.js';
import { LOG_WRITERS } from '../support/log-writers.js';
import { longOnly } from '../support/scale.js';
import { s3With } from '../support/stores.js';

const SOON = { timeout: 30_000, interval: 20 };
const rowsIn = (tsv) =>
  tsv
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));
const withoutPeriods = (tsv) => tsv.replace(/^[^\t]*\t/gm, '');

function totalsIn(tsv) {
  const totals = new Map();
  for (const [, count, url] of rowsIn(tsv)) totals.set(url, (totals.get(url) ?? 0) + Number(count));
  return totals;
}

const START = Date.parse('2026-12-20T10:00:00Z');
const WINDOW_MS = 10_000;

/** Starts `--every 10s` on a clock that stands still, except in `tickUntil`. */
function startEvery(flags = [], options = {}) {
  const clock = manualClock(START + 1234);
  const run = startMain(['--every', '10s', ...flags], { ...options, clock });
  /** Ends one window after another, because a test cannot see when its lines have been counted. */
  const tickUntil = (isDone) =>
    vi.waitUntil(() => {
      if (isDone()) return true;
      clock.advance(WINDOW_MS);
    }, SOON);
  /** Writes each text once the rows of the one before it have come out. */
  async function feedInTurn(texts) {
    for (const text of texts) {
      const before = run.seen.stdout;
      run.stdin.write(text);
      await tickUntil(() => run.seen.stdout !== before);
    }
  }
  return { ...run, clock, tickUntil, feedInTurn };
}

test('rows come out while the input is open, each window starts afresh, and empty windows write nothing', async () => {
  const { stdin, done, clock, feedInTurn } = startEvery();
  await feedInTurn(['/a\n/a?\n/b\n', '/b\n']);
  clock.advance(3 * WINDOW_MS);
  stdin.end('/c\n');
  const { status, stdout } = await done;
  expect([status, withoutPeriods(stdout)]).toEqual([0, '2\t/a\n1\t/b\n1\t/b\n1\t/c\n']);
  const starts = [...new Set(rowsIn(stdout).map(([period]) => Date.parse(period)))];
  const isWindowStart = (time) => time % WINDOW_MS === 0 && time >= START && time <= clock.now();
  expect(starts.map(isWindowStart)).toEqual([true, true, true]);
  expect(starts[2]).toBe(clock.now() - 1234);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s writes the last window first, without the line that it cut', { tags: 'slow' }, async (signal, status) => {
  const cwd = folderWith();
  const { child, seen, done } = startCli(['--every', '5200w', '--summary', 'summary.json'], { cwd });
  child.stdin.write('/a\n/a\n/b\n/cut-in-the-mid');
  await expect.poll(() => seen.stderr, SOON).toContain('read as list');
  child.kill(signal);
  const run = await done;
  expect([run.status, withoutPeriods(run.stdout), messages(run, 'error')]).toEqual([status, '2\t/a\n1\t/b\n', []]);
  expect(readJson(cwd, 'summary.json')).toMatchObject({ lines: 3, counted: 3, distinct: 2 });
});

test.each([[[]], ...longOnly([[['--memory', '160M']]])])(
  'under load, the windows add up to one count of the same lines (%j)',
  { tags: 'slow' },
  async (flags) => {
    const cwd = folderWith();
    const { stdin, done, clock } = startEvery(['--summary', 'summary.json', ...flags], { cwd });
    const urls = Array.from({ length: 300_000 }, (_, index) => `/page/${(index * index) % 70_001}`);
    const log = linesOf(urls.length, (index) => `${urls[index]}?gclid=${index}`);
    for (let at = 0; at < log.length; at += 200_003) {
      await new Promise((resolve) => stdin.write(log.slice(at, at + 200_003), resolve));
      clock.advance(WINDOW_MS / 5);
    }
    stdin.end();
    const { stdout } = await done;
    expect(new Set(rowsIn(stdout).map(([period]) => period)).size).toBeGreaterThan(1);
    expect(tsvOf(totalsIn(stdout)) === tsvOf(countsOf(urls))).toBe(true);
    expect(readJson(cwd, 'summary.json')).toMatchObject({ counted: 300_000, rules: [{ requests: 300_000 }] });
  },
);

test('a file grows window by window, with one header, and rejects are told and kept as they come', async () => {
  const cwd = folderWith();
  const { stdin, seen, done, tickUntil } = startEvery('-o out.csv --rejects rejects --top 1'.split(' '), { cwd });
  const written = (name) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8') : '');
  for (const name of ['a', 'b']) {
    stdin.write(`/${name}\n/${name}\n/other\nbad ${name}\n`);
    await tickUntil(() => written('out.csv').includes(`,2,/${name}\n`));
    expect(written('rejects')).toContain(`bad ${name}`);
  }
  expect(seen.stderr.match(/Z: 1 line rejected/g)).toHaveLength(2);
  stdin.end();
  await done;
  expect(written('out.csv')).toMatch(/^period,count,url\n[^,]+,2,\/a\n[^,]+,2,\/b\n$/);
});

test('a query column that thousands of first lines do not show is taken up when it comes', async () => {
  const request = {
    scheme: 'https',
    host: 'www.example.com',
    path: '/a',
    method: 'GET',
    status: 200,
    bytes: 1,
    time: 1797760000,
  };
  const lineWith = (query) => `${LOG_WRITERS['DataStream 2 structured'].line({ ...request, query })}\n`;
  const run = startEvery(['--workers', '1']);
  run.stdin.write(lineWith(undefined).repeat(3000));
  await run.tickUntil(() => totalsIn(run.seen.stdout).get('https://www.example.com/a') === 3000);
  await run.feedInTurn([lineWith('id=1&gclid=2'), lineWith('flag')]);
  run.stdin.end();
  expect([...totalsIn((await run.done).stdout).keys()]).toEqual(
    ['/a', '/a?id=1', '/a?flag'].map((path) => `https://www.example.com${path}`),
  );
});

const COMBINED = '192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl/8"\n';
const docker = (log) => `${JSON.stringify({ log, stream: 'stdout', time: '2026-12-20T10:00:00Z' })}\n`;
const ds2 = (path, hit) => `${LOG_WRITERS['DataStream 2 structured'].line({ ...REQUESTS[0], path, hit })}\n`;

test.each([
  ['a key', '--metrics bytes', ['{"url":"/s","status":304}\n', '{"url":"/s","status":200,"bytes":5}\n'], '2\t/s\t5\n'],
  [
    'a column',
    '',
    ['-', 'q=1'].map((query) => `2026-12-20T10:00:00Z 192.0.2.1 GET a.com /s ${query} 200 5\n`),
    '1\thttps://a.com/s\n1\thttps://a.com/s?q=1\n',
  ],
  ['any request', '', ['==> access.log <==\n', COMBINED.repeat(9)], '9\t/a\n'],
  ['any request, in an envelope', '', [docker('Starting the server\n'), docker(COMBINED).repeat(9)], '9\t/a\n'],
  ['a header with rows', '', ['#Fields: cs-method cs-uri-stem\n', 'GET /a\n', 'GET /a\n'], '2\t/a\n'],
  ['both cache results', '--cache miss --by path', [ds2('/hit', true), ds2('/miss', false)], '1\t/miss\n'],
  ['UTF-8', '--encoding latin1', [Buffer.from('/\xe9\n', 'latin1'), '/a\n'], '1\t/%C3%A9\n1\t/a\n'],
])('a first line without %s does not decide how the rest is read', async (_, flags, texts, expected) => {
  const { stdin, seen, done } = startEvery(flags.split(' ').filter(Boolean));
  for (const text of texts.slice(0, -1)) {
    stdin.write(text);
    await vi.waitUntil(() => stdin.readableLength === 0, SOON);
  }
  // The first message says what was made of the lines so far.
  await expect.poll(() => seen.stderr, SOON).toMatch(/read as|wait for more/);
  stdin.end(texts.at(-1));
  const { status, stdout } = await done;
  expect([status, withoutPeriods(stdout)]).toEqual([0, expected]);
});

test('lines that no format fits are told of at once, and end the run when they are many', async () => {
  const { stdin, seen, done } = startEvery();
  stdin.write('not a log\n');
  await expect.poll(() => seen.stderr, SOON).toContain('its lines wait for more');
  stdin.write('not a log\n'.repeat(100));
  expect((await done).status).toBe(1);
});

test('a signal that also ends the reader is told to have lost the last window', { tags: 'slow' }, async () => {
  const { child, seen, done } = startCli(['--every', '5200w']);
  child.stdin.write('/a\n');
  await expect.poll(() => seen.stderr, SOON).toContain('read as list');
  child.stdout.destroy();
  child.kill('SIGINT');
  expect(messages(await done, 'warn')).toEqual([expect.stringContaining('the last span is lost')]);
});

test('a stream that is mostly rejected ends the run before it ends itself', { tags: 'slow' }, async () => {
  const { stdin, seen, done, tickUntil } = startEvery(['--format', 'list']);
  stdin.write(linesOf(2000, () => 'not a URL'));
  await tickUntil(() => messages(seen, 'error').length > 0);
  const run = await done;
  expect([run.status, messages(run, 'error')]).toEqual([1, [expect.stringContaining('--max-rejects')]]);
});

test('the run ends when its reader has gone', { tags: 'slow' }, async () => {
  const run = startCli(['--every', '100ms']);
  run.child.stdin.write('/a\n');
  await expect.poll(() => run.seen.stdout, SOON).toContain('/a');
  run.child.stdout.destroy();
  run.child.stdin.write('/b\n');
  expect((await run.done).status).toBe(0);
});

test.each([
  '--per day',
  '--save out',
  '--state total',
  '-o out.parquet',
  '--output-format json',
  '-o s3://bucket/k',
  '-o log',
  '--every 5',
])('it does not go with %s', async (flags) => {
  const [cwd, { env }] = [folderWith({ log: '/a\n' }), await s3With()];
  expect((await cli(['log', '--every', '1s', ...flags.split(' ')], { cwd, env })).status).toBe(2);
  expect(readFileSync(join(cwd, 'log'), 'utf8')).toBe('/a\n');
});

test.each([
  [10_000, undefined, '2026-12-20T09:46:40Z', '2026-12-20T09:46:50Z'],
  [250, undefined, '2026-12-20T09:46:47.250Z', '2026-12-20T09:46:47.500Z'],
  [3_600_000, 'Asia/Kolkata', '2026-12-20T15:00:00+05:30', '2026-12-20T10:30:00Z'],
  [86_400_000, 'America/New_York', '2026-12-20T00:00:00-05:00', '2026-12-21T05:00:00Z'],
])('a window of %i ms in %s starts at %s', (every, zone, period, end) => {
  const time = Date.parse('2026-12-20T09:46:47.300Z');
  expect(windowAt(time, { every, zone: new TimeZone(zone) })).toEqual({ period, end: Date.parse(end) });
});

const jsonLog = (count, more = {}) => linesOf(count, () => JSON.stringify({ url: '/a', status: 200, ...more }));

test.each([
  ['count', []],
  ['clean', ['clean']],
  ['--every', ['--every', '5200w']],
  ['--state', ['--state', 'total']],
])('%s ends with status 2 when a filter on agents meets a log that has none', async (name, command) => {
  const run = await cli([...command, 'log', '--bots', 'exclude'], { cwd: folderWith({ log: jsonLog(3) }) });
  expect([run.status, messages(run, 'error').join()]).toEqual([2, expect.stringContaining('no input has an agent')]);
  // clean has written each URL as it came.
  expect(run.stdout).toBe(name === 'clean' ? '/a\n'.repeat(3) : '');
});

test('a stream whose first records have no agent is not refused once later ones do', { tags: 'slow' }, async () => {
  const { stdin, done, feedInTurn } = startEvery(['--bots', 'exclude']);
  await feedInTurn([jsonLog(2)]);
  stdin.end(
    jsonLog(3, { user_agent: 'Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/128.0' }) +
      jsonLog(4, { user_agent: 'curl/8.5.0' }),
  );
  const { status, stdout } = await done;
  expect([status, totalsIn(stdout).get('/a')]).toEqual([0, 5]);
});
