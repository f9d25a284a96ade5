import { tmpdir } from 'node:os';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ValueColumns } from '../../src/aggregate/columns.js';
import { mergeSorted } from '../../src/aggregate/merge.js';
import { Table } from '../../src/aggregate/table.js';
import { planResources, thisMachine } from '../../src/engine/resources.js';
import { writeTsv } from '../../src/output/delimited.js';
import { SILENT } from '../../src/util/messages.js';
import { Scratch } from '../../src/util/scratch.js';
import { seeded } from '../support/arbitraries.js';
import { count } from '../support/count.js';
import { countsOf, folderWith, tsvOf } from '../support/files.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';

const MIB = 1 << 20;

/** Requests whose canonical URL is known from how they were made. */
const requests = fc
  .array(
    fc.record({
      id: fc.oneof(fc.nat(20), fc.nat(3000)),
      disguise: fc.nat(3),
      status: fc.constantFrom(101, 200, 304, 404, 503, 0),
      bytes: fc.nat(2 ** 31),
      time: fc.nat(9999),
      hit: fc.boolean(),
    }),
    { minLength: 1500, maxLength: 1500 },
  )
  .map((items) =>
    items.map(({ id, disguise, time, ...rest }) => ({
      ...{ scheme: 'https', host: `h${id % 3}.example`, method: 'GET', time: 1797760000 + time, ...rest },
      path: `${['', '/.', '/x/..', ''][disguise]}/${'p'.repeat(id % 19)}${id}`,
      query: disguise === 3 ? `utm_source=${time}` : '',
      url: `https://h${id % 3}.example/${'p'.repeat(id % 19)}${id}`,
    })),
  );

test('the output depends on neither workers, block size, memory, compression nor the order of inputs', {
  tags: 'slow',
}, async () => {
  const setup = fc.record({
    name: fc.constantFrom('DataStream 2 JSON', 'CloudFront', 'vhost', 'list'),
    files: fc.integer({ min: 1, max: 4 }),
    gzip: fc.boolean(),
    reversed: fc.boolean(),
    workers: fc.integer({ min: 1, max: 3 }),
    taskBytes: fc.constantFrom(200, 1000, 7777, MIB),
    inlineBytes: fc.constantFrom(0, 0, 5000),
    tableBytes: fc.constantFrom(20_000, 8 * MIB),
    finishBytes: fc.constantFrom(1000, 8 * MIB),
  });
  const property = fc.asyncProperty(
    requests,
    setup,
    async (all, { name, files, gzip, reversed, taskBytes, inlineBytes, ...options }) => {
      const logs = Array.from(
        { length: files },
        (_, file) =>
          `${logOf(
            LOG_WRITERS[name],
            all.filter((_, index) => index % files === file),
          )}bad line\n`,
      );
      const folder = folderWith(Object.fromEntries(logs.map((log, file) => [file, gzip ? gzipSync(log) : log])));
      const order = reversed ? [...logs.keys()].reverse() : [...logs.keys()];
      const { tsv, rejects } = await count(
        { paths: order.map((file) => `${folder}/${file}`) },
        { ...options, tuning: { taskBytes, inlineBytes } },
      );
      expect(tsv).toBe(tsvOf(countsOf(all.map(({ url }) => url))));
      expect(rejects.map(({ input, line }) => [input, line])).toEqual(
        order.map((file) => [`${folder}/${file}`, logs[file].split('\n').length - 1]),
      );
    },
  );
  await fc.assert(property, seeded(20));
});

/** Several workers count, so several sets of rows are merged. */
const IN_POOL = { workers: 3, tuning: { inlineBytes: 0, taskBytes: 1000 }, chunkBytes: 1000 };

test.each([
  ['in memory', {}],
  ['spilled', { tableBytes: 12_000, finishBytes: 5000 }],
  ['in the pool', IN_POOL],
])('metrics match a plain recount (%s)', async (way, limits) => {
  const property = fc.asyncProperty(requests, async (all) => {
    const { rows, hasSpilled } = await count(logOf(LOG_WRITERS['DataStream 2 JSON'], all), {
      metrics: ['time', 'cache', 'status', 'bytes'],
      ...limits,
    });
    expect(hasSpilled).toBe(way === 'spilled');
    expect(rows.length).toBe(new Set(all.map(({ url }) => url)).size);
    for (const row of rows) {
      const own = all.filter(({ url }) => url === row.url);
      const number = (test) => own.filter(test).length;
      const seen = (pick) => new Date(pick(...own.map(({ time }) => time)) * 1000).toISOString();
      expect(row).toEqual({
        url: row.url,
        count: own.length,
        bytes: own.reduce((total, { bytes }) => total + bytes, 0),
        ...Object.fromEntries(
          [1, 2, 3, 4, 5].map((first) => [`status_${first}xx`, number(({ status }) => `${status}`[0] === `${first}`)]),
        ),
        status_other: number(({ status }) => status === 0),
        cache_hits: number(({ hit }) => hit),
        cache_misses: number(({ hit }) => !hit),
        first_seen: seen(Math.min),
        last_seen: seen(Math.max),
      });
    }
  });
  await fc.assert(property, seeded(4));
});

