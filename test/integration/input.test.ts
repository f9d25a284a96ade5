import { linkSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Lookahead } from '../../src/decode/lookahead.js';
import { gunzip } from '../../src/decode/zlib.js';
import { count, streamOf } from '../support/count.js';
import { folderWith, linesOf, ROOT, tsvOf } from '../support/files.js';
import { longOnly } from '../support/scale.js';

const MIB = 1 << 20;
const LOG = linesOf(60_000, (index) => `/page/${index % 3}?gclid=${index}`);
const COUNTS = { '/page/0': 20_000, '/page/1': 20_000, '/page/2': 20_000 };
const DOUBLED = tsvOf(Object.fromEntries(Object.entries(COUNTS).map(([url, number]) => [url, number * 2])));
// Made with: zstd -19 --check, from the text of LOG.
const ZSTD = readFileSync(join(ROOT, 'test/fixtures/pages.zst'));
const GZIP = gzipSync(LOG);
const flipped = (bytes, at) =>
  Buffer.from(bytes.map((byte, index) => (index === (at + bytes.length) % bytes.length ? ~byte : byte)));

describe('compression', () => {
  test.each([
    ['two gzip members', Buffer.concat([GZIP, GZIP])],
    ['padded gzip members', Buffer.concat([GZIP, Buffer.alloc(70_000), GZIP, Buffer.alloc(3)])],
    ['gzip in gzip', gzipSync(Buffer.concat([GZIP, GZIP]))],
    ['two zstd frames', Buffer.concat([ZSTD, ZSTD])],
    ['brotli', brotliCompressSync(LOG + LOG, { params: { 1: 4 } })],
  ])('reads %s', async (_, bytes) => {
    for (const chunkBytes of [1000, GZIP.length, ...longOnly([MIB])])
      expect((await count(bytes, { chunkBytes })).tsv).toBe(DOUBLED);
  });

  test('reads a tiny brotli file', async () => expect((await count(brotliCompressSync('/a\n'))).tsv).toBe('1\t/a\n'));

  test.each([
    ['gzip cut in the middle', GZIP.subarray(0, 50_000), 'cut short'],
    ['gzip cut in its trailer', GZIP.subarray(0, -3), 'cut short'],
    ['gzip cut in its header', GZIP.subarray(0, 5), 'cut short'],
    ['gzip with a wrong checksum', flipped(GZIP, -6), 'corrupt'],
    ['gzip with text after it', Buffer.concat([GZIP, Buffer.from('/lost\n')]), 'corrupt'],
    ['gzip with text after padding', Buffer.concat([GZIP, Buffer.from('\0/lost\n')]), 'corrupt'],
    ['zstd cut short', ZSTD.subarray(0, -9), 'cut short'],
    ['zstd with a wrong checksum', flipped(ZSTD, -1), 'corrupt'],
    ['zstd with a flipped byte', flipped(ZSTD, 2000), 'corrupt'],
    ['brotli cut short', brotliCompressSync(LOG, { params: { 1: 4 } }).subarray(0, -9), 'cut short'],
  ])('fails on %s', (_, bytes, cause) =>
    expect(count(bytes)).rejects.toMatchObject({
      code: 'INPUT_CORRUPT',
      message: expect.stringMatching(`^log: .*${cause}`),
    }),
  );

  test('with keepGoing, counts the whole lines before a cut', async () => {
    const stored = gzipSync('/one\n/two\n/three\n', { level: 0 });
    const { tsv, summary } = await count(stored.subarray(0, stored.indexOf('ree')), { keepGoing: true });
    expect([tsv, summary.unread]).toEqual([
      '1\t/one\n1\t/two\n',
      [{ input: 'log', lines: 2, reason: expect.stringContaining('cut short') }],
    ]);
  });

  test("zlib's documented stream, the fallback, reads the same", async () => {
    const read = async (bytes) => {
      let text = '';
      for await (const chunk of gunzip(new Lookahead(streamOf(bytes, 9000).read()), false)) text += chunk;
      return text;
    };
    expect(await read(Buffer.concat([GZIP, Buffer.alloc(9), GZIP]))).toBe(LOG + LOG);
    await expect(read(GZIP.subarray(0, -1))).rejects.toMatchObject({ code: 'INPUT_CORRUPT' });
  });

  test.each([
    ['BZh91AY&SY', 'bzip2 -dc'],
    ['\xfd7zXZ\0', 'xz -dc'],
  ])('names the pipe for %j', (magic, pipe) =>
    expect(count(Buffer.from(`${magic}rest`, 'latin1'))).rejects.toMatchObject({
      code: 'UNKNOWN_FORMAT',
      message: expect.stringContaining(pipe),
    }),
  );
});

describe('encodings', () => {
  const bytes = (text) => Buffer.from(text, 'latin1');
  test('warns once of bytes that are not UTF-8', async () => {
    const { tsv, summary } = await count(bytes('/\xe9\n/\xe8\n/\xe9\n'));
    expect([tsv, summary.warnings]).toEqual(['2\t/%E9\n1\t/%E8\n', [expect.stringContaining('--encoding')]]);
  });
  test.each([
    ['windows-1252', '/\x80\n', '/%E2%82%AC'],
    ['shift_jis', '/\x83\x5c\n', '/%E3%82%BD'],
    ['latin1', '\xef\xbb\xbf/\xc3\xa9\n', '/%C3%A9'],
  ])('converts from %s', async (encoding, text, url) => {
    expect((await count(bytes(text), { config: { input: { encoding } }, chunkBytes: 1 })).tsv).toBe(`1\t${url}\n`);
  });
  test('rejects, rather than merges, what the named encoding cannot spell', async () => {
    const { summary } = await count(bytes('/a\n/\x81\n/\x8d\n'), { config: { input: { encoding: 'windows-1252' } } });
    expect(summary).toMatchObject({ counted: 1, rejected: 2 });
  });
  test('keeps a surrogate pair that a chunk divides', async () => {
    const text = `\ufeff${'/😀\n'.repeat(99)}`;
    expect((await count(Buffer.from(text, 'utf16le'), { chunkBytes: 1 })).tsv).toBe('99\t/%F0%9F%98%80\n');
  });
});

