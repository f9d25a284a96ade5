import { describe, expect, test, vi } from 'vitest';
import { Scanner } from '../../src/engine/worker/scanner.js';
import { agentsReadFrom } from '../support/contract-requests.js';
import { count } from '../support/count.js';
import { linesOf, tsvOf } from '../support/files.js';
import { madeUpLayout } from '../support/made-up-layouts.js';
import { runs } from '../support/scale.js';

const H = 'https://h.example';
const jsonOf = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

test.each([
  ['a request line in a column called url', 'url,status\nGET /a?x=1 HTTP/1.1,200\n', '/a?x=1'],
  [
    'a request line over a rewritten uri and its args',
    jsonOf({ request: 'GET /a HTTP/1.1', uri: '/i.php', args: 'q=a' }),
    '/a',
  ],
  ['the original URI over the path', jsonOf({ path: '/i.php', request_uri: '/a?x=1' }), '/a?x=1'],
  ['the field that has the query', jsonOf({ url: '/a', request_uri: '/a?x=1' }), '/a?x=1'],
  [
    'the request over the referer',
    jsonOf({ referer_url: 'https://r.example/', req: { method: 'GET', url: '/a' } }),
    '/a',
  ],
  [
    'the host beside the path',
    jsonOf({ host: 'fn.example', proxy: { path: '/a', host: 'h.example', method: 'GET' } }),
    `${H}/a`,
  ],
  [
    'the Host header',
    jsonOf({ pid: 1, hostname: 'web1', req: { method: 'GET', url: '/a', headers: { host: 'h.example' } } }),
    `${H}/a`,
  ],
  ["no shipper's machine", jsonOf({ '@version': '1', host: 'web1', request: '/a', verb: 'GET' }), '/a'],
  ['no client called host', jsonOf({ host: '192.0.2.1', user: '-', path: '/a', code: 200 }), '/a'],
  [
    'an address that was asked for',
    jsonOf({ host: '192.0.2.9', remote_addr: '192.0.2.1', path: '/a' }),
    'https://192.0.2.9/a',
  ],
  [
    'the scheme over the HTTP version',
    jsonOf({ host: 'h.example', path: '/a', protocol: 'HTTP/1.1', via: 'http' }),
    'http://h.example/a',
  ],
  ["nginx's decoded uri", jsonOf({ uri: '/c#/100%/why?', args: 'x=%20' }), '/c%23/100%25/why%3F?x=%20'],
  ["another logger's escaped uri", 'uri,query_string\n/a%20b,x=1\n', '/a%20b?x=1'],
  ["nginx's own escapes in JSON", '{"uri":"/caf\\xC3\\xA9\\x22"}', '/caf%C3%A9%22'],
  [
    'a site over a machine called host',
    jsonOf({ host: 'app3.internal', server_name: 'h.example', path: '/a' }),
    `${H}/a`,
  ],
  ['a file called .log that a site serves', jsonOf({ path: '/1/build.log', page: '/1', status: 200 }), '/1/build.log'],
  ["Express's original URL", jsonOf({ req: { method: 'GET', url: '/a', originalUrl: '/app/a' } }), '/app/a'],
  ['LTSV with spaces at the end', 'uri:/a\tvhost:h.example  \n', `${H}/a`],
  ['a list entry with a colon', '/go.php:https://h.example/a\n', '/go.php:https://h.example/a'],
  ['LTSV whose first line could be a header', 'uri:/a\tmethod:GET\n', '/a'],
  ['LTSV', 'host:192.0.2.1\treq:GET /a HTTP/1.1\tvhost:h.example\n', `${H}/a`],
  ['logfmt', 'level=info msg="a path=/no" method=GET path="/a?x=1" host=h.example\n', `${H}/a?x=1`],
])('it takes %s', async (_, log, url) => {
  const { tsv, summary } = await count(log);
  expect([tsv, summary.warnings]).toEqual([`1\t${url}\n`, []]);
});

