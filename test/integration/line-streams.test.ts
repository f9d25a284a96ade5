// Streams and iterables whose items are lines, or chunks that may be cut anywhere.
import { createInterface } from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import split2 from 'split2';
import { records, tally } from 'urltally';
import { expect, test } from 'vitest';

async function countsOf(input, options) {
  const counts = {};
  for await (const { url, count } of (await tally([input], options)).rows) counts[url] = count;
  return counts;
}
const [LINES, TEXT, COUNTS] = [['/a', '/b', '/a'], '/a\n/b\n/a\n', { '/a': 2, '/b': 1 }];
const cutEvery = (bytes, whole) =>
  Array.from({ length: Math.ceil(whole.length / bytes) }, (_, index) =>
    whole.slice(index * bytes, (index + 1) * bytes),
  );

test.each([
  ['a stream of texts', () => Readable.from(LINES)],
  ['a stream of buffers', () => Readable.from(LINES.map((line) => Buffer.from(line)))],
  ['a stream of JSON records', () => Readable.from(LINES.map((url) => JSON.stringify({ url })))],
  ['split2', () => Readable.from([TEXT]).pipe(split2())],
  ['readline', () => createInterface({ input: new PassThrough().end(TEXT) })[Symbol.asyncIterator]()],
  ['an array', () => LINES],
  ['an array whose lines have their ends', () => LINES.map((line) => `${line}\n`)],
  ['an iterator', () => LINES.values()],
])('the items of %s are lines', async (_, input) => expect(await countsOf(input())).toEqual(COUNTS));

test.each([
  ['text that is cut in mid-line', () => Readable.from(['/', 'a\n/b\n/', 'a'])],
  ['single characters', () => Readable.from([...TEXT])],
  ['gzip', () => Readable.from(cutEvery(3, gzipSync(TEXT)))],
  ['a JSON document on one line', () => Readable.from(cutEvery(7, JSON.stringify(LINES.map((url) => ({ url })))))],
  ['a stream of bytes', () => Readable.from(['/a\n/', 'b\n/', 'a'], { objectMode: false })],
  ['a web stream', () => new Blob([TEXT]).stream()],
])('the items of %s are chunks', async (_, input) => expect(await countsOf(input())).toEqual(COUNTS));

test('the option settles what the items leave open', async () => {
  expect(await countsOf(Readable.from(['/a', '/b']), { lines: false })).toEqual({ '/a/b': 1 });
  expect(await countsOf(Readable.from(['/a', '/b\n/a']), { lines: true })).toEqual(COUNTS);
});

test('items that may be either are told of, with the option', async () => {
  const warnings = [];
  const logger = { info() {}, warn: (_, warning) => warnings.push(warning) };
  expect(await countsOf(Readable.from(['/a', '/b\n/a']), { logger })).toEqual({ '/a/b': 1, '/a': 1 });
  expect(warnings).toEqual([expect.stringMatching(/^stream 1: .*with lines: true for lines/)]);
  await expect(countsOf(['/a', '/b\n/a'])).rejects.toThrow(/^stream 1: .*one holds a line end.*with lines/);
  await expect(countsOf([{ url: '/a' }])).rejects.toThrow(/neither text nor bytes/);
});

test('the lines of a stream that stays open are given as they come', { tags: 'slow' }, async () => {
  const stream = new PassThrough({ objectMode: true });
  for (const line of LINES) stream.write(line);
  const urls = [];
  for await (const { url } of records(stream, { columns: ['url'] })) if (urls.push(url) === LINES.length) break;
  expect(urls).toEqual(LINES);
});
