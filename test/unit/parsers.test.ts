import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseTime } from '../../src/formats/records/time.js';
import { agentOf } from '../../src/formats/records/values.js';
import { agentsReadFrom } from '../support/contract-requests.js';
import { count } from '../support/count.js';
import { folderWith, linesOf, tsvOf } from '../support/files.js';

const ds2 = (path, ...rest) =>
  `1 80765 1a2b 1797760000.123 10 192.0.2.1 200 HTTPS h.example GET ${path} 443 ${rest.join(' ')}`;
const combined = (request, rest = ' 200 10 "-" "Agent"') =>
  `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "${request}"${rest}`;
const H = 'https://h.example';

async function check(lines, counts, { summary = {}, ...options } = {}) {
  const result = await count(`${lines.join('\n')}\n`, options);
  expect(result.tsv).toBe(tsvOf(counts));
  expect(result.summary).toMatchObject({ rejected: 0, ...summary });
  return result;
}
const refused = (lines, code, words, options) =>
  expect(count(`${lines.join('\n')}\n`, options)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(words),
  });

describe('DataStream 2 structured', () => {
  test.each([
    ['cookies', 'a=1;%20b=2'],
    ['a referer', 'https://ref.example/?from=x'],
    ['an escaped referer', 'https%3A%2F%2Fref.example%2F?from=x'],
    ['breadcrumbs', '//BC/%5Ba=192.0.2.1,c=g%5D'],
    ['CMCD', 'br=3200,d=4004,ot=v'],
    ['languages', 'en-US,en;q=0.9'],
    ['a content type', 'text/html;%20charset=utf-8'],
    ['a lifetime', 'max-age=300'],
    ['base64', 'dXNlcjEyMw=='],
    ['a range', 'bytes=0-99'],
  ])('tells the query from %s', (_, other) =>
    check([ds2('a', other, 'x=1'), ds2('a', other, '-')], { [`${H}/a?x=1`]: 1, [`${H}/a`]: 1 }),
  );

  test('takes no column for cookies because of one odd query', async () => {
    const log = (cookie) => [ds2('a', 'as=attachment;%20name=a', '-'), ...Array(9).fill(ds2('a', 'q=1', cookie))];
    await check(log('-'), { [`${H}/a?q=1`]: 9, [`${H}/a?as=attachment;%20name=a`]: 1 });
    await refused(log('sid=1'), 'NEEDS_OPTION', 'columns 13 and 14');
  });

  test('warns when the query could be a lone cookie', async () => {
    const { summary } = await check([ds2('a', 'sid=1')], { [`${H}/a?sid=1`]: 1 });
    expect(summary.warnings).toEqual([expect.stringContaining('could be cookies')]);
  });

  test("takes no file's lone cookie for a query", async () => {
    const folder = folderWith({ a: ds2('a', 'a=1;%20b=2'), b: ds2('a', 'sid=9') });
    expect((await count({ paths: [folder] })).tsv).toBe(`2\t${H}/a\n`);
  });

  test('tells the query from cookies with no space between them', () =>
    check([ds2('a', 'a=1;b=2', 'x=1&y=2')], { [`${H}/a?x=1&y=2`]: 1 }));

  test('warns of a column that looks like the midgress flag, with a --fields that leaves out the hops', async () => {
    const log = [0, 1, 2].map((flag) => ds2('a', 'x=1&y').replace('80765', flag));
    const { summary } = await check(log, { [`${H}/a?x=1&y`]: 3 });
    expect(summary.warnings).toEqual([expect.stringContaining('midgress')]);
    await check(
      log,
      { [`${H}/a?x=1&y`]: 1 },
      { config: { input: { fields: summary.warnings[0].split('--fields=')[1] } } },
    );
  });

  test.each([
    [
      'one column of 0 and 1',
      ['curl/8 1', 'curl/8 0'],
      'size in column 5, cache result in column 14, user agent in column 13)',
    ],
    ['two such columns', ['1 1', '0 1'], 'size in column 5)'],
    ['only hits', ['- 1', '- 1'], 'size in column 5)'],
  ])('finds size, cache result and user agent where the values decide: %s', async (_, tails, found) => {
    const { logs } = await check(
      tails.map((tail) => ds2('a', tail)),
      { [`${H}/a`]: 2 },
    );
    expect(logs[0].endsWith(found)).toBe(true);
  });

  test('takes no size from columns that differ', async () => {
    const { summary } = await count(ds2('a', 'x=1&y').replace(' 10 ', ' 10 20 '), { metrics: ['bytes'] });
    expect(summary.warnings).toEqual([expect.stringContaining('no bytes field')]);
  });

  test('takes a # before the query for part of the path', () =>
    check([ds2('c#.pdf', 'x=1&y')], { [`${H}/c%23.pdf?x=1&y`]: 1 }));

  test('warns when no column looks like the query', async () => {
    const { summary } = await check([ds2('a', '-', '^')], { [`${H}/a`]: 1 });
    expect(summary.warnings).toEqual([expect.stringContaining('no column looks like a query')]);
  });

  test('stops at a second query-like column, however late, with a --fields that works', async () => {
    const log = [...Array(5000).fill(ds2('a', '-', 'x=1')), ds2('a', 'sid=9', 'x=1')];
    const { code, message } = await count(log.join('\n')).catch((error) => error);
    expect(code).toBe('NEEDS_OPTION');
    await check(log, { [`${H}/a?x=1`]: 5001 }, { config: { input: { fields: message.split('--fields=')[1] } } });
  });

  test('stops at a first query that comes after the sample', () =>
    refused([...Array(5000).fill(ds2('a', '-', '-')), ds2('a', '-', 'x=1')], 'NEEDS_OPTION', 'column 14'));

  test('stops when files of one shape disagree', async () => {
    const folder = folderWith({ a: ds2('a', 'sid=9', '-'), b: ds2('a', '-', 'x=1') });
    await expect(count({ paths: [folder] })).rejects.toMatchObject({ code: 'NEEDS_OPTION' });
  });

  test('asks for the columns where host and path are apart', () =>
    refused(['1 804211 h.example HTTPS 200 a/b GET'], 'NEEDS_OPTION', '--fields'));

  test('refuses --fields of the wrong length', () =>
    refused([ds2('a')], 'NEEDS_OPTION', 'names 2 columns', { config: { input: { fields: 'reqHost,reqPath' } } }));

  test('counts a cut line only if its URL is whole, and rejects slipped columns', () => {
    const whole = ds2('a', 'x=1', 'UA', '1');
    return check(
      [whole, whole, whole.slice(0, -3), ds2('a', 'x='), ds2('a b', 'x=1', 'UA', '1')],
      { [`${H}/a?x=1`]: 3 },
      { summary: { rejected: 2 } },
    );
  });

  test.each([
    ['HTTPS/1.1 80 -', 'https'],
    ['HTTP/2 443 -', 'https'],
    ['HTTP 80 TLSv1.2', 'http'],
    ['HTTP 8443 TLSv1.2', 'https'],
    ['HTTP 8080 -', 'http'],
    ['HTTP/2 8080 -', 'ftp'],
  ])('reads the scheme from %s', (values, scheme) =>
    check(
      [`h.example a ${values}`],
      { [`${scheme}://h.example/a`]: 1 },
      { config: { input: { fields: 'reqHost,reqPath,proto,reqPort,tlsVersion', scheme: 'ftp' } } },
    ),
  );

  test.each([
    [
      'version 2, with midgress',
      { collectMidgress: true, datasetFields: [1013, 1000, 1011, 2009].map((id) => ({ datasetFieldId: id })) },
      '2 0 a 77 h.example x',
    ],
    [
      'version 1',
      {
        datasets: [
          [
            [2009, 2],
            [1013, 1],
          ],
          [[1011, 0]],
        ].map((set) => ({ datasetFields: set.map(([id, order]) => ({ datasetFieldId: id, order })) })),
      },
      '1 h.example a x',
    ],
  ])("takes the columns from a stream's config, %s", (_, stream, line) => {
    const fields = join(folderWith({ 'stream.json': JSON.stringify(stream) }), 'stream.json');
    return check([line], { [`${H}/a?x`]: 1 }, { config: { input: { fields } } });
  });

  test('removes one layer of escapes when asked', () =>
    check([ds2('a%2520b%23', 'x=%2526')], { [`${H}/a%20b%23?x=%26`]: 1 }, { config: { input: { unescape: true } } }));
});

