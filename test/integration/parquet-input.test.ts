import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { parquetMetadata } from 'hyparquet';
import { expect, onTestFinished, test } from 'vitest';
import { conversionOf } from '../../src/decode/parquet-values.js';
import { textOf } from '../../src/decode/text.js';
import { tally } from '../../src/index.js';
import { cli, messages } from '../support/cli.js';
import { parquetOf } from '../support/containers.js';
import { countsOf, folderWith, tsvOf } from '../support/files.js';
import { S3Server } from '../support/s3-server.js';

const ROWS = 6000;
const column = (value, length = ROWS) => Array.from({ length }, (_, row) => value(row));
const URLS = column((row) => `/page/${row % 7}`);
const COLUMNS = {
  time: column((row) => new Date(Date.UTC(2026, 11, 20) + row * 1000)),
  url: URLS.map((url, row) => `${url}?gclid=${row}`),
  status: column(() => 200),
  user_agent: column((row) => (row % 2 ? 'Googlebot/2.1' : 'Mozilla/5.0')),
  cookie: column((row) => `session=${row * 7919}`.repeat(4)),
};
const LOG = parquetOf(COLUMNS, { rowGroupSize: 2500, pageSize: 20_000 });
const COUNTS = tsvOf(countsOf(URLS));

async function rowsIn(bytes, options = {}) {
  let text = '';
  for await (const chunk of textOf(bytes, '', options)) text += chunk;
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}

test('is read from a file, a compressed file, stdin, a stream and a bucket', { tags: 'slow' }, async () => {
  const server = new S3Server();
  await server.start();
  onTestFinished(() => server.close());
  server.objects.put('logs/part-0', LOG);
  server.objects.put('logs/_SUCCESS', '{"committer":"magic"}');
  const options = { cwd: folderWith({ log: LOG, 'log.gz': gzipSync(LOG) }), input: LOG, env: server.env };
  for (const input of ['log', 'log.gz', '-', 's3://bucket/logs/'])
    expect(await cli([input], options), input).toMatchObject({ status: 0, stdout: COUNTS });
  const result = await tally(Readable.from([LOG.subarray(0, 100), LOG.subarray(100)], { objectMode: false }));
  expect(result.summary).toMatchObject({ counted: ROWS, distinct: 7 });
});

test('clean keeps the order of the rows, and a running total counts a copy once', { tags: 'slow' }, async () => {
  const cwd = folderWith({ 'logs/a.parquet': LOG });
  expect((await cli(['clean', 'logs'], { cwd })).stdout).toBe(`${URLS.join('\n')}\n`);
  expect((await cli(['logs', '--state', 'total'], { cwd })).stdout).toBe(COUNTS);
  writeFileSync(join(cwd, 'logs/copy.parquet'), parquetOf(COLUMNS, { codec: 'UNCOMPRESSED' }));
  expect((await cli(['logs', '--state', 'total'], { cwd })).stdout).toBe(COUNTS);
});

test('after the first rows, only the columns that the run needs are read', async () => {
  const { columns } = parquetMetadata(LOG).row_groups.at(-1);
  const log = Buffer.from(LOG);
  for (const { meta_data: chunk } of columns.slice(3)) {
    const start = Number(chunk.dictionary_page_offset ?? chunk.data_page_offset);
    log.fill(0xff, start, start + Number(chunk.total_compressed_size));
  }
  const cwd = folderWith({ log, whole: LOG });
  expect((await cli(['log'], { cwd })).stdout).toBe(COUNTS);
  expect((await cli(['log', '--agent', 'Googlebot'], { cwd })).status).toBe(1);
  const ofBots = tsvOf(countsOf(URLS.filter((_, row) => row % 2)));
  expect((await cli(['whole', '--agent', 'Googlebot'], { cwd })).stdout).toBe(ofBots);
});

test('a query that the first rows lack is still read', async () => {
  const query = column((row) => (row === ROWS - 1 ? 'q=1' : null));
  const input = parquetOf({ path: column(() => '/a'), query, cookie: COLUMNS.cookie });
  expect((await cli([], { input })).stdout).toBe(`${ROWS - 1}\t/a\n1\t/a?q=1\n`);
});

test('the id that several rows of one request share is still read', async () => {
  const requestId = column((row) => `request-${row >> 1}`);
  const same = (value) => column(() => value);
  const input = parquetOf({
    requestId,
    host: same('h.example'),
    requestPath: same('/a'),
    responseStatusCode: same(200),
    vercelCache: same('HIT'),
  });
  expect((await cli([], { input })).stdout).toBe(`${ROWS / 2}\thttps://h.example/a\n`);
});