describe('long lines', () => {
  const longest = `/${'a'.repeat(MIB - 1)}`;
  const log = `${longest}b\n/x\n${longest}\r\n${longest.repeat(5)}\n/x\n${longest}b`;
  test.each([
    ['a stream', () => log, {}],
    ['a whole file', () => ({ paths: [folderWith({ log })] }), { workers: 1 }],
    ['ranges', () => ({ paths: [folderWith({ log })] }), { tuning: { taskBytes: 100_000 } }],
    ['gzip', () => gzipSync(log), {}],
  ])('are read up to 1 MiB and rejected past it, in %s', async (_, content, options) => {
    const { tsv, rejects } = await count(content(), options);
    expect(tsv).toBe(`2\t/x\n1\t${longest}\n`);
    expect(rejects.map(({ line, reason, text }) => [line, reason, text.length])).toEqual(
      [1, 4, 6].map((line) => [line, 'it is longer than 1 MiB', 4096]),
    );
  });
});

describe('files and folders', () => {
  test('mixes formats, and passes over what is no log', async () => {
    const folder = folderWith({
      'a.gz': '/a\n',
      'deep/er/b.txt': gzipSync('{"url":"/a"}\n'),
      empty: '',
      'probes.gz': gzipSync('0,access_validation\n{"access_validation":true}\n'),
      '.hidden': 'junk',
      '.git/config': 'junk',
      'Akamai_access_verification_1.txt': 'junk',
      'akamai_write_test_2.txt': 'junk',
    });
    const { tsv, summary } = await count({ paths: [folder] });
    expect([tsv, summary.inputs, summary.skipped, summary.warnings]).toEqual(['2\t/a\n', 4, 2, []]);
  });

  test('counts a file once under any number of names', async () => {
    const folder = folderWith({ 'a.log': '/a\n', 'copy.log': '/a\n' });
    symlinkSync('a.log', join(folder, 'soft.log'));
    symlinkSync('.', join(folder, 'loop'));
    linkSync(join(folder, 'a.log'), join(folder, 'hard.log'));
    expect((await count({ paths: [folder, join(folder, 'a.log'), `${folder}/./a.log`, `${folder}/*.log`] })).tsv).toBe(
      '2\t/a\n',
    );
  });

  test('expands globs, but takes a name that exists as it is', async () => {
    const folder = folderWith({ 'x/1.log': '/a\n', 'x/y/2.log': '/a\n', 'x/3.txt': '/no\n', '[1].log': '/b\n' });
    expect((await count({ paths: [`${folder}/x/**/*.log`, `${folder}/[1].log`] })).tsv).toBe('2\t/a\n1\t/b\n');
    await expect(count({ paths: [`${folder}/*.gz`] })).rejects.toMatchObject({ code: 'INPUT_UNREADABLE' });
  });

  test.each([
    ['a dangling link that matches', '*.log', 'gone.log', 'nowhere'],
    ['a dangling link where a folder could be', '*/a.log', 'gone', 'nowhere'],
    ['a folder that cannot be looked into', '**/*.log', 'x/circle', 'circle'],
  ])('a glob fails at %s', async (_, pattern, link, target) => {
    const folder = folderWith({ 'a.log': '/a\n', 'x/a.log': '/a\n' });
    symlinkSync(target, join(folder, link));
    await expect(count({ paths: [`${folder}/${pattern}`] })).rejects.toThrow(`${link}: cannot be read`);
  });

  test('a list of inputs that spills is read once, in order', { tags: 'slow' }, async () => {
    const names = Array.from({ length: 1300 }, (_, file) => `${file % 2}/${file}`);
    const folder = folderWith(Object.fromEntries(names.map((name) => [name, `/a\n/a\n/a\nhttp://[${name}\n`])));
    const { tsv, rejects } = await count({ paths: [folder, `${folder}/*/1*`] }, { heldItems: 100 });
    expect(tsv).toBe('3900\t/a\n');
    expect(rejects.map(({ input }) => input)).toEqual(names.sort().map((name) => join(folder, name)));
  });

  test('a small gzip file is read like a large one, whatever follows its first member', async () => {
    const [a, b] = [gzipSync('/a\n'), gzipSync('/b')];
    const read = (...parts) => count({ paths: [folderWith({ log: Buffer.concat(parts) })] });
    for (const parts of [
      [a, b],
      [a, Buffer.alloc(9), b],
      [a, b, Buffer.alloc(4)],
    ])
      expect((await read(...parts)).tsv).toBe('1\t/a\n1\t/b\n');
    for (const parts of [[flipped(a, -6)], [a, Buffer.from('x\0\0\0\0')], [a, b.subarray(0, 8)]])
      await expect(read(...parts)).rejects.toMatchObject({ code: 'INPUT_CORRUPT' });
  });
});

test('input.unescape holds under every #Fields line of a W3C log', async () => {
  const log = '#Fields: cs-uri-stem sc-status\n/a%2520b 200\n#Fields: sc-status cs-uri-stem\n200 /a%2520b\n';
  expect((await count(log, { config: { input: { unescape: true } } })).tsv).toBe('2\t/a%20b\n');
});
