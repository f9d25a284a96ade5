// What vendors' logs hold beside the request, and which of several likely values is the request's own.
import { describe, expect, test } from 'vitest';
import { isProbeFile } from '../../src/formats/vendors/index.js';
import { count } from '../support/count.js';

const lines = (...all) => all.map((line) => `${typeof line === 'string' ? line : JSON.stringify(line)}\n`).join('');

/** Counts with and without the kernel. `urls` has one for each request, in the order of the rows. */
async function read(log, options = {}) {
  const [fast, reference] = await Promise.all(
    [true, false].map((usesKernel) => count(log, { ...options, tuning: { usesKernel } })),
  );
  expect([fast.tsv, fast.rejects]).toEqual([reference.tsv, reference.rejects]);
  return { urls: fast.rows.flatMap((row) => Array(row.count).fill(row.url)), ...fast.summary };
}

const expectUrls = async (log, urls, options) =>
  expect(await read(log, options)).toMatchObject({ urls, rejected: 0, warnings: [] });

describe('the host', () => {
  const request = { method: 'GET', uri: '/a', status: 200 };

  test.each([
    [[50100, 50107], '/a'],
    [[1100, 2200, 3300, 4400], '/a'],
    [[8080, 8080], 'https://192.0.2.1/a'],
  ])('that is an address, beside the ports %j, gives %s', async (ports, url) => {
    const { urls } = await read(lines(...ports.map((port) => ({ host: '192.0.2.1', port, ...request }))));
    expect(urls).toEqual(ports.map(() => url));
  });

  test("of Splunk's is the machine, and gives a warning", async () =>
    expect(await read(lines('_time,host,uri_path,status', '2026-12-01,web1.example.com,/a,200'))).toMatchObject({
      urls: ['/a'],
      warnings: [expect.stringContaining('"host" is not read as the host')],
    }));

  test.each([
    ['is not a column that is always empty', { http_host: '-', host: 'h.example', ...request }],
    ['is found in a list of headers', { ...request, headers: [{ name: 'HOST', value: 'h.example' }] }],
    ['may also stand before the path', { host: 'h.example', path: 'h.example/a' }],
    [
      "is the gateway's originalHost",
      { properties: { requestUri: '/a', httpStatus: 200, sslEnabled: 'on', host: 'b', originalHost: 'h.example' } },
    ],
    [
      "is the gateway's host where that one is empty",
      { properties: { requestUri: '/a', httpStatus: 200, sslEnabled: 'on', host: 'h.example', originalHost: '' } },
    ],
  ])('%s', (_, record) => expectUrls(lines(record, record), ['https://h.example/a', 'https://h.example/a']));

  test('in a W3C column and before the path is taken off once', () =>
    expectUrls(lines('#Fields: cs-host cs-uri', 'h.example h.example/logo.png'), ['https://h.example/logo.png']));

  test("that ends S3's line counts, unless it looks cut", async () => {
    const line = (host) =>
      `o b [01/Dec/2026:10:00:00 +0000] 192.0.2.1 - 1 REST.GET.OBJECT a "GET /a HTTP/1.1" 200 - 1 1 7 6 "-" "curl/8" - A= SigV4 AES128 AuthHeader ${host}`;
    const log = lines(line('b.s3.amazonaws.com'), line('b.s3.amazonaws.com'), line('b.s3.amazona'));
    expect(await read(log)).toMatchObject({ urls: Array(2).fill('https://b.s3.amazonaws.com/a'), rejected: 1 });
  });
});

