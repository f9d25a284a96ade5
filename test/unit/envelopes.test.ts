import { describe, expect, test } from 'vitest';
import { count } from '../support/count.js';

const request = (path, host = '') =>
  `${host}192.0.2.1 - - [20/Dec/2026:09:46:40 +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8"`;
const textOf = (...lines) =>
  lines.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');
const syslog = (message) => `Dec 20 09:46:41 web1 nginx: ${message}`;
const docker = (log, stream = 'stdout') => ({ log, stream, time: '2026-12-20T09:46:41.000000000Z' });
const cri = (tag, text, stream = 'stdout') => `2026-12-20T09:46:41.1Z ${stream} ${tag} ${text}`;
const framed = (message) => `${message.length} ${message}`;
const [A, B] = [request('/a'), request('/b')];
const LONG = `/${'x'.repeat(17_000)}`;

test.each([
  [
    '"message repeated" adds to the line before',
    textOf(syslog(A), syslog(`message repeated 5 times: [ ${A}]`)),
    '6\t/a\n',
  ],
  [
    'a repeated message that was cut short is the line before',
    textOf(syslog(request(LONG)), syslog(`message repeated 2 times: [ ${request(LONG).slice(0, 799)}]`)),
    `3\t${LONG}\n`,
  ],
  [
    'notices of "last message repeated" add up',
    textOf(syslog(A), 'Dec 20 09:47:00 web1 last message repeated 3 times', syslog('last message repeated 1 time')),
    '5\t/a\n',
  ],
  ['one line may stand for very many', textOf(syslog(A), syslog('last message repeated 20000 times')), '20001\t/a\n'],
  [
    'messages that give their length need no line end',
    textOf([A, B, A].map((line) => framed(`<190>1 2026-12-20T09:46:41Z web1 nginx - - - ${line}`)).join('')),
    '2\t/a\n1\t/b\n',
  ],
  [
    'the pieces of two streams are joined apart',
    textOf(
      cri('P', A.slice(0, 49)),
      cri('P', B.slice(0, 20), 'stderr'),
      cri('F', A.slice(49)),
      cri('F', B.slice(20), 'stderr'),
    ),
    '1\t/a\n1\t/b\n',
  ],
  ['a last piece that never ends is still read', textOf(docker(`${A}\n`), docker(B)), '1\t/a\n1\t/b\n'],
  ['messages that never keep their line end are whole', textOf(docker(A), docker(B)), '1\t/a\n1\t/b\n'],
  [
    "a shipper's mark on a piece is followed",
    textOf({ ...docker(A.slice(0, 49)), logtag: 'P' }, { ...docker(A.slice(49)), logtag: 'F' }),
    '1\t/a\n',
  ],
  [
    "Docker's pieces are known by their length",
    textOf(docker(request(LONG).slice(0, 16_384)), docker(request(LONG).slice(16_384))),
    `1\t${LONG}\n`,
  ],
  ['a line that a record holds twice counts once', textOf({ message: A, event: { original: A } }), '1\t/a\n'],
  ['a message may hold several lines', textOf({ message: `${A}\n${B}\n` }), '1\t/a\n1\t/b\n'],
  ['a CSV cell may hold a line end', `timestamp,message\n1,"${A.replaceAll('"', '""')}\n"\n`, '1\t/a\n'],
  ['lines that are not wrapped pass through', textOf(syslog(A), B, syslog(A)), '2\t/a\n1\t/b\n'],
  [
    'colour comes off a line far down',
    textOf(...Array(300).fill(A), B.replace('"GET /b HTTP/1.1"', '"\x1b[33mGET /b HTTP/1.1\x1b[0m"')),
    '300\t/a\n1\t/b\n',
  ],
  [
    "grep's prefix may stand before an IPv6 address",
    textOf(...[A, A].map((line) => `access.log:${line.replace('192.0.2.1', 'h.example 2001:db8::1')}`)),
    '2\thttps://h.example/a\n',
  ],
])('%s', async (_, log, expected) => {
  const { tsv, summary } = await count(log);
  expect([tsv, summary.warnings]).toEqual([expected, []]);
});

