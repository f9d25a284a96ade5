import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli, messages } from '../support/cli.js';
import { countsOf, linesOf, tsvOf } from '../support/files.js';
import { FAULTS, seededFaults } from '../support/store-faults.js';
import { s3With } from '../support/stores.js';

const TEXTS = [
  ...Array.from({ length: 1100 }, (_, file) => linesOf(5, (line) => `/${(file * 7 + line) % 400}`)),
  linesOf(500_000, (line) => `/large/${line % 1000}`),
];
const OBJECTS = Object.fromEntries(TEXTS.map((text, file) => [`logs/${file}`, file % 2 ? gzipSync(text) : text]));
const EXACT = tsvOf(countsOf(TEXTS.join('').trimEnd().split('\n')));

async function runWith(seed, shares, names) {
  const server = await s3With(OBJECTS);
  server.meddle = seededFaults(seeded(seed).next, shares, names);
  return cli(['s3://bucket/logs'], { env: server.env });
}

test.each([1, 2, 3])('faults that pass leave the output exact (seed %i)', async (seed) => {
  const { status, stdout } = await runWith(seed, { listings: 0.3, objects: 0.1 }, [
    'busy',
    'broken',
    'reset',
    'cut',
    'noToken',
  ]);
  expect([status, stdout === EXACT]).toEqual([0, true]);
});

test('a stalled object is asked for again', async () => {
  const { status, stdout } = await runWith(1, { listings: 0, objects: 0.004 }, ['stall']);
  expect([status, stdout === EXACT]).toEqual([0, true]);
});

// Stalls are left to the test above and to the benchmark, because each takes seconds.
test.each([1, 2, 3, 4, 5, 6])('under any fault the output is exact, or there is none (seed %i)', async (seed) => {
  const names = Object.keys(FAULTS).filter((name) => name !== 'stall');
  const run = await runWith(seed, { listings: 0.5, objects: seed % 2 ? 0.003 : 0 }, [...names, 'shortened']);
  expect([
    [0, EXACT, 0],
    [1, '', 1],
  ]).toContainEqual([run.status, run.stdout, messages(run, 'error').length]);
});