describe('common and combined', () => {
  test.each([
    [combined('GET /a'), '/a'],
    [combined('GET  /a  HTTP/2'), '/a'],
    [combined('GET http://h.example:80/a HTTP/1.1'), 'http://h.example/a'],
    [combined('GET /a"b HTTP/1.1'), '/a%22b'],
    [combined('GET /a\\\\ HTTP/1.1'), '/a%5C'],
    [combined('GET /caf\\xc3\\xa9 HTTP/1.1'), '/caf%C3%A9'],
    [combined('GET /a HTTP/1.1', ' 200 10 "-" "Age'), '/a'],
    [combined('GET /a HTTP/1.1').split('.1"')[0], '/a'],
    [`198.51.100.7, ${combined('GET /a HTTP/1.1')} 0.003 "extra"`, '/a'],
    [combined('GET /a HTTP/1.1').replace('- - ', '- Jane Doe '), '/a'],
    [`h.example ${combined('GET /a HTTP/1.1')}`, `${H}/a`],
    [`Nov 30 23:59:59 web1 nginx: ${combined('GET /a HTTP/1.1')}`, '/a'],
    [`INFO ${combined('GET /a HTTP/1.1')}`, '/a'],
    [combined('GET /example.com/a HTTP/1.1', ' 200 1 "-" "A" "192.0.2.9"'), '/example.com/a'],
    [`h.example:8080 ${combined('GET /a HTTP/1.1')}`, `${H}:8080/a`],
    [combined('GET /jquery.min.js HTTP/1.1', ' 200 1 "-" "A" "-"'), '/jquery.min.js'],
  ])('%s', (line, url) => check([line], { [url]: 1 }));

  test.each(['OPTIONS * HTTP/1.1', 'CONNECT h.example:443 HTTP/1.1', '', '-', 'HELP', 't3 12.1.2', '\\x16\\x03 \\x01'])(
    'skips "%s"',
    (request) => check([combined(request)], {}, { summary: { skipped: 1 } }),
  );

  test.each([
    combined('GET /abc').split('c"')[0],
    combined('GET index.html HTTP/1.1'),
    combined('GET /a HTTP/1.1').repeat(2),
    combined(`GET /cut${combined('GET /b HTTP/1.1', '').slice(0, -1)}`),
  ])('rejects %s', (line) => check([combined('GET / HTTP/1.1'), line], { '/': 1 }, { summary: { rejected: 1 } }));
});