describe('the path and the query', () => {
  test.each(['', '_s'])("are those that came to Azure's gateway, in Log Analytics (%s)", async (type) => {
    const names = ['requestUri', 'requestQuery', 'originalRequestUriWithArgs', 'host', 'originalHost', 'sslEnabled'];
    const header = names.map((name) => name + type).join();
    const log = lines(header, '/new,page=a,/a,b.example,h.example,off', '/new,x=1,/b?x=1,b.example,h.example,on');
    await expectUrls(log, ['http://h.example/a', 'https://h.example/b?x=1']);
  });

  test.each([
    ['JSON', '', (path) => ({ path, query: '' })],
    ['CSV', 'path,query', (path) => `${path},`],
    ['W3C', '#Fields: cs-uri-stem cs-uri-query', (path) => `${path} -`],
  ])('in two fields of %s have no fragment, however late a # comes', async (_, header, record) => {
    const paths = [...Array(120).fill('/a%20b'), '/tags/c#'];
    await expectUrls(lines(header, ...paths.map(record)).trimStart(), paths.with(-1, '/tags/c%23'));
  });

  test('in one field may have a fragment', () => expectUrls(lines({ path: '/a#top' }), ['/a']));

  test.each([
    ['|10|800a000d|Type_mismatch', '/a'],
    ['-|-|ASP_0113|Script_timed_out', '/a'],
    ['id=7|42|80004005|[Driver]_failed|twice', '/a?id=7'],
    ['ids=1|2|3|4', '/a?ids=1%7C2%7C3%7C4'],
  ])('lose the error that IIS appends: %s', async (query, url) => {
    await expectUrls(lines('#Fields: cs-uri-stem cs-uri-query sc-status', `/a ${query} 500`), [url]);
    await expectUrls(lines(`2026-12-01 10:00:00 192.0.2.9 GET /a ${query} 80 - 192.0.2.1 curl/8 - 500 0 0 1`), [url]);
  });

  test.each(['x-edge-result-type', 'x-host-header', 'cs-protocol', 'timestamp(ms)'])(
    "lose CloudFront's escapes where only %s shows whose they are",
    async (name) => {
      await expectUrls(lines({ 'cs-uri-stem': '/a%2520b', [name]: '-' }), ['/a%20b']);
      await expectUrls(lines(`#Fields: cs-uri-stem ${name}`, '/a%2520b\t-'), ['/a%20b']);
    },
  );

  test('are found in W3C columns that are padded with spaces', () =>
    expectUrls(
      lines('#Fields: c-ip cs(User-Agent) cs-uri sc-status', '192.0.2.1   "A  b"   /a   200  ', '::1 - /b 200'),
      ['/a', '/b'],
    ));

  test.each([
    lines({ reqHost: 'h.example', path: '/a' }),
    lines({ reqHost: 'h.example', reqPath: '-', url: '/a' }),
    lines('reqHost,reqPath,path', 'h.example,,/a'),
  ])('come from another key where reqPath is never filled: %s', (log) => expectUrls(log, ['https://h.example/a']));

  test.each([
    lines({ path: '/a', query: '', args: 'x=1' }),
    lines('#Fields: cs-uri cs-uri-stem cs-uri-query', '- /a x=1'),
  ])('are not in a column that is always empty: %s', (log) => expectUrls(log, ['/a?x=1']));

  test('are the root where no record has them, with a warning', async () => {
    const root = { reqHost: 'h.example', statusCode: '200' };
    for (const log of [lines(root, root), lines('reqHost,reqPath', 'h.example,-')])
      expect((await read(log)).warnings).toEqual([expect.stringContaining('have no reqPath')]);
    await expectUrls(lines(root, { ...root, reqPath: 'a' }), ['https://h.example/', 'https://h.example/a']);
  });
});

test.each([
  [{ ClientSSLProtocol: 'none' }, 'http'],
  [{ ClientSSLProtocol: 'TLSv1.3' }, 'https'],
  [{ ClientSSLProtocol: 'TLSv1.3', ClientRequestScheme: 'http' }, 'http'],
  [{}, 'https'],
])("Cloudflare's scheme with %j is %s", (keys, scheme) =>
  expectUrls(lines({ ClientRequestHost: 'h.example', ClientRequestURI: '/a', ...keys }), [`${scheme}://h.example/a`]),
);

test("Media CDN's hits are in its payload, and its fills are hops", async () => {
  const record = (path, jsonPayload) => ({ httpRequest: { requestUrl: `https://h.example${path}` }, jsonPayload });
  const log = lines(
    record('/a', { cacheStatus: 'hit,stale' }),
    record('/b', { cacheStatus: 'fetch, miss, miss' }),
    record('/b', { flexShieldingStatus: 'DEFAULT_GLOBAL' }),
  );
  expect(await read(log, { select: { cache: 'hit' } })).toMatchObject({ urls: ['https://h.example/a'] });
  expect(await read(log)).toMatchObject({ counted: 2, hops: 1 });
});

