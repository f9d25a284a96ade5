import { describe, expect, test } from 'vitest';
import { count } from '../support/count.js';

/** Central Europe's clocks go forward between these. */
const MOMENTS = [Date.UTC(2026, 2, 28, 23, 30), Date.UTC(2026, 2, 29, 22, 30)];
const LOCAL = ['2026-03-29T00:30:00+01:00', '2026-03-30T00:30:00+02:00'];
const iso = (index) => new Date(MOMENTS[index]).toISOString();

async function seen(lines, input) {
  const { rows, rejects, logs } = await count(`${lines.join('\n')}\n`, {
    config: { input },
    metrics: ['time'],
    select: { since: 0 },
  });
  expect([rows.map(({ url }) => url.slice(-2)), rejects]).toEqual([['/a'], []]);
  return { times: [rows[0].first_seen, rows[0].last_seen].map(Date.parse), said: logs.join('\n') };
}

const each = (wrap) => (line) => [0, 1].map((index) => wrap(line, index));
const docker = each((line, index) => JSON.stringify({ log: `${line}\n`, stream: 'stdout', time: iso(index) }));
const WRAPPERS = {
  Docker: docker,
  'Compose inside Docker': (line) => docker(`web-1  | ${line}`),
  CRI: each((line, index) => `${iso(index)} stdout F ${line}`),
  'RFC 5424': each((line, index) => `<134>1 ${LOCAL[index]} host app 1 - - ${line}`),
  CSV: (line) => ['timestamp,message', ...MOMENTS.map((moment) => `${moment},"${line.replaceAll('"', '""')}"`)],
  'a CloudWatch batch': (message) => [
    JSON.stringify({ logEvents: MOMENTS.map((timestamp) => ({ timestamp, message })) }),
  ],
};
const TEXT = 'INFO: 192.0.2.1:5000 - "GET /a HTTP/1.1" 200 OK';

describe.each(Object.entries(WRAPPERS))('%s lends its time', (_, wrap) => {
  test.each([
    ['JSON', '{"method":"GET","path":"/a","status":200}'],
    ['LTSV', 'method:GET\turi:/a\tstatus:200'],
    ['Heroku', 'at=info method=GET path="/a" host=h.example dyno=web.1 status=200'],
    ['text', TEXT],
  ])('to %s', async (_, line) => expect((await seen(wrap(line))).times).toEqual(MOMENTS));
});

test('the config that is printed holds with and without a need for the time', async () => {
  const input = JSON.parse(/input: (\{.*\})/.exec((await seen(docker(TEXT))).said)[1]);
  expect((await seen(docker(TEXT), input)).times).toEqual(MOMENTS);
  expect((await count(docker(TEXT).join('\n'), { config: { input } })).tsv).toBe('2\t/a\n');
});

test('a header without a year has no time to lend', () =>
  expect(seen([`Mar 29 00:30:00 host app[1]: ${TEXT}`])).rejects.toThrow('no time field'));

describe('a time with no zone', () => {
  const haproxy = (time) =>
    `192.0.2.1:4 [${time}.000] fe be/s 0/0/0/4/4 200 5 - - ---- 1/1/0/0/0 0/0 "GET /a HTTP/1.1"`;
  const inSyslog = (outer, inner) => outer.map((time, index) => `${time} lb haproxy[2]: ${haproxy(inner[index])}`);
  const CLOCKS = ['29/Mar/2026:00:30:00', '30/Mar/2026:00:30:00'];

  test.each([
    ['takes the offset of a header that shows the same clock', LOCAL, CLOCKS],
    [
      'does so where the offset starts at zero',
      ['2026-03-28T23:30:00+00:00', '2026-03-29T23:30:00+01:00'],
      ['28/Mar/2026:23:30:00', '29/Mar/2026:23:30:00'],
    ],
    ['stays in UTC where the header shows that it is', LOCAL, ['28/Mar/2026:23:30:00', '29/Mar/2026:22:30:00']],
  ])('%s', async (_, outer, inner) => expect((await seen(inSyslog(outer, inner))).times).toEqual(MOMENTS));

  test('gives a warning where a header in UTC shows another clock', async () => {
    const lines = inSyslog([iso(0), iso(1)], CLOCKS);
    expect((await seen(lines)).said).toMatch(/\+01:00.*input\.timezone/);
    expect((await seen(lines, { timezone: 'Europe/Berlin' })).times).toEqual(MOMENTS);
  });
});