describe('W3C', () => {
  test('follows #Fields through a file', () =>
    check(
      [
        '#Fields: cs-uri-stem cs-uri-query',
        '/a x=1',
        '#Fields: cs-host cs(User-Agent) cs-uri-stem',
        'h.example "A B" /a',
        '#Fields: cs-uri-stem cs-uri-query',
        '/a x=1',
      ],
      { '/a?x=1': 2, [`${H}/a`]: 1 },
      { chunkBytes: 7 },
    ));
  test('takes no path for a host in a look-alike header', () =>
    check(['#Fields: date time cs-ip cs-method cs-uri', '2026-12-20\t10:00:00\t192.0.2.1\tGET\t/v1.2/app.js'], {
      '/v1.2/app.js': 1,
    }));
  test('reads CloudFront without its header', () =>
    check(
      [
        '2026-12-20 10:00:00 FRA2 1 192.0.2.1 GET h.example /a%2525 200 - A q=%2526 - Hit id - http 1 0.1 more'.replaceAll(
          ' ',
          '\t',
        ),
      ],
      { 'http://h.example/a%25?q=%26': 1 },
    ));
  test('refuses a filter when a later header drops its field', () =>
    refused(['#Fields: cs-uri sc-status', '/a 200', '#Fields: cs-uri', '/b'], 'NEEDS_OPTION', '--status', {
      select: { status: ['2xx'] },
    }));
});

