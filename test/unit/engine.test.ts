import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { finish } from '../../src/engine/result.js';
import { writeCsv, writeTsv } from '../../src/output/delimited.js';
import { resultSetOf } from '../../src/output/result-set.js';
import { Listing } from '../../src/sources/listing.js';
import { count, engineOptionsOf, streamOf } from '../support/count.js';

const JOB = { config: {}, input: {}, select: {}, by: ['url'], metrics: [] };
const RANKING = { sort: 'count', top: Number.POSITIVE_INFINITY, minCount: 0 };

function startEngine(job, tuning) {
  const options = engineOptionsOf({ tuning });
  const engine = new Engine({ ...JOB, ...job }, options);
  onTestFinished(() => engine.abandon());
  const listingOf = (...texts) =>
    Listing.of(
      texts.map((text) => ({ name: 'log', shortName: 'log', stream: streamOf(text) })),
      { heldItems: 10, tempDir: tmpdir() },
    );
  const checkpoint = async (write = writeTsv) => {
    const result = await finish(await engine.checkpoint(), { ...options, ranking: RANKING });
    const text = Array.from(write(resultSetOf(result), {}), String).join('');
    result.close();
    return text;
  };
  return { engine, feed: (...texts) => engine.feed(listingOf(...texts)), checkpoint };
}

test.each([
  ['on the main thread', {}],
  ['in the pool', { inlineBytes: 0 }],
])('each checkpoint has the rows since the last, and closing gives the stats of all, %s', async (_, tuning) => {
  const { engine, feed, checkpoint } = startEngine({}, tuning);
  await feed('/a\n/b?gclid=1\n', '/a\n');
  expect(await checkpoint()).toBe('2\t/a\n1\t/b\n');
  expect(await checkpoint()).toBe('');
  await feed('/b?gclid=2\n');
  await feed('/c\n');
  expect(await checkpoint()).toBe('1\t/b\n1\t/c\n');
  expect(engine.close()).toMatchObject({
    lines: 5,
    counted: 5,
    inputs: 4,
    rules: [{ rule: 'strip gclid', requests: 2 }],
  });
});

test('checkpoints in the middle of a listing lose no line and count none twice', { tags: 'slow' }, async () => {
  const { feed, checkpoint } = startEngine({}, { inlineBytes: 0, taskBytes: 1000 });
  let [isFed, counts] = [false, []];
  const feeding = feed(...Array(200).fill('/a\n'.repeat(500))).then(() => (isFed = true));
  while (!isFed) {
    await new Promise(setImmediate);
    counts.push(Number.parseInt((await checkpoint()) || '0', 10));
  }
  await feeding;
  counts.push(Number.parseInt((await checkpoint()) || '0', 10));
  counts = counts.filter(Boolean);
  expect(counts.length).toBeGreaterThan(1);
  expect(counts.reduce((sum, each) => sum + each)).toBe(100_000);
});

const TWO_HOSTS = 'https://a.example.com/x,y\nhttps://a.example/z\nhttps://a.example/x,y\nhttps://a.example/z?q\n';

test.each([true, false])(
  'a key has a column for each dimension, and ties go by the first (kernel: %s)',
  async (usesKernel) => {
    const { rows } = await count(TWO_HOSTS, { by: ['host', 'path'], tuning: { usesKernel } });
    expect(rows).toEqual([
      { host: 'a.example', path: '/z', count: 2 },
      { host: 'a.example', path: '/x,y', count: 1 },
      { host: 'a.example.com', path: '/x,y', count: 1 },
    ]);
  },
);

test('each dimension is a cell of its own in CSV', async () => {
  const { feed, checkpoint } = startEngine({ by: ['path', 'host'] });
  await feed(TWO_HOSTS);
  expect(await checkpoint(writeCsv)).toBe(
    'count,path,host\n2,/z,a.example\n1,"/x,y",a.example\n1,"/x,y",a.example.com\n',
  );
});
