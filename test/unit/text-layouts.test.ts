import { describe, expect, test } from 'vitest';
import { count } from '../support/count.js';

const read = (lines, options) => count(`${lines.join('\n')}\n`, options);
const EVERYTHING = { by: ['url', 'status'], metrics: ['bytes', 'time', 'latency'] };

test("uWSGI's words say which number is which", async () => {
  const line =
    '[pid: 34|app: 0|req: 1/1] 192.0.2.1 () {38 vars in 404 bytes} [Wed Mar  4 20:00:00 2026] GET /a?b=1 => ' +
    'generated 500 bytes in 301 msecs (HTTP/1.1 200) 2 headers in 82 bytes (1 switches on core 0)';
  expect((await read([line], EVERYTHING)).rows).toMatchObject([
    { url: '/a?b=1', status: '200', bytes: 500, latency_max: 301, first_seen: '2026-03-04T20:00:00.000Z' },
  ]);
});

test("uWSGI's note of how a file was sent does not shift the status", async () => {
  const lines = ['', '', '', ' via sendfile()'].map(
    (note) => `[Wed Mar  4 20:00:00 2026] GET /a => generated 5 bytes in 3 msecs${note} (HTTP/1.1 404) 2 headers`,
  );
  expect((await read(lines, EVERYTHING)).rows).toMatchObject([{ count: 4, status: '404', bytes: 20 }]);
});

test("PHP's own server has the status in brackets before a colon", async () => {
  const { rows } = await read(['[Wed Mar  4 20:00:00 2026] 192.0.2.1:5000 [404]: GET /a'], { by: ['url', 'status'] });
  expect(rows).toMatchObject([{ url: '/a', status: '404' }]);
});

test("IIS's own format has the size before the status", async () => {
  const line = '192.0.2.1, -, 03/20/01, 7:55:20, W3SVC2, WEB1, 198.51.100.1, 45, 163, 3223, 404, 2, GET, /a,b, c=1,2,';
  expect((await read([line], EVERYTHING)).rows).toMatchObject([
    { url: '/a,b?c=1,2', status: '404', bytes: 3223, latency_max: 45, first_seen: '2001-03-20T07:55:20.000Z' },
  ]);
});

test('a bar divides words, but not a URL', async () => {
  const { rows } = await read(['web|INFO|2026-03-04 20:00:00 GET /a|b?c=1|2 404|12'], { by: ['url', 'status'] });
  expect(rows).toMatchObject([{ url: '/a%7Cb?c=1%7C2', status: '404' }]);
});

describe.each([
  '192.0.2.1 - - [04/Mar/2026:20:00:00 +0000] "GET /a HTTP/1.1" 200 5',
  '192.0.2.1 - - [04/Mar/2026:20:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-"',
  '2026-03-04T20:00:00Z GET /a 200',
])('an agent without quotes after %s', (front) => {
  const AGENTS = ['Mozilla/5.0 (X11; Linux) Gecko/1 Firefox/128.0', 'Some Bot (a, b)', 'curl/8.5.0'];

  test('is the rest of the line', async () => {
    const { rows } = await read(
      AGENTS.map((agent) => `${front} ${agent}`),
      { by: 'agent' },
    );
    expect(rows.map(({ agent }) => agent)).toEqual(AGENTS);
  });

  test('is refused where another field follows', () =>
    expect(
      read(
        AGENTS.map((agent) => `${front} ${agent} 0.123`),
        { by: 'agent' },
      ),
    ).rejects.toThrow('logFormat'));
});

test('paths in a table without a header may lack their slash, also under the config that is printed', async () => {
  const lines = ['/a', 'a', 'img/b.gif?c=1', 'main.py'].map((path) => `2026-03-04 10:00:00,GET,${path},200,text/html`);
  const { tsv, logs } = await read(lines);
  expect(tsv).toBe('2\t/a\n1\t/img/b.gif?c=1\n1\t/main.py\n');
  const input = JSON.parse(/input: (\{.*\})/.exec(logs.join('\n'))[1]);
  expect((await read(lines, { config: { input } })).tsv).toBe(tsv);
});