describe('JSON', () => {
  const records = [
    { url: '/a', note: 'a "quoted" ] }' },
    { url: '/a?', more: { list: [1, {}] } },
  ];
  test.each([
    ['one array', JSON.stringify(records)],
    ['a pretty array', JSON.stringify(records, null, 2)],
    ['pretty objects', records.map((record) => JSON.stringify(record, null, '\t')).join('\r\n')],
    ['an array of lines', `\ufeff[\n${records.map((record) => JSON.stringify(record)).join(',\n')}\n]`],
    ['envelopes', records.map((record) => JSON.stringify({ records: [record], more: [1] })).join('\n')],
    ['a pretty envelope', JSON.stringify({ records }, null, 2)],
    ['an array of strings', '["/a", "\\/a?"]'],
  ])('reads %s', (_, document) => check([document], { '/a': 2 }, { chunkBytes: 3, summary: { lines: 2 } }));

  test('fails on an array that is cut between records', () =>
    refused(['[{"url":"/a"},'], 'INPUT_CORRUPT', 'ends before'));
  test('reads escapes as UTF-8', () =>
    check(['{"url":"/\\u00e9\\ud83d\\ude00"}', '{"url":"/é😀"}', '{"url":"/\\\\u00e9"}'], {
      '/%C3%A9%F0%9F%98%80': 2,
      '/%5Cu00e9': 1,
    }));
  test('is not fooled by a nested key', () => check(['{"x":{"url":"/no"},"url":"/a","y":["url"]}'], { '/a': 1 }));
  test('limits nesting', async () => {
    const nested = (depth) => `{"url":"/a","x":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    const { rejects } = await check(
      [nested(64), nested(65), nested(400_000)],
      { '/a': 1 },
      { summary: { rejected: 2 } },
    );
    expect(rejects[0].reason).toContain('64 deep');
  });
  test('leaves a Cloud Monitor copy that is already decoded', () =>
    check(['{"message":{"reqHost":"h.example","reqPath":"/a%2Fb"}}'], { [`${H}/a%2Fb`]: 1 }));
  test("takes no logger's hostname for the host", () =>
    check(['{"pid":1,"hostname":"web-1","url":"/a"}'], { '/a': 1 }));
  test('warns of a query that it cannot read', async () => {
    const { summary } = await check(['{"path":"/a","query":{"x":"1"}}'], { '/a': 1 });
    expect(summary.warnings).toEqual([expect.stringContaining('"query" is not read')]);
  });
  test('says how to name unknown keys', () => refused(['{"where":"/a"}'], 'UNKNOWN_FORMAT', 'input: { json'));
});

describe('CSV', () => {
  test.each([',', ';', '\t'])('reads a title, quotes and cells of several lines, divided by %j', (delimiter) => {
    const rows = [
      ['Report'],
      [''],
      ['', '', ''],
      ['Note', ' "Request URL"', 'STATUS'],
      ['"two\nlines ""quoted"""', '"/a,;b"', '200'],
      ['5" disk', '" /a,;b "', ''],
    ];
    return check(
      rows.map((cells) => cells.join(delimiter)),
      { '/a,;b': 2 },
      { summary: { lines: 7 } },
    );
  });
  test('joins host, path and query columns', () =>
    check(['Host,Path,Query', 'h.example,/a,?x=1', 'h.example,/a,x=1'], { [`${H}/a?x=1`]: 2 }));
  test('keeps the commas of a lone column', () => check(['url', '/a,b', '"/a,b"'], { '/a,b': 2 }));
  test('loses no line to a stray quote', () =>
    check(['url,note', '/a,"open', '/b,x', '/c,"y"'], { '/a': 1, '/b': 1, '/c': 1 }));
  test('warns of a cell with too many lines to be told from a stray quote', async () => {
    const { summary } = await count(`url,note\n/a,"start\n${linesOf(60, () => '/b,x')}end"\n`);
    expect(summary.warnings).toContainEqual(expect.stringContaining('quote that is not closed'));
  });
  test('warns of a column of totals', async () => {
    expect((await check(['URL,Hits', '/a,7'], { '/a': 1 })).summary.warnings).toEqual([
      expect.stringContaining('"Hits"'),
    ]);
  });
  test('finds the header under a title that has a URL in it', () =>
    check(['Top pages of https://h.example/ last week,', 'https://h.example/,', 'URL,Status', '/a,200'], { '/a': 1 }));
  test('takes no list for a table', () =>
    check(['/a', 'url', '/b'], { '/a': 1, '/b': 1 }, { summary: { rejected: 1 } }));
});

describe('lists and text', () => {
  test('warns of what may be a table with no header', async () => {
    expect((await check(['/a,200'], { '/a,200': 1 })).summary.warnings).toEqual([expect.stringContaining('--fields')]);
  });
  test('takes no unknown log for a list', () => refused(['/a 200 512', '/a 200 513'], 'UNKNOWN_FORMAT', '--format'));
  test('takes no prose for a list', () =>
    refused(['Dear reader,', 'these are the logs.'], 'UNKNOWN_FORMAT', '--format'));
  test('resolves against a base', () =>
    check(
      ['a.html', '../a/a.html', '?x'],
      { [`${H}/a/a.html`]: 2, [`${H}/a/?x`]: 1 },
      { config: { base: `${H}/a/` } },
    ));
  test('counts each URL in text', () =>
    check(
      [`See ${H}/é, or (${H}/%C3%A9?gclid=1).`, 'nothing'],
      { [`${H}/%C3%A9`]: 2 },
      { config: { input: { format: 'text' } }, summary: { lines: 3, skipped: 1 } },
    ));
  test('finds records after many comments', () => check([linesOf(30_000, () => '# a comment'), '/a'], { '/a': 1 }));
});

test.each([
  ['1797760000', '2026-12-20T09:46:40.000Z'],
  ['1797760000.123', '2026-12-20T09:46:40.123Z'],
  ['1797760000123', '2026-12-20T09:46:40.123Z'],
  ['1797760000123000000', '2026-12-20T09:46:40.123Z'],
  ['2026-12-20', '2026-12-20T00:00:00.000Z'],
  ['2026-12-20 10:00:00.5', '2026-12-20T10:00:00.500Z'],
  ['2026-12-20T10:00:00-05:30', '2026-12-20T15:30:00.000Z'],
  ['20/Dec/2026:10:00:00 +0100', '2026-12-20T09:00:00.000Z'],
  ['2026-02-30', undefined],
  ['01/02/2026', undefined],
  ['20/Foo/2026:10:00:00', undefined],
])('the time %s is %s', (text, iso) => expect(parseTime(text)).toBe(iso && Date.parse(iso)));

describe('agentOf', () => {
  test.each([
    [undefined, undefined, ''],
    [undefined, '-', ''],
    [undefined, 'A+B%20C', 'A+B%20C'],
    [undefined, 'caf\xc3\xa9 \xff', 'café \ufffd'],
    ['percent', '^', ''],
    ['percent', 'Bot%2f1%20(+http%3a%2f%2fb.example)%20caf%C3%A9', 'Bot/1 (+http://b.example) café'],
    ['percent', 'My%20App/1 was decoded', 'My%20App/1 was decoded'],
    ['percent-or-form', 'Bot%2F1+%28a%3B+b%2Bc%29', 'Bot/1 (a; b+c)'],
    ['percent-or-form', 'Bot/1%20(+http://b.example)', 'Bot/1 (+http://b.example)'],
    ['percent-or-form', 'C++Client/1', 'C++Client/1'],
    ['percent-once-or-twice', 'Bot/1%2520(a;%2520+b)', 'Bot/1 (a; +b)'],
    ['percent-once-or-twice', 'My%2520App/1%20Net/2', 'My%20App/1 Net/2'],
    ['plus', 'Bot/1+(a;++http://b.example)', 'Bot/1 (a; +http://b.example)'],
    ['plus', 'Bot/1+(+http://b.example)+http://c.example', 'Bot/1 (+http://b.example) http://c.example'],
    ['plus', 'My%20App/1+Net/2', 'My%20App/1 Net/2'],
    ['plus', 'Bot/1%20(+http://b.example)', 'Bot/1 (+http://b.example)'],
    ['plus', 'Bot/1 (a+b)', 'Bot/1 (a+b)'],
    ['unknown', 'Bot/1+(a;+b)', 'Bot/1 (a; b)'],
    ['unknown', 'Bot/1%20(a+b)', 'Bot/1 (a+b)'],
    ['unknown', 'C++Client/1', 'C++Client/1'],
  ])('with the escapes %s, reads %s', (agentEscapes, agent, expected) =>
    expect(agentOf({ agent }, { target: 'target', caretIsEmpty: true, agentEscapes })).toBe(expected),
  );

  test.each([
    ['X-User-Agent%3a%20no%0d%0auser-agent%3a%20Bot%2f1%0d%0aAccept%3a%20*', 'Bot/1'],
    ['Accept%3a%20*%0d%0a', ''],
  ])('finds the agent among the headers %s', (agent, expected) =>
    expect(agentOf({ agent }, { target: 'path', agentEscapes: 'percent', agentIsInHeaders: true })).toBe(expected),
  );
});

describe("the user agent in a vendor's log", () => {
  const elb =
    '2026-12-20T10:00:00.000000Z lb 192.0.2.1:1 10.0.0.1:80 0.1 0.1 0.1 200 200 0 5 "GET http://h.example:80/a HTTP/1.1"';
  const lds = '2026-12-20\t10:00:00\t192.0.2.1\tGET\t/www.example.com/a\t200\t5\t1';
  const realTime = '1797760000.000\t192.0.2.1\t200\t5\tGET\thttps\th.example\t/a';
  const caddy = (headers) => JSON.stringify({ logger: 'http.log.access', request: { uri: '/a', headers } });

  test.each([
    ['an old Classic ELB log has none', [elb], [undefined]],
    ['a Classic ELB line may end before it', [`${elb} "Bot/1" - -`, elb], ['Bot/1', '']],
    ['Log Delivery Service without its header', [`${lds}\t"-"\t"A+B/1"\t"-"`, lds], ['A+B/1', '']],
    ['Log Delivery Service without those columns', [lds], [undefined]],
    ['CloudFront real-time, by its place', [`${realTime}\tIPv4\tOwn%20App/1\t-`], ['Own App/1']],
    ['CloudFront real-time, by its values', [`${realTime}\tHTTP/2.0\tcurl/8.5.0`], ['curl/8.5.0']],
    ['CloudFront real-time, not picked', [`${realTime}\tHTTP/2.0\tIPv4\thttps://r.example/1`], [undefined]],
    ['the first of two headers in Caddy', [caddy({ 'User-Agent': ['A', 'B'] }), caddy({})], ['A', undefined]],
    [
      'a key that the first records lack',
      [...Array(200).fill(caddy({})), caddy({ 'User-Agent': ['A'] })],
      [...Array(200).fill(undefined), 'A'],
    ],
    ['W3C with quotes', ['#Fields: cs-uri cs(User-Agent) sc-status', '/a "A ""b"" c+d" 200'], ['A "b" c+d']],
  ])('%s', async (_, lines, expected) => expect(await agentsReadFrom(`${lines.join('\n')}\n`)).toEqual(expected));

  test('does not make a JSON object a record of the format', () =>
    check(['{"ClientRequestURI":"/a"}', '{"ClientRequestUserAgent":"A"}'], { '/a': 1 }, { summary: { rejected: 1 } }));
});

