import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import * as main from 'urltally';
import * as canonical from 'urltally/canonical';
import * as uri from 'urltally/uri';
import { expect, test } from 'vitest';
import { start } from '../../support/cli.js';
import { folderWith, ROOT, readJson } from '../../support/files.js';
import { jsonValues, words } from '../support.js';
import { FIXTURES, FORMATS, GROUPS, transcript } from './support.js';

const { audit, canonicalize, createCleanStream, diff, loadConfig, merge, suggest, tally } = main;

const LOG = `time,bytes,cache_status,user_agent,url
2026-12-20T01:00:00Z,1,HIT,Googlebot/2.1,http://h/a/b/c
2026-12-20T02:00:00Z,2,HIT,Googlebot/2.1,http://h/a/b/c
2026-12-20T23:30:00Z,4,MISS,Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0,http://h/d.css
`;
const [PAGE, STYLE] = ['http://h/a/b/c', 'http://h/d.css'];
const [[, LOGS], [, [[, INSIDE_ENVELOPES]]]] = transcript('each-log.txt');
const JSON_OUTPUTS = Object.fromEntries(transcript('json.txt').flatMap(([, cases]) => cases));

const stream = (content) => Readable.from([content]);
const fixture = (name) => join(FIXTURES, name);

async function rowsOf(result) {
  const rows = [];
  for await (const row of (await result).rows) rows.push(row);
  return rows;
}
const linesOf = async (result) => (await rowsOf(result)).map((row) => `${Object.values(row).join(' ')}\n`).join('');

test.each([[[]], [['--exactOptionalPropertyTypes']]])(
  'a program for the released types compiles %j',
  { tags: 'slow' },
  async (flags) => {
    const { done } = start(join(ROOT, 'node_modules/.bin/tsc'), ['-p', FIXTURES, ...flags]);
    expect(await done).toMatchObject({ status: 0, stdout: '' });
  },
);

test.each(LOGS)('%s', async (line, expected) => {
  const [name, named, metrics] = line.split(' ');
  for (const format of ['auto', named]) {
    const result = await tally(fixture(name), { format, metrics: metrics.split(','), top: 4 });
    expect([await linesOf(result), result.summary.formats], format).toEqual([expected, { [named]: 1 }]);
  }
});

test.each(Object.entries(readJson(FIXTURES, 'envelopes.json')))('a log inside %s', async (_, log) => {
  expect(await linesOf(tally(stream(log), { metrics: ['bytes', 'time'] }))).toBe(INSIDE_ENVELOPES);
});

test.each([
  [{ path: '/a/*' }, [{ url: PAGE, count: 2 }]],
  [{ excludePath: ['/a/*', '/b'] }, [{ url: STYLE, count: 1 }]],
  [{ pages: true }, [{ url: PAGE, count: 2 }]],
  [{ agent: 'firefox' }, [{ url: STYLE, count: 1 }]],
  [{ excludeAgent: ['firefox'] }, [{ url: PAGE, count: 2 }]],
  [{ bots: 'exclude', hops: 'all' }, [{ url: STYLE, count: 1 }]],
  [{ cache: 'miss', metrics: ['miss-bytes'] }, [{ url: STYLE, count: 1, miss_bytes: 4 }]],
  [{ by: 'directory', depth: 1, top: 1 }, [{ directory: 'http://h/a/', count: 2 }]],
  [{ rankBy: 'bytes', top: 1 }, [{ url: STYLE, count: 1, bytes: 4 }]],
  [
    { per: 'day', timezone: 'Europe/Berlin', by: 'host' },
    [
      { period: '2026-12-20', host: 'h', count: 2 },
      { period: '2026-12-21', host: 'h', count: 1 },
    ],
  ],
  [{ every: '24h', top: 1 }, [{ period: expect.stringMatching(/T00:00(:00)?Z$/), url: PAGE, count: 2 }]],
  [{ stripSegments: ['b'], top: 1 }, [{ url: 'http://h/a/c', count: 2 }]],
  [{ downloads: 2, anonymous: true, requesterPays: true, top: 1 }, [{ url: PAGE, count: 2 }]],
])('tally with %j', async (options, expected) => {
  expect(await rowsOf(tally(stream(LOG), options))).toEqual(expected);
});