describe('what only looks like an envelope stays:', () => {
  test.each([
    ["an application's message", textOf({ message: '/other', host: 'h.example', path: '/a' }), 'https://h.example/a'],
    ['fields that have the host', textOf({ message: A, vhost: 'h.example', path: '/a' }), 'https://h.example/a'],
    [
      "a vendor's record",
      textOf({ textPayload: B, httpRequest: { requestUrl: 'https://h.example/a' } }),
      'https://h.example/a',
    ],
    ['a host with its port', textOf(request('/a', 'h.example:8080 ')), 'https://h.example:8080/a'],
    ['a host before a bar', textOf('h.example | GET | /a | 200'), 'https://h.example/a'],
    ['a scheme', textOf('mailto:someone@h.example'), 'mailto:someone@h.example'],
    ['an escape code inside a URL', textOf('/a\x1b[31mb'), '/a%1B%5B31mb'],
  ])('%s', async (_, log, url) => expect((await count(log)).tsv).toBe(`1\t${url}\n`));

  test("the keys that the user's config names", async () => {
    const log = textOf({ '@version': '1', message: B, page: '/a' });
    expect((await count(log, { config: { input: { json: { url: 'page' } } } })).tsv).toBe('1\t/a\n');
  });

  test("a prefix that the user's own format describes", async () => {
    const logFormat = '$month $day $clock $host nginx: $remote_addr - - [$time_local] "$request" $status $_';
    const log = textOf(syslog(A).replace('web1', 'h.example'));
    expect((await count(log, { config: { input: { logFormat } } })).tsv).toBe('1\thttps://h.example/a\n');
  });
});

test('free text is searched inside an envelope that is certain', async () => {
  const log = '{"log":"see https://h.example/?a=1\\u0026b=2\\n","stream":"stdout"}\n';
  expect((await count(log, { config: { input: { format: 'text' } } })).tsv).toBe('1\thttps://h.example/?a=1&b=2\n');
});

test('a rejected line keeps its number in the file, and a damaged envelope is rejected whole', async () => {
  const log = textOf(
    docker(A.slice(0, 30)),
    docker(`${A.slice(30)}\n`),
    docker('started\n'),
    '{"log":"cut',
    docker(`${B}\n`),
  );
  const { tsv, rejects, logs } = await count(log);
  expect(tsv).toBe('1\t/a\n1\t/b\n');
  expect(rejects).toMatchObject([
    { line: 3, text: 'started' },
    { line: 4, text: '{"log":"cut' },
  ]);
  expect(logs[0]).toBe('log: read as combined inside the JSON key "log"');
});

test('a CSV export may have a title', async () => {
  const { tsv, rejects } = await count(`Log events\ntimestamp,message\n1,"${A.replaceAll('"', '""')}"\n`);
  expect([tsv, rejects]).toMatchObject(['1\t/a\n', [{ text: 'Log events' }]]);
});

describe('on a server that gathers logs, a repeat is of its own host', () => {
  const from = (host, message) => `Dec 20 09:47:00 ${host} ${message}`;
  const mixed = [
    from('web1', `nginx: ${A}`),
    from('web2', `nginx: ${B}`),
    from('web1', 'last message repeated 3 times'),
  ];

  test('where the first lines show such repeats', async () => {
    const { tsv, rejects } = await count(textOf(...mixed, from('web2', 'last message repeated 1 time')));
    expect([tsv, rejects]).toEqual(['4\t/a\n2\t/b\n', []]);
  });

  test('where they come later, the first is rejected rather than given to another host', async () => {
    const { tsv, rejects } = await count(textOf(...Array(100).fill(mixed[1]), ...mixed, ...mixed));
    expect([tsv, rejects.length]).toEqual(['102\t/b\n5\t/a\n', 1]);
  });
});

test('a repeat of a message in an earlier file is rejected', async () => {
  const { tsv, rejects } = await count(textOf(syslog('last message repeated 3 times'), syslog(A), syslog(A)));
  expect([tsv, rejects.length]).toEqual(['2\t/a\n', 1]);
});

test.each([
  [
    'two services that may log the same requests',
    textOf(`proxy-1  | ${A}`, `app-1    | ${A}`),
    /services \(proxy, app\)/,
  ],
  [
    'an envelope that starts late and hides the host',
    textOf(...Array(20).fill(request('/a', 'h.example ')), syslog(request('/a', 'h.example '))),
    /counted without a host/,
  ],
])('it warns of %s', async (_, log, words) =>
  expect((await count(log)).summary.warnings).toEqual([expect.stringMatching(words)]),
);

test.each(['last message repeated 999999999 times', `message repeated 99999999999 times: [ ${A}]`])(
  'a number of repeats that is not credible is refused: %s',
  (notice) => expect(count(textOf(syslog(A), syslog(notice)))).rejects.toThrow(/line 2 .*10,000,000 times/),
);