test('--top, --min-count and --sort choose the same rows, whether spilled, in memory or from the pool', async () => {
  const ranking = fc.record({
    sort: fc.constantFrom('count', 'url'),
    top: fc.constantFrom(0, 1, 30, 400, Number.POSITIVE_INFINITY),
    minCount: fc.nat(3),
  });
  const way = fc.constantFrom({ finishBytes: 300 }, {}, IN_POOL);
  const property = fc.asyncProperty(requests, ranking, way, async (all, ranking, way) => {
    const counts = countsOf(all.map(({ url }) => url));
    const ranked = tsvOf(counts).split(/(?<=\n)/);
    const chosen = ranked.filter((line) => Number.parseInt(line, 10) >= ranking.minCount).slice(0, ranking.top);
    if (ranking.sort === 'url') chosen.sort((a, b) => (a.split('\t')[1] < b.split('\t')[1] ? -1 : 1));
    const { tsv, summary } = await count(logOf(LOG_WRITERS.list, all), { ranking, ...way });
    expect([tsv, summary.distinct]).toEqual([chosen.join(''), counts.size]);
  });
  await fc.assert(property, seeded(25));
});

test('very long keys from the pool are merged and ranked', async () => {
  const urls = Array.from({ length: 12 }, (_, index) => `/${'a'.repeat(200_000)}${index % 5}`);
  const { tsv, hasSpilled } = await count(urls.join('\n'), { tuning: { inlineBytes: 0 } });
  expect([tsv === tsvOf(countsOf(urls)), hasSpilled]).toEqual([true, false]);
});

test('keys sort by their bytes, however long their common start', async () => {
  const keys = fc.uniqueArray(
    fc
      .tuple(fc.constantFrom(0, 7, 8, 9, 3000), fc.stringMatching(/^[ab~!]{0,10}$/))
      .map(([length, end]) => `/${'a'.repeat(length)}${end}`),
    { minLength: 300, maxLength: 300 },
  );
  await fc.assert(
    fc.asyncProperty(keys, async (urls) => {
      expect((await count(urls.join('\n'))).tsv).toBe(tsvOf(countsOf(urls)));
    }),
    seeded(10),
  );
});

test('counts are exact past 2^32, through the table, a spill, a merge and the writer', () => {
  const [columns, scratch] = [new ValueColumns([]), new Scratch(tmpdir())];
  const table = new Table({ columns, budgetBytes: 9000, scratch });
  for (let index = 0; index < 1000; index++) {
    table.measures[0] = 2 ** 32 - 1;
    table.add('/big');
    table.measures[0] = 1;
    table.add(`/small/${index}`);
  }
  const sorted = table.finish();
  const [chunk] = writeTsv({
    rows: mergeSorted(sorted, columns),
    columns: [
      { name: 'count', type: 'count', at: 0 },
      { name: 'url', type: 'key', at: 0 },
    ],
  });
  expect([sorted.length > 1, String(chunk).split('\n')[0]]).toEqual([true, '4294967295000\t/big']);
  scratch.close();
});

test.each([
  ['that hardly come again are held in several sets', 1, 400, { held: 3, spilled: 0 }],
  ['that come again stay in one growing table', 4, 400, { held: 1, spilled: 0 }],
  ['are held only in half of the budget, and the rest go to disk', 1, 160, { held: 1, spilled: 1 }],
])('keys %s', (_, times, budgetMib, expected) => {
  const [columns, scratch] = [new ValueColumns([]), new Scratch(tmpdir())];
  const table = new Table({ columns, budgetBytes: budgetMib << 20, scratch });
  // 140 MiB in all, where a table's first limit is 64.
  const [keys, tail] = [2240, 'x'.repeat(65_500)];
  for (let index = 0; index < keys * times; index++) table.add(`/${Math.floor(index / times)}/${tail}`);
  const sorted = table.finish();
  const held = sorted.filter((set) => set instanceof Uint8Array).length;
  const counts = [];
  for (const rows = mergeSorted(sorted, columns); rows.next(); ) counts.push(rows.count);
  expect([{ held, spilled: sorted.length - held }, counts]).toEqual([expected, Array(keys).fill(times)]);
  scratch.close();
});

