import { describe, expect, test, vi } from 'vitest';
import { Scanner } from '../../src/engine/worker/scanner.js';
import { mayHoldTime, parseTime } from '../../src/formats/records/time.js';
import { count } from '../support/count.js';

/** Each is 21:05:06 UTC on 14 March 2026, a Saturday. */
const MOMENT = Date.UTC(2026, 2, 14, 21, 5, 6);
const SPELLINGS = [
  '2026-03-14T21:05:06Z',
  '2026-03-14 21:05:06,000',
  '2026-03-14 23:05:06 +0200',
  '2026-03-15 02:35:06+05:30',
  '2026-03-14 16:05:06.000000-05',
  '2026-03-14 21:05:06.000 UTC',
  '2026-03-14 21:05:06:000',
  '2026-03-14 22:05:06.000123456 +0100 CET m=+12.000000001',
  '2026-03-15 00:05:06 +0300 +03',
  '2026-03-15 05:05:06 +0800 CST',
  '2026-03-15 06:05:06 JST',
  '2026-03-14T22:05:06+01:00[Europe/Berlin]',
  '2026-03-14 17:05:06 America/New_York',
  '2026-03-14 09:05:06 PM',
  '2026-03-15 12:05:06 am +03:00',
  '2026/03/14 - 21:05:06',
  '2026.03.14 21:05:06',
  '2026-Mar-14 21:05:06',
  '14/Mar/2026:14:05:06 -0700',
  '14-Mar-2026 21:05:06.000',
  '14.03.2026 21:05:06',
  '14/03/2026 21:05:06',
  '3/14/2026, 9:05:06 PM',
  'Sat Mar 14 21:05:06 2026',
  'Sat Mar 14 22:05:06 CET 2026',
  'Sat Mar 14 23:05:06 2026 +0200',
  'Sat, 14 Mar 2026 21:05:06 GMT',
  'Saturday, 14-Mar-26 21:05:06 GMT',
  'Sat Mar 14 2026 22:05:06 GMT+0100 (Central European Standard Time)',
  'Mar 14, 2026 @ 21:05:06.000',
  'March 14th 2026, 9:05:06 p.m.',
  '20260314T210506Z',
  '20260314210506',
  '20260314210506000',
  `${MOMENT / 1000}`,
];

/** The first and last time in a log, which the kernel and the reference path must agree on. */
async function seen(lines, input) {
  const run = (usesKernel) =>
    count(`${lines.join('\n')}\n`, {
      config: { input },
      metrics: ['time'],
      select: { since: 0 },
      tuning: { usesKernel },
    });
  const { rows, rejects, logs } = await run(true);
  expect([rows, rejects]).toEqual([(await run(false)).rows, []]);
  return { times: [rows[0].first_seen, rows[0].last_seen].map(Date.parse), said: logs.join('\n') };
}

const pinIn = (said) => JSON.parse(/input: (\{.*\})/.exec(said)[1]);

describe.each(SPELLINGS)('%s', (time) => {
  test('is read', () => expect([parseTime(time), mayHoldTime(time)]).toEqual([MOMENT, true]));

  test('is read whole among other words, also by the config that is printed', async () => {
    const lines = [`${time} INFO 192.0.2.1 "GET /a HTTP/1.1" 200`];
    const { times, said } = await seen(lines);
    expect(times).toEqual([MOMENT, MOMENT]);
    expect((await seen(lines, pinIn(said))).times).toEqual(times);
  });
});

test.each([
  '2026-02-30 10:00:00',
  '2026-03-14 13:00:00 AM',
  '2026-03-14 10:00:00 +2500',
  '2026-03-14 10:00:00 CST',
  '2026-03-14 10:00:00 Europe/Nowhere',
  '03/04/2026 10:00:00',
  '26/03/14 10:00:00',
  'Mar 14 21:05:06',
  '192.0.2.1',
])('%s is not guessed at', (text) => expect(parseTime(text)).toBeUndefined());