test('tally takes the flags of input, and the path of a config', async () => {
  const options = { fields: ['host', 'path'], scheme: 'http', encoding: 'latin1', unescape: true };
  const log = stream(Buffer.from('h /mytoken=1/\xe9%2520\n', 'latin1'));
  expect(await linesOf(tally(log, { ...options, config: fixture('new-keys.yaml') }))).toBe('http://h/%C3%A9%20 1\n');
});

test('tally writes its files, and keeps a state', async () => {
  const folder = folderWith({ log: '/a\n/a\nhttp://h:99999/\n' });
  const files = Object.fromEntries(words('output summary rejects save state').map((key) => [key, join(folder, key)]));
  for (const newInputs of [1, 0]) {
    const result = await tally(join(folder, 'log'), { ...files, outputFormat: 'csv', shard: '0/1' });
    expect([await linesOf(result), result.summary.state.newInputs]).toEqual(['/a 2\n', newInputs]);
    if (newInputs) expect(readJson(files.rejects)).toMatchObject({ line: 3 });
  }
  expect(readFileSync(files.output, 'utf8')).toBe('count,url\n2,/a\n');
  expect(readJson(files.summary)).toMatchObject({ lines: 3, counted: 2, rejected: 1 });
  expect(await linesOf(merge(files.save))).toBe('/a 2\n');
});

test('merge', async () => {
  const result = await merge([fixture('saved/shard-0.tally')], { by: 'host', top: 1 });
  expect(result.summary).toMatchObject({ counted: 96, distinct: 4 });
  expect(await linesOf(result)).toBe('www.example.com 70 1860058 2026-12-20T09:46:40.000Z 2026-12-20T09:47:13.000Z\n');
});

test('diff', async () => {
  const result = await diff(fixture('saved/urls.tally'), [fixture('shop/after.log')], { only: 'added', top: 1 });
  expect(result.summary).toMatchObject({
    old: { lines: 120 },
    new: { lines: 120 },
    added: 16,
    removed: 12,
    changed: 7,
  });
  expect(await rowsOf(result)).toEqual([{ url: 'https://www.example.com/teaware/teapot', old: 0, new: 12 }]);
});

test.each([
  ['audit shop --strip-segments hd,sd --json', () => audit(fixture('shop'), { stripSegments: ['hd', 'sd'] }), 240],
  ['suggest shop logs/traefik.ndjson --json', () => suggest(['shop', 'logs/traefik.ndjson'].map(fixture)), 252],
])('the function gives what "%s" prints, and a summary', async (line, action, lines) => {
  const [printed] = jsonValues(JSON_OUTPUTS[`urltally ${line}`]);
  expect(await action()).toMatchObject({ ...printed, summary: { lines } });
});

test('suggest with emit', async () => {
  const { emitted } = await suggest(fixture('shop'), { emit: 'akamai' });
  expect(jsonValues(emitted)).toMatchObject(jsonValues(JSON_OUTPUTS['urltally suggest shop --emit akamai']));
});

test('createCleanStream takes filters and resources', async () => {
  const cleaner = createCleanStream({ stripSegments: ['b'] }, { bots: 'only', workers: 1, memory: '512M' });
  expect(await text(stream(LOG).pipe(cleaner))).toBe('http://h/a/c\nhttp://h/a/c\n');
});