test('a row holds as many columns as it is given, each added up in its own way', () => {
  const ways = Array.from({ length: 255 }, (_, index) => ['least', 'sum', 'greatest'][index % 3]);
  const columns = new ValueColumns(ways.map((addsUp, index) => ({ name: `c${index}`, type: 'count', addsUp })));
  const scratch = new Scratch(tmpdir());
  const table = new Table({ columns, budgetBytes: 20_000, scratch });
  for (let request = 1; request <= 100; request++) {
    table.measures.fill(request, 1);
    table.add('/a');
    table.add(`/other/${request}`);
  }
  const sorted = table.finish();
  const rows = mergeSorted(sorted, columns);
  rows.next();
  const expected = ways.map((way) => ({ least: 1, sum: 5050, greatest: 100 })[way]);
  expect([sorted.length > 1, rows.key(), ...rows.values]).toEqual([true, '/a', 100, ...expected]);
  scratch.close();
});

test.each([
  ['path', { '/a': 3, '/b/7': 1 }],
  ['host', { 'a.example.co.uk': 1, 'b.example.co.uk': 1, 'x.akamaized.net': 1, '(no host)': 1 }],
  ['domain', { 'example.co.uk': 2, 'x.akamaized.net': 1, '(no host)': 1 }],
  [
    'route',
    { 'http://a.example.co.uk/a': 1, 'https://b.example.co.uk:81/a': 1, 'http://x.akamaized.net/b/{id}': 1, '/a': 1 },
  ],
])('groups by %s', async (by, counts) => {
  const log = 'http://a.example.co.uk/a?x=1\nhttps://B.example.co.uk:81/./a\nx.akamaized.net/b/7\n/a';
  expect((await count(log, { by })).tsv).toBe(tsvOf(counts));
});

test('the summary counts a rule once a request, and names those that never matched', async () => {
  const config = { strip: ['sesion', 'cb'], keep: ['utm_id'], rules: [{ host: 'other.example', only: ['q'] }] };
  const { summary } = await count('/a?utm_a=1&utm_b=2&cb=3\n/./a?utm_id=1&utm_a=1\n/./a?autho=1&file=2\n/./a?\n', {
    config,
  });
  expect(summary.rules.map(({ rule, source, requests }) => `${requests} ${rule} (${source})`)).toEqual([
    '3 remove dot segments (every preset)',
    '2 strip utm_* (preset group utm)',
    '1 drop empty pairs and an empty ? (every preset)',
    '1 keep utm_id (config)',
    '1 strip autho with its family (preset group autho)',
    '1 strip cb (config)',
  ]);
  expect(summary.unusedRules).toEqual([
    { rule: 'strip sesion', source: 'config' },
    { rule: 'allow q', source: 'config rule 1 (host other.example)' },
  ]);
});

describe('defaults in a container', () => {
  const machineWith = (files) => thisMachine((path) => files[path] ?? '');
  test.each([
    [
      'cgroup v2',
      {
        '/proc/self/cgroup': '0::/pod/app\n',
        '/sys/fs/cgroup/pod/memory.max': `${300 * MIB}\n`,
        '/sys/fs/cgroup/pod/app/memory.max': 'max\n',
        '/sys/fs/cgroup/pod/app/cpu.max': '50000 100000\n',
      },
    ],
    [
      'cgroup v1',
      {
        '/sys/fs/cgroup/memory/memory.limit_in_bytes': `${300 * MIB}\n`,
        '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '100000\n',
        '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
      },
    ],
  ])('follow %s', (_, files) => expect(machineWith(files)).toEqual({ cores: 1, memory: 300 * MIB }));

  test('take "max" and -1 for no limit', () => {
    const files = {
      '/sys/fs/cgroup/cpu.max': 'max 100000',
      '/sys/fs/cgroup/memory.max': 'max',
      '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1',
      '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000',
    };
    expect(machineWith(files)).toEqual(machineWith({}));
  });

  test('start no more workers than the memory can hold', () => {
    const { workers, tableBytes } = planResources({}, SILENT, { cores: 64, memory: 512 * MIB });
    expect(workers).toBeLessThan(8);
    expect(workers * tableBytes).toBeLessThan(256 * MIB);
  });
});