test.each([
  ['a column for the offset', 'date,time,timezone,url', '2026-03-14,23:05:06,+0200,/a'],
  ['columns for PM and the zone', 'date,time,half,tz,url', '3/14/2026,10:05:06,PM,Europe/Berlin,/a'],
  ['PM in the column of the clock', 'day,clock,url', '2026-03-14,9:05:06 PM,/a'],
  ['a zone in its name', 'Time (EST),url', '2026-03-14 16:05:06,/a'],
  ['spaces but no quotes in logfmt', 'time=2026-03-14 23:05:06 +0200 method=GET path=/a status=200'],
  ['compact columns', 'date,time,url', '20260314,210506,/a'],
  ['columns with no names', '2026-03-14,11:05:06,PM,+02:00,GET,/a,200'],
  ['a key for the offset', '{"time":"2026-03-14 23:05:06","utc_offset":"+02:00","url":"/a"}'],
  ['a zone of its own before a key', '{"time":"2026-03-14T21:05:06Z","timezone":"Asia/Tokyo","url":"/a"}'],
  ["no visitor's zone", '{"time":"2026-03-14 21:05:06","geo":{"timezone":"Asia/Tokyo"},"url":"/a"}'],
  ['brackets of their own', '[2026-03-14] [23:05:06] [+0200] "GET /a HTTP/1.1" 200'],
  ['brackets side by side', '[2026-03-14 21:05:06][INFO] "GET /a HTTP/1.1" 200'],
  ['bars around it', 'INFO|2026-03-14 21:05:06,000|web|192.0.2.1:5 - "GET /a HTTP/1.1" 200'],
  ['a second time after it', '2026-03-14 21:05:06 Sat Mar 14 21:09:00 2026 GET /a 200'],
])('a time with %s', async (_, ...lines) => expect((await seen(lines)).times).toEqual([MOMENT, MOMENT]));

test("ctime's padded day does not shift the words after it", async () => {
  const { times } = await seen(['Mon Mar  9 23:00:00 2026 GET /a 200', 'Tue Mar 10 01:00:00 2026 GET /a 200']);
  expect(times).toEqual([Date.UTC(2026, 2, 9, 23), Date.UTC(2026, 2, 10, 1)]);
});

test.each([
  'Mon Mar  9 23:00:00 2026 GET /a 200',
  '2026-03-14,11:05:06,PM,+02:00,GET,/a,200',
  '{"time":"2026-03-14 23:05:06","tz":"+02:00","url":"/a"}',
])('the kernel itself reads the time of %s', async (line) => {
  const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
  const { summary } = await count(`${line}\n`.repeat(3), { select: { since: 0 } });
  expect([summary.counted, reference.mock.calls.length]).toEqual([3, 0]);
  reference.mockRestore();
});

describe('what a time leaves open', () => {
  const rows = (...times) => ['time,url', ...times.map((time) => `${time},/a`)];

  test('one date settles the order for the others', async () => {
    const { times } = await seen(rows('04/03/2026 10:00', '13/03/2026 10:00'));
    expect(times).toEqual([Date.UTC(2026, 2, 4, 10), Date.UTC(2026, 2, 13, 10)]);
  });

  test.each([
    ['04/03/2026 10:00', { dateOrder: 'mdy' }, Date.UTC(2026, 3, 3, 10)],
    ['26/03/04 10:00', { dateOrder: 'ymd' }, Date.UTC(2026, 2, 4, 10)],
    ['2026-03-04 10:00 IST', { timezone: 'Asia/Kolkata' }, Date.UTC(2026, 2, 4, 4, 30)],
    ['2026-03-04 10:00 XYZT', { timezone: '-02:00' }, Date.UTC(2026, 2, 4, 12)],
  ])('%s is refused until the config has %o', async (time, input, moment) => {
    await expect(seen(rows(time))).rejects.toThrow(`input.${Object.keys(input)}`);
    expect((await seen(rows(time), input)).times[0]).toBe(moment);
    expect((await count(rows(time).join('\n'))).summary).toMatchObject({ counted: 1, warnings: [] });
  });

  test.each(['IRST', 'PET', 'YEKT'])('%s as the next word of a text line is a zone to be named', async (zone) => {
    const lines = [`2026-03-04 10:00:00 ${zone} GET /a 200`, `2026-03-04 10:00:00 ${zone} GET /b 200`];
    await expect(seen(lines)).rejects.toThrow('input.timezone');
    expect((await seen(lines, { timezone: '+05:00' })).times[0]).toBe(Date.UTC(2026, 2, 4, 5));
  });

  test('a later line in doubt is rejected with the remedy', async () => {
    const { rejects } = await count(rows('03/03/2026 10:00', '03/04/2026 10:00').join('\n'), { select: { since: 0 } });
    expect(rejects).toMatchObject([{ reason: expect.stringContaining('input.dateOrder') }]);
  });

  test('an abbreviation with one usual meaning gives a warning', async () => {
    const { times, said } = await seen(rows('2026-03-04 10:00 PST'));
    expect([times[0], said]).toEqual([Date.UTC(2026, 2, 4, 18), expect.stringContaining('input.timezone')]);
  });

  test("the config's zone is for times that name none", async () => {
    const { times } = await seen(rows('2026-07-01 10:00', '2026-07-01 10:00Z'), { timezone: 'Europe/Berlin' });
    expect(times).toEqual([Date.UTC(2026, 6, 1, 8), Date.UTC(2026, 6, 1, 10)]);
  });
});