test.each([
  [
    jsonOf({ path: '/a', site_id: 'h.example', origin: 1 }, { path: '/a', site_id: '7' }),
    /"site_id" is not read as the host/,
  ],
  [jsonOf({ path: '/a', hostname: 'web1' }), /"hostname" is not read as the host/],
  [jsonOf({ path: '/a', query: 'SELECT 1 FROM t' }), /"query" is not read as the query/],
  [jsonOf({ path: '/a', host: 'h.example', is_https: false }), /"is_https" is not read as the scheme/],
  ['#Fields: cs-uri-stem cs(X-Forwarded-Host)\n/a h.example\n', /"cs\(x-forwarded-host\)" is not read as the host/],
])('a field that looks like part of the URL and is not used gets a warning (%#)', async (log, words) =>
  expect((await count(log)).summary.warnings).toEqual([expect.stringMatching(words)]),
);

test.each([
  jsonOf({ path: '/a', host: 'web1' }),
  'web1 192.0.2.1 - - [20/Dec/2026:09:46:40 +0000] "GET /a HTTP/1.1" 200 5\n',
])("a host that may be the machine's name is read, with a warning (%#)", async (log) => {
  const { tsv, summary } = await count(log);
  expect([tsv, summary.warnings]).toEqual(['1\thttps://web1/a\n', [expect.stringContaining('may name the machine')]]);
});

const COMBINED = (path) => `192.0.2.1 - - [20/Dec/2026:09:46:40 +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8"`;

test.each([
  [jsonOf({ '@version': '1', host: 'web1.example.net', request: '/a' }), /may name the machine/],
  [`host,path\n${'10.0.0.5,/a\n10.0.0.6,/a\n'.repeat(3)}`, /"host" is read as the host, but may name the client/],
  [jsonOf({ msg: 'started', url: '/a' }, { msg: 'done', url: '/a', status: 200 }), /no "status".*--status 1xx/],
  [`${COMBINED('/a')} "https://h.example"\n`, /field 10 is not read as the host/],
  [['/a', '/b'].map((path) => `${COMBINED(path)} url="${H}${path}"\n`).join(''), /not read as the whole URL/],
  [`${H} ${COMBINED('/a')}\n`, /field 1 is not read as the host/],
  [`127.0.0.1:80 ${COMBINED('/a')}\n`, /may name the machine/],
  [
    '192.0.2.1:5 [20/Dec/2026:09:46:40.000] fe be/s 0/0/1/6/7 200 5 - - ---- 1/1/1/1/0 0/0 {localhost:81} "GET /a HTTP/1.1"\n',
    /a captured header looks like the host/,
  ],
  [`${H}/a A title\n`.repeat(3), /ends in text after a space/],
])('what the values leave open gets a warning (%#)', async (log, words) =>
  expect((await count(log)).summary.warnings).toEqual([expect.stringMatching(words)]),
);

test.each([2, 200])('the host may move to another of its names after %i records', async (before) => {
  const log = jsonOf(...Array(before).fill({ host: 'h.example', path: '/a' }), { http_host: 'h.example', path: '/a' });
  expect((await count(log)).tsv).toBe(`${before + 1}\t${H}/a\n`);
});

test("the start-up messages of nginx's image are no list of paths", async () => {
  const log = `${'/docker-entrypoint.sh: Launching /docker-entrypoint.d/10.sh\n'.repeat(9)}${COMBINED('/a')}\n`;
  const { tsv, summary } = await count(log);
  expect([tsv, summary.skipped]).toEqual(['1\t/a\n', 9]);
});

test('a second header with the columns in another order is an error', async () => {
  await expect(count('path,referer\n/a,/b\nreferer,path\n/b,/a\n')).rejects.toThrow('line 3 is a header');
});

test('a record that has the URL under another of its names is counted', async () => {
  const log = jsonOf({ request: 'GET /a HTTP/1.1' }, { request: 'GET /a HTTP/1.1' }, { uri: '/b' });
  expect((await count(log)).tsv).toBe('2\t/a\n1\t/b\n');
});

test("Kong's records are not taken for Caddy's, which would lose their host", async () => {
  const log = jsonOf({ request: { method: 'GET', uri: '/a', url: 'http://h.example:8000/a' } });
  expect((await count(log)).tsv).toBe('1\thttp://h.example:8000/a\n');
});

test('a request ends after its protocol, though no status follows', async () => {
  const log = '192.0.2.1 - - [20/Dec/2026:09:46:40 +0000] "GET /a HTTP/1.1" "-" 200 5\n';
  expect((await count(log, { config: { input: { format: 'combined' } } })).tsv).toBe('1\t/a\n');
});