describe('lines that are no requests', () => {
  const app = [
    '=> Booting Puma',
    'Started GET "/a?x=1" for 192.0.2.1 at 2026-12-01 11:00:00 +0100',
    'Processing by PagesController#show as HTML',
    '  Parameters: {"q"=>"Started GET \\"/forged\\" for me", "next"=>"https://h.example/b"}',
    'Started GET "/a" [WebSocket] for 192.0.2.1 at 2026-12-01 11:00:00 +0100',
    '/app/controllers/pages_controller.rb:3:in `show`',
    'Completed 200 OK in 5ms',
  ];

  test.each(['', '[7f3a] [shop] ', 'I, [2026-12-01T11:00:00.000100 #7]  INFO -- : '])(
    'are skipped in a Rails log with the prefix "%s"',
    (prefix) => expectUrls(lines(...app.map((line) => prefix + line)), ['/a?x=1']),
  );

  test.each(['/app/lib/cart.rb:3:in call', '  Page Load (0.1ms)  SELECT * FROM pages WHERE id=1 AND path=2'])(
    'may fill the start of a Rails log: %s',
    (line) => expectUrls(lines(...Array(30).fill(line), ...app), ['/a?x=1']),
  );

  test("are all but the router's on Heroku, however many", () => {
    const router = 'at=info method=GET path="/a" host=h.example dyno=web.1 status=200 protocol=https';
    const metrics = 'source=web.1 dyno=heroku.1 sample#load_avg_1m=0.1';
    return expectUrls(lines(...app, ...app, router, metrics, '{"msg":"done"}', 'said="never closed', router), [
      'https://h.example/a',
      'https://h.example/a',
    ]);
  });

  const skipped = [expect.stringMatching(/line 1: it has another layout.*are skipped/)];
  test.each([
    ['192.0.2.1 - - [01/Dec/2026:10:00:00 +0000] "GET /b HTTP/1.1" 200 1', skipped],
    ['{"method":"GET","url":"/b","status":200}', skipped],
    ['method=GET path=/b status=200', skipped],
    ['Fetching https://api.example/b', []],
  ])(
    "include an app's own log beside Heroku's router, with a warning if it has requests: %s",
    async (line, warnings) => {
      const log = lines(line, line, 'at=info path="/a" host=h.example dyno=web.1', line);
      expect(await read(log)).toMatchObject({ urls: ['https://h.example/a'], rejected: 0, warnings });
    },
  );

  test.each([
    '{"content":"tests"}',
    'http 2026-12-01T10:00:00.100000Z 0.019584 192.0.2.9:80 targets PASS 200 -',
    'http 2026-12-01T10:00:00.100000Z 1.12 192.0.2.9:80 targets FAIL 502 TargetError',
    '2026-12-01T10:00:00.514108Z 192.0.2.1 36280 443 TLSv1.2 AES128 4.036 "CN=a,O=b" NotBefore=2026-01-01T00:00:00Z 1F Success TID_1',
    '2026-12-01T10:00:00.514108Z 192.0.2.1 36280 80 - - - "-" - - - TID_1',
  ])('include %s', (line) => expectUrls(lines(line), []));

  test.each([
    ['health_check_log_123456789012_elasticloadbalancing_us-east-2_app.lb.log.gz', true],
    ['conn_log.123456789012_elasticloadbalancing_us-east-2_app.lb.log.gz', true],
    ['ELBConnectionLogTestFile', true],
    ['conn_log_of_the_shop.log', false],
  ])('fill the file %s: %s', (name, isPassedOver) => expect(isProbeFile(name)).toBe(isPassedOver));
});

describe.each([
  [
    'CSV',
    'requestPath,responseStatusCode,requestId,vercelCache,host\n',
    (id, path, status = '') => `h.example${path},${status},${id},MISS,h.example`,
  ],
  [
    'JSON',
    '',
    (requestId, path, responseStatusCode) => ({
      requestPath: `h.example${path}`,
      responseStatusCode,
      requestId,
      vercelCache: 'MISS',
      host: 'h.example',
    }),
  ],
  [
    'drain',
    '',
    (requestId, path, statusCode) => ({ projectId: 'p', requestId, proxy: { host: 'h.example', path, statusCode } }),
  ],
])("Vercel's %s", (_, header, row) => {
  const logOf = (rows) => header + lines(...rows.map((values) => row(...values)));
  const rows = [
    ['1', '/a'],
    ['2', '/b', 200],
    ['1', '/a', 500],
    ['2', '/b', 200],
    ['3', '/c'],
    ['1', '/a', 500],
  ];
  const urls = (...paths) => paths.map((path) => `https://h.example${path}`);

  test('counts the rows of a request once, and each row without an id', () =>
    expectUrls(logOf([...rows, ['', '/d', 200], ['', '/d', 200]]), urls('/d', '/d', '/a', '/b', '/c')));

  test('takes the status from the first row that has one', () =>
    expectUrls(logOf(rows), urls('/a'), { select: { status: ['5xx'] } }));

  test('does so across blocks', async () => {
    const many = Array.from({ length: 600 }, (_, id) => [`r${id}`, '/a', id % 7 ? 200 : undefined]);
    const { tsv, summary } = await count(logOf([...many, ...many]), { chunkBytes: 1000 });
    expect([tsv, summary.lines]).toEqual(['600\thttps://h.example/a\n', 1200 + (header ? 1 : 0)]);
  });
});

test('rows of other logs may share a requestId', () =>
  expectUrls(lines('url,requestId', '/a,1', '/a,1'), ['/a', '/a']));