test('its own cleaned requests are read back, and its own counts give a warning', { tags: 'slow' }, async () => {
  const cwd = folderWith({ log: LOG });
  await cli(['clean', 'log', '--columns', 'time,url,status', '-o', 'requests.parquet'], { cwd });
  const requests = await cli(['requests.parquet', '-o', 'counts.parquet'], { cwd });
  expect(messages(requests, 'warn')).toEqual([]);
  expect((await cli(['requests.parquet'], { cwd })).stdout).toBe(COUNTS);
  expect(messages(await cli(['counts.parquet'], { cwd }), 'warn')).toEqual([
    'counts.parquet: each row counts as one request; the column "count" is not added up',
  ]);
});

test('the markers that warehouses write are passed over in a folder', async () => {
  const id = '0f8fad5b-d9cb-469f-a165-70867728950e';
  const markers = `_SUCCESS _metadata _committed_42 _temporary/0/part part.crc manifest ${id}-manifest.csv ${id}.metadata`;
  const files = Object.fromEntries(markers.split(' ').map((name) => [`t/${name}`, 's3://bucket/part\n']));
  const cwd = folderWith({ ...files, 't/_-access.log': LOG });
  expect((await cli(['t'], { cwd })).stdout).toBe(COUNTS);
});

test('pages that do not fit side by side are read from disk, and one that does not fit at all is refused', async () => {
  const texts = column((row) => `${row}`.repeat(row === 9 ? 70_000 : 9));
  const bytes = parquetOf({ a: texts, b: texts }, { rowGroupSize: ROWS });
  const spaceOf = (pageBytes) => ({ space: { tempDir: folderWith(), pageBytes } });
  expect(await rowsIn(bytes, spaceOf(500_000))).toEqual(texts.map((text) => ({ a: text, b: text })));
  await expect(rowsIn(bytes, spaceOf(100_000))).rejects.toThrow(/column "a" needs more memory.*Raise/);
});

test('lists in a struct are put together across pages', async () => {
  const request = column((row) => (row % 5 ? { url: `/${row}`, hops: column((hop) => hop, row % 4) } : null), 300);
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'request', repetition_type: 'OPTIONAL', num_children: 2 },
    { name: 'url', repetition_type: 'REQUIRED', type: 'BYTE_ARRAY', converted_type: 'UTF8' },
    { name: 'hops', repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', repetition_type: 'OPTIONAL', type: 'INT32' },
  ];
  const rows = await rowsIn(parquetOf({ request }, { schema, pageSize: 64 }));
  expect(rows.map((row) => row.request)).toEqual(request);
});

test.each([
  // Julian day 2,440,588 is 1 January 1970.
  [{ type: 'INT96' }, (2_440_589n << 64n) | 1_500_000_000n, '1970-01-02T00:00:01.500Z'],
  [{ type: 'INT64', converted_type: 'TIMESTAMP_MICROS' }, 1_500_000n, '1970-01-01T00:00:01.500Z'],
  [{ type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' }, 2n ** 63n - 1n, null],
  [{ type: 'INT32', converted_type: 'TIME_MILLIS' }, 61_001, '00:01:01.001'],
  [{ type: 'INT32', converted_type: 'DECIMAL', scale: 3 }, 30, '0.03'],
  [{ type: 'INT32', converted_type: 'DECIMAL', scale: 0 }, 200, '200'],
  [{ type: 'BYTE_ARRAY', converted_type: 'DECIMAL', scale: 2 }, '\xff\x9c', '-1'],
  [{ type: 'INT64' }, 2n ** 53n + 1n, '9007199254740993'],
  [{ type: 'INT32', converted_type: 'UINT_32' }, -1, 4_294_967_295],
  [{ type: 'BYTE_ARRAY', converted_type: 'JSON' }, '{"url":"/\\u00e9"}', { url: '/\xc3\xa9' }],
])('a value of %j', (element, stored, expected) => expect(conversionOf(element)(stored)).toEqual(expected));

test('another compression is named, with the remedy', async () => {
  const input = parquetOf({ url: ['/a'] }, { codec: 'LZ4_RAW', compressors: { LZ4_RAW: (bytes) => bytes } });
  expect(messages(await cli([], { input }), 'error')).toEqual([expect.stringMatching(/LZ4_RAW.*Snappy, gzip or zstd/)]);
});

test('a line of text may start with PAR1', async () =>
  expect((await cli([], { input: 'PAR1,url\nx,/a\n' })).stdout).toBe('1\t/a\n'));