test("a log file's path, and an address, are no URLs", async () => {
  for (const record of [{ path: '/var/log/app.log', message: 'started' }, { address: '192.0.2.1' }]) {
    await expect(count(jsonOf(record))).rejects.toMatchObject({ code: 'UNKNOWN_FORMAT' });
  }
});

test('where two fields fit equally, it stops and prints a config that works', async () => {
  const log = jsonOf({ verb: 'GET', a: '/one', b: '/two' });
  const { code, message } = await count(log).catch((error) => error);
  expect([code, message]).toEqual(['NEEDS_OPTION', expect.stringContaining('"a" and "b" could each be the URL')]);
  expect((await count(log, { config: { input: JSON.parse(message.split('input: ')[1]) } })).tsv).toBe('1\t/one\n');
});

test.each([
  ['a header row', 'host,url\nother.example,/a\n', '-,url'],
  ['a #Fields line', '#Fields: cs-host cs-uri-stem\nother.example /a\n', '-,path'],
])('--fields beats %s', async (_, log, fields) => {
  const { tsv, summary } = await count(log, { config: { input: { fields } } });
  expect([tsv, summary.rejected]).toEqual(['1\t/a\n', 0]);
});

test.each([
  ['"$uri$is_args$args"', ['"/a-"', '"/b--"', '"/c#?q=%23-"'], { '/a': 1, '/b-': 1, '/c%23?q=%23-': 1 }],
  [`log_format main escape=json '"$uri$is_args$args"';`, ['"/a-"'], { '/a-': 1 }],
  ['"$uri" "$args"', ['"/why?" "a"', '"/100%41" "-"'], { '/why%3F?a': 1, '/100%2541': 1 }],
  ['"%U%q"', ['"/a-"', '"/c#"'], { '/a-': 1, '/c%23': 1 }],
])('what the server has decoded is not parsed again: %s', async (logFormat, lines, counts) =>
  expect((await count(lines.join('\n'), { config: { input: { logFormat } } })).tsv).toBe(tsvOf(counts)),
);

describe.each([true, false])('a key that first appears late (kernel: %s)', (usesKernel) => {
  const late = (record) =>
    count(linesOf(10_000, () => '{"path":"/a","status":200,"query":null,"n":"x"}') + jsonOf(record), {
      tuning: { usesKernel },
    });

  test.each([
    [{ path: '/a', query: 'x=1' }, '/a?x=1'],
    [{ Query_String: 'x=1', path: '/a' }, '/a?x=1'],
    [{ path: '/a', vhost: 'other.example', http_host: 'h.example', scheme: 'http' }, 'http://h.example/a'],
    [{ url: '/b', status: 200 }, '/b'],
  ])('is read: %j', async (record, url) => expect((await late(record)).tsv).toBe(`10000\t/a\n1\t${url}\n`));

  test('is warned of where its name only hints at a part of the URL', async () =>
    expect((await late({ path: '/a', get_params: 'x=1' })).summary.warnings).toEqual([
      expect.stringContaining('first appears late'),
    ]));
});

test('the kernel still reads records whose other keys do not matter', async () => {
  const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
  const log = linesOf(500, (index) =>
    JSON.stringify({ path: '/a', upstream_host: 'b:80', search_ms: 1, [`k${index}`]: 1 }),
  );
  expect([(await count(log)).tsv, reference.mock.calls.length]).toEqual(['500\t/a\n', 0]);
  reference.mockRestore();
});

