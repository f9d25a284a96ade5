import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { moment } from '../../src/config/run-kinds.js';
import { TimeZone } from '../../src/util/time.js';
import { cli, messages, script } from '../support/cli.js';
import { folderWith } from '../support/files.js';

const logOf = (...requests) => requests.map(([time, url = '/a']) => `${JSON.stringify({ time, url })}\n`).join('');
const run = (line, input) => cli(line.split(' '), { input });

// The offsets and the moments at which they change are those of the IANA database.
test.each([
  ['hour', 'UTC', ['2026-12-20T09:59:59.999Z', '2026-12-20T10:00:00Z'], ['2026-12-20T09:00Z', '2026-12-20T10:00Z']],
  ['day', 'UTC', ['2026-12-21T00:30:00+01:00', '2026-12-21T00:00:00Z'], ['2026-12-20', '2026-12-21']],
  ['month', 'Asia/Tokyo', ['2026-12-31T14:59:59Z', '2026-12-31T15:00:00Z'], ['2026-12', '2027-01']],
  ['day', 'America/New_York', ['2026-03-08T04:59:59Z', '2026-03-09T04:00:00Z'], ['2026-03-07', '2026-03-09']],
  [
    'hour',
    'Asia/Kathmandu',
    ['2026-12-20T09:14:59Z', '2026-12-20T09:15:00Z'],
    ['2026-12-20T14:00+05:45', '2026-12-20T15:00+05:45'],
  ],
  [
    'hour',
    'Europe/Berlin',
    ['2026-10-25T00:30:00Z', '2026-10-25T01:30:00Z'],
    ['2026-10-25T02:00+02:00', '2026-10-25T02:00+01:00'],
  ],
  [
    'hour',
    'Europe/London',
    ['2026-03-29T00:30:00Z', '2026-03-29T01:30:00Z'],
    ['2026-03-29T00:00+00:00', '2026-03-29T02:00+01:00'],
  ],
  [
    'hour',
    '-03:30',
    ['2026-12-20T03:29:00Z', '2026-12-20T03:30:00Z'],
    ['2026-12-19T23:00-03:30', '2026-12-20T00:00-03:30'],
  ],
])('--per %s in %s', async (per, zone, times, periods) => {
  const { stdout } = await run(`--per ${per} --timezone=${zone}`, logOf(...times.toReversed().map((time) => [time])));
  expect(stdout).toBe(periods.map((period) => `${period}\t1\t/a\n`).join(''));
});

const TWO_DAYS = logOf(...['/b', '/b', '/a', '/c', '/c', '/c'].map((url) => ['2026-12-21T08:00:00Z', url]), [
  '2026-12-20T08:00:00Z',
  '/z',
]);

test.each([
  ['--top 2', '2026-12-20\t1\t/z\n2026-12-21\t3\t/c\n2026-12-21\t2\t/b\n'],
  ['--top 2 --sort url', '2026-12-20\t1\t/z\n2026-12-21\t2\t/b\n2026-12-21\t3\t/c\n'],
  ['--min-count 3 --output-format csv', 'period,count,url\n2026-12-21,3,/c\n'],
  ['--min-count 3 --output-format ndjson', '{"period":"2026-12-21","url":"/c","count":3}\n'],
  ['--min-count 3 --output-format json', '[\n{"period":"2026-12-21","url":"/c","count":3}\n]\n'],
])('--per day %s', async (flags, expected) =>
  expect((await run(`--per day ${flags}`, TWO_DAYS)).stdout).toBe(expected),
);