describe('the user agent in a combined log', () => {
  const BROWSER = 'Mozilla/5.0 (X11; Linux x86_64)';

  test.each([
    ['no more than the common format', '', undefined],
    ['only a referer', ' "https://r.example/"', undefined],
    ['none sent', ' "-" "-"', ''],
    ['an agent of no usual form', ' "-" "Uptime check"', 'Uptime check'],
    ['a forwarded-for list after it', ` "-" "${BROWSER}" "192.0.2.7, 192.0.2.8"`, BROWSER],
    ['a cookie after a missing one', ' "-" "-" "sid=1"', ''],
    ["Apache's escapes", String.raw` "\"x\\" "a \"b\" \\ caf\xc3\xa9"`, 'a "b" \\ café'],
    ['a quote that is not escaped', ' "http://r.example/?q="a"b" "Bot/1 (5"screen)"', 'Bot/1 (5"screen)'],
    ['a line cut short in it', ' "-" "Bot/1 (+http://b.exa', 'Bot/1 (+http://b.exa'],
    ['a number before the referer', ` 0.003 "-" "${BROWSER}"`, BROWSER],
    ['a field before the referer', ` "192.0.2.7" "https://r.example/" "${BROWSER}"`, BROWSER],
    ['the agent before the referer', ` "${BROWSER}" "-"`, BROWSER],
    ['an address in its place', ' "-" "192.0.2.7"', undefined],
    ['a referer in its place', ' "-" "https://r.example/" "Uptime check"', undefined],
    ['an agent outside quotes', ` "-" "-" ${BROWSER}`, undefined],
  ])('with %s', async (_, rest, expected) =>
    expect(await agentsReadFrom(`${combined('GET /a HTTP/1.1', ` 200 10${rest}`)}\n`, { format: 'combined' })).toEqual([
      expected,
    ]),
  );

  test('is found after a quote in the request', async () =>
    expect(await agentsReadFrom(`${combined('GET /a"b HTTP/1.1')}\n`)).toEqual(['Agent']));
});
