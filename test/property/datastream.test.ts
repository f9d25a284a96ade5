import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '../support/arbitraries.js';
import { count } from '../support/count.js';
import { countsOf, folderWith, linesOf, tsvOf } from '../support/files.js';

const line = ({ path = 'a', query = '-', cookie = '-', referer = '-', bytes = 10, hit = 1, status = 200 }) =>
  `1 804211 1a2b 1797760000.000 ${bytes} 192.0.2.1 ${status} HTTPS h.example GET ${path} 443 curl/8 ${cookie} ${query} ${referer} ${hit}`;
const urlOf = ({ path = 'a', query = '-' }) => `https://h.example/${path}${query === '-' ? '' : `?${query}`}`;

const mostly = (usual, ...rare) => fc.oneof({ arbitrary: fc.constant(usual), weight: 4 }, fc.constantFrom(...rare));
const request = fc.record({
  path: fc.constantFrom('a', 'b/c'),
  query: mostly('-', 'x=1', 'x=1&y=2', 'v2'),
  cookie: mostly('-', 'sid=1', 'a=1;b=2', 'a=1;%20b=2', 'a=1;%20b=2'),
  referer: mostly('-', 'https://r.example/?q=1&r=2'),
  bytes: fc.nat(9999),
  hit: mostly(1, 0),
  status: mostly(200, 0, 404),
  isCut: fc.nat(60).map((number) => number === 0),
});
/** Some lines show what each column is, wherever they end up. */
const TELLING = [{ query: 'x=1&y=2', hit: 0 }, ...Array(8).fill({ cookie: 'a=1;%20b=2' })];

test('however a log is cut into files, and in whatever order, the output is the same', { tags: 'slow' }, async () => {
  const property = fc.asyncProperty(
    fc.array(request, { maxLength: 60, size: 'max' }),
    fc.infiniteStream(fc.nat(40)),
    fc.constantFrom(0, 1 << 20),
    async (others, places, inlineBytes) => {
      const requests = [...TELLING, ...others];
      const lines = requests.map((each) => `${each.isCut ? line(each).split(' curl')[0] : line(each)}\n`);
      const files = {};
      for (const text of lines) {
        const name = places.next().value;
        files[name] = (files[name] ?? '') + text;
      }
      const options = { metrics: ['bytes', 'cache'], tuning: { inlineBytes, taskBytes: 1000 } };
      const whole = await count({ paths: [folderWith({ log: lines.join('') })] }, options);
      const pieces = await count({ paths: [folderWith(files)] }, options);
      const counted = requests.filter(({ isCut }) => !isCut);
      expect(whole.tsv).toBe(tsvOf(countsOf(counted.map(urlOf))));
      expect(whole.rows.reduce((total, row) => total + row.bytes, 0)).toBe(
        counted.reduce((total, { bytes = 10 }) => total + bytes, 0),
      );
      expect([pieces.rows, pieces.summary.rejected]).toEqual([whole.rows, whole.summary.rejected]);
    },
  );
  await fc.assert(property, seeded(16));
});

describe('past the lines that the columns are first inferred from', () => {
  const QUIET = gzipSync(linesOf(60_000, () => line({})));
  const BUSY = linesOf(400, () => line({ query: 'x=1&y=2' }));

  test('a first query is found, with the bare ones before it, and each reject is told once', {
    tags: 'slow',
  }, async () => {
    const folder = folderWith({
      1: `${line({ query: 'v2' })}\nbad line\n`,
      2: QUIET,
      3: `${line({ query: 'x=1&y=2' })}\n`,
    });
    const { tsv, rejects, logs } = await count({ paths: [folder] });
    expect(tsv).toBe('60000\thttps://h.example/a\n1\thttps://h.example/a?v2\n1\thttps://h.example/a?x=1&y=2\n');
    expect([rejects.length, logs.filter((message) => message.includes('no column looks like'))]).toEqual([1, []]);
  });

  test('a lone cookie is known by the lists of cookies after it', async () => {
    const folder = folderWith({ 1: BUSY, 2: line({ cookie: 'sid=1' }), 3: line({ cookie: 'a=1;b=2' }) });
    expect((await count({ paths: [folder] })).tsv).toBe('400\thttps://h.example/a?x=1&y=2\n2\thttps://h.example/a\n');
  });

  test('another stream of the same width, with its query where this one has cookies, stops the run', async () => {
    const stream = (request) => linesOf(400, () => line(request));
    const folder = folderWith({ 1: stream({ query: 'x=1&y=2', cookie: 'a=1;b=2' }), 2: stream({ cookie: 'x=1&y=2' }) });
    await expect(count({ paths: [folder] })).rejects.toMatchObject({
      message: expect.stringContaining('columns 14 and 15'),
    });
  });

  test('a small stream of another width is read with its own columns', async () => {
    const folder = folderWith({ 1: BUSY, 2: linesOf(2, () => `${line({})} z=1&w=2`) });
    expect((await count({ paths: [folder] })).tsv).toBe(
      '400\thttps://h.example/a?x=1&y=2\n2\thttps://h.example/a?z=1&w=2\n',
    );
  });
});