test('Parquet and the report have the periods', { tags: 'slow' }, async () => {
  const cwd = folderWith({ log: TWO_DAYS });
  await script('for name in out.parquet out.html; do urltally log --per day --top 1 -o $name; done', { cwd });
  const file = new Uint8Array(readFileSync(join(cwd, 'out.parquet'))).buffer;
  expect((await parquetReadObjects({ file })).map(Object.values)).toEqual([
    ['2026-12-20', 1n, '/z'],
    ['2026-12-21', 3n, '/c'],
  ]);
  const page = readFileSync(join(cwd, 'out.html'), 'utf8').replace(/(?:<[^>]*>|\s)+/g, ' ');
  expect(page).toContain('Requests by day (UTC) 2026-12-20 1 14.3% 2026-12-21 6 85.7%');
  expect(page).toContain('2026-12-21 3 42.9% /c');
});

test('a running total keeps its periods, and refuses other ones', async () => {
  const cwd = folderWith({
    one: logOf(['2026-12-20T23:30:00Z']),
    two: logOf(['2026-12-21T01:00:00Z'], ['2026-12-20T01:00:00Z']),
  });
  const flags = '--state total --per day --timezone Europe/Berlin';
  const total = await script(`urltally one ${flags} > /dev/null; urltally two ${flags}`, { cwd });
  expect(total.stdout).toBe('2026-12-20\t1\t/a\n2026-12-21\t2\t/a\n');
  expect((await script('urltally merge total/*', { cwd })).stdout).toBe(total.stdout);
  for (const command of ['two --state total --per day', 'merge total/* --per hour', 'merge total/* --timezone UTC'])
    expect((await script(`urltally ${command}`, { cwd })).status, command).toBe(2);
});

test('a line whose time cannot be read is rejected, and a log without times is refused', async () => {
  const some = await run('--per day', logOf(['2026-12-20'], ['2026-12-20'], ['soon']));
  expect(some.stdout).toBe('2026-12-20\t2\t/a\n');
  expect(messages(some, 'warn')[0]).toContain('line 3 is rejected: its time cannot be read, and --per needs it');
  const none = await run('--per day', '/a\n');
  expect([none.status, messages(none, 'error')]).toEqual([
    2,
    [expect.stringContaining('no time field, so --per cannot')],
  ]);
});

test.each([
  ['today', undefined, '2026-10-25T00:00:00Z'],
  ['yesterday', undefined, '2026-10-24T00:00:00Z'],
  ['today', 'Europe/Berlin', '2026-10-25T23:00:00Z'],
  ['yesterday', 'Europe/Berlin', '2026-10-24T22:00:00Z'],
  ['24h', 'Europe/Berlin', '2026-10-24T23:30:00Z'],
  ['7d', undefined, '2026-10-18T23:30:00Z'],
  ['90m', undefined, '2026-10-25T22:00:00Z'],
  ['2026-12-20', 'America/New_York', '2026-12-20T05:00:00Z'],
  ['2026-12-20T10:00:00Z', 'America/New_York', '2026-12-20T10:00:00Z'],
  ['1797760000', 'America/New_York', '2026-12-20T09:46:40Z'],
  // A time that comes twice, and a midnight that the clocks skip.
  ['2026-10-25T02:30', 'Europe/Berlin', '2026-10-25T00:30:00Z'],
  ['2026-03-08', 'America/Havana', '2026-03-08T05:00:00Z'],
])('%s in %s is %s', (text, zone, expected) => {
  const now = Date.parse('2026-10-25T23:30:00Z');
  expect(moment.fromText(text, '--since').at(new TimeZone(zone), now)).toBe(Date.parse(expected));
});

test('a duration counts back from the clock, and is no fixed window for a running total', async () => {
  const hoursAgo = (hours) => [new Date(Date.now() - hours * 3_600_000).toISOString(), `/${hours}`];
  expect((await run('--since 2d --until 1h', logOf(...[0, 2, 47, 49].map(hoursAgo)))).stdout).toBe('1\t/2\n1\t/47\n');
  for (const flags of ['--since 2d --state total', '--timezone Mars/Olympus', '--since 2x'])
    expect((await cli(['log', ...flags.split(' ')], { cwd: folderWith({ log: TWO_DAYS }) })).status, flags).toBe(2);
});