test.each([
  ['urltally', main],
  ['urltally/canonical', canonical],
])('%s explains and canonicalizes', async (_, library) => {
  const [command, printed] = Object.entries(JSON_OUTPUTS).find(([line]) => line.startsWith('urltally explain'));
  const [url, [expected]] = [words(command).at(-1), jsonValues(printed)];
  const config = await loadConfig(fixture('new-keys.yaml'));
  expect(library.explain(url, config)).toMatchObject(expected);
  expect(library.canonicalize(url, config)).toBe(expected.canonical);
  expect(library.createCanonicalizer(config)(url)).toBe(expected.canonical);
  expect(library.explain('http://h:99999/')).toMatchObject({ canonical: null, error: expect.any(String) });
  expect(() => library.canonicalize('http://h:99999/')).toThrow(main.UrltallyError);
  expect(library.UrltallyError).toBe(main.UrltallyError);
});

test.each(Object.entries(GROUPS))('disableGroups: [%s]', (group, query) => {
  expect([canonicalize(`/?${query}`), canonicalize(`/?${query}`, { disableGroups: [group] })]).toEqual([
    '/',
    `/?${query}`,
  ]);
});

test.each([
  [
    { json: { host: 'h', path: 'p', tls: 't', date: 'd', time: 'c', agent: 'a' } },
    '{"h":"h","p":"/a","t":"TLSv1.3","d":"2026-12-20","c":"10:00:00","a":"curl/8"}',
  ],
  [{ fields: words('host path tls date time agent') }, 'h /a TLSv1.3 2026-12-20 10:00:00 curl/8'],
  [{ format: 'logfmt', json: { url: 'u', time: 'c', agent: 'a' } }, 'u=https://h/a c=2026-12-20T10:00:00Z a=curl/8'],
  [{ logFormat: '$time_iso8601|$request_uri|$http_user_agent' }, '2026-12-20T10:00:00+00:00|https://h/a|curl/8'],
  [{ logFormat: '%{%F %T}t|%r|%{User-Agent}i' }, '2026-12-20 10:00:00|GET https://h/a HTTP/1.1|curl/8'],
])('input: %j', async (input, line) => {
  expect(
    await rowsOf(tally(stream(`${line}\n`), { input, scheme: 'http', agent: 'curl', metrics: ['time'] })),
  ).toMatchObject([{ url: 'https://h/a', first_seen: '2026-12-20T10:00:00.000Z' }]);
});

test('config/schema.json has every new key and choice', () => {
  const { properties: top } = readJson(ROOT, 'config/schema.json');
  const input = top.input.properties;
  for (const [found, released] of [
    [Object.keys(top), ['stripSegments']],
    [Object.keys(top.rules.items.properties), ['stripSegments']],
    [Object.keys(input.json.properties), words('date tls agent')],
    [top.disableGroups.items.enum, Object.keys(GROUPS)],
    [input.format.enum, FORMATS],
  ])
    expect(found).toEqual(expect.arrayContaining(released));
});

test.each([
  ['parse', ['ftp://me:pw@[::1]/'], { user: 'me', password: 'pw', hostname: '::1' }],
  ['build', [{ hostname: '::1', user: 'me', password: 'pw' }], { authority: 'me:pw@[::1]' }],
  ['omit', ['ftp://me:pw@h/', 'password'], { authority: 'me@h' }],
  ['escapeComponent', ['p@ss', 'password'], 'p%40ss'],
  ['resolve', ['http://h/', 'docs/', 'a/b', '../c'], 'http://h/docs/c'],
  ['joinPath', ['urn:isbn', 978], 'urn:isbn:978'],
  ['joinPath', ['http://h/terms#', 'name'], 'http://h/terms#name'],
  ['encodeForm', [{ page: 0, tag: ['a', 'b'], flag: null, unset: undefined }], 'page=0&tag=a&tag=b&flag'],
  ['encodeQuery', [new Map([['q', 'a b']])], 'q=a%20b'],
])('urltally/uri: %s (%#)', (name, args, value) => {
  expect({ value: uri[name](...args) }).toMatchObject({ value });
});