describe('the user agent', () => {
  const BROWSER = 'Mozilla/5.0 (X11; Linux x86_64)';
  const record = (more) => ({ url: '/a', status: 200, ...more });

  test.each([
    ['a sure name, whatever its values', { user_agent: 'Uptime check' }, 'Uptime check'],
    ['a sure name with no value', { http_user_agent: '-' }, ''],
    ['a header with a list of values', { req: { headers: { 'user-agent': ['Own/1'] } } }, 'Own/1'],
    ['a loose name that the values confirm', { agent: 'Own/1' }, 'Own/1'],
    ['no name that helps', { who: BROWSER }, BROWSER],
    ["the whole text, not the browser's name", { user_agent: { name: 'Firefox', original: 'Own/1' } }, 'Own/1'],
    ['the whole text beside a shortened one', { user_agent: 'Firefox', raw: BROWSER }, BROWSER],
    ['escaped spaces', { user_agent: 'Own/1%20(a+b)' }, 'Own/1 (a+b)'],
    ["only the browser's name", { user_agent: { name: 'Firefox', version: '141' } }, undefined],
    ["a shipper's object", { agent: { type: 'filebeat', name: 'web/1', version: '8.1' } }, undefined],
    ["a shipper's name", { agent: 'filebeat' }, undefined],
    ["nginx's upstream address", { ua: '10.0.0.1:80' }, undefined],
    ["a proxy's own agent", { upstream: { user_agent: 'Go-http-client/1.1' } }, undefined],
    ['an agent sent as the referer', { referer: BROWSER }, undefined],
    ['other products with versions', { protocol: 'HTTP/1.1', software: 'nginx/1.27' }, undefined],
    ['two fields that fit equally', { one: BROWSER, two: 'curl/8.5.0' }, undefined],
  ])('in JSON with %s', async (_, more, expected) =>
    expect(await agentsReadFrom(jsonOf(record(more)))).toEqual([expected]),
  );

  test.each([
    ['first appears late', {}],
    ['changes its key late', { userAgent: 'Own/1' }],
  ])('is read where it %s', async (_, early) => {
    const log = jsonOf(...Array(150).fill(record(early)), record({ user_agent: 'Own/2' }));
    expect((await agentsReadFrom(log)).at(-1)).toBe('Own/2');
  });

  test('is read under either of two keys', async () =>
    expect(await agentsReadFrom(jsonOf(record({ user_agent: 'A/1' }), record({ userAgent: 'B/1' })))).toEqual([
      'A/1',
      'B/1',
    ]));

  test('in a late key costs a plain count neither the kernel nor a warning', async () => {
    const late = [record({ user_agent: 'Own/1' }), record({ user_agent: { name: 'Own' } })];
    const reference = vi.spyOn(Scanner.prototype, 'readWithReference');
    const log = jsonOf(...Array(150).fill(record()), ...late);
    await count(log);
    expect(reference).not.toHaveBeenCalled();
    reference.mockRestore();
    expect((await count(log, { tuning: { usesKernel: false } })).summary.warnings).toEqual([]);
  });

  test.each([
    ['$request_uri $http_user_agent', '/a Own/1 (b)', 'Own/1 (b)'],
    ['$request_uri|$http_user_agent|$status', '/a|Own/1 (b)|200', 'Own/1 (b)'],
    ['$request_uri "$http_user_agent" $status', '/a "Own/1 (cut', undefined],
    ['$request_uri $http_user_agent $_', '/a Own/1 (b) 7', undefined],
    ['$request_uri "$pid$http_user_agent"', '/a "7Own/1"', undefined],
    ['$request_uri "$http_user_agent$pid"', '/a "Own/17"', undefined],
  ])('in the log format %s is read only where its ends are clear', async (logFormat, line, expected) =>
    expect(await agentsReadFrom(`${line}\n`, { logFormat })).toEqual([expected]),
  );

  test('of a made-up layout is read whole or not at all, and nearly always read', { tags: 'slow' }, async () => {
    const WHOLE = /^(?:Mozilla\/5\.0 \(.*(?:Safari\/537\.36|Firefox\/141\.0|about\.html\))|curl\/8\.5\.0)$/;
    let [logged, read] = [0, 0];
    for (let number = 0; number < runs(240); number++) {
      const { fields, log } = madeUpLayout(number, 1);
      const agents = await agentsReadFrom(log).catch((error) => {
        if (!['UNKNOWN_FORMAT', 'NEEDS_OPTION'].includes(error.code)) throw error;
        return [];
      });
      const isRead = agents.some((agent) => agent !== undefined);
      if (isRead)
        expect
          .soft(
            agents.filter((agent) => !WHOLE.test(agent)),
            log.slice(0, 500),
          )
          .toEqual([]);
      // A layout that is refused counts as one whose agents were not read.
      logged += Number(fields.includes('agent'));
      read += Number(isRead);
    }
    expect(read / logged).toBeGreaterThan(0.9);
  });
});
