// @module-tag slow
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { seeded } from '../../bench/traffic.js';
import { cli, messages } from '../support/cli.js';
import { countsOf, linesOf, tsvOf } from '../support/files.js';
import { IS_LONG, seeds } from '../support/scale.js';
import { FAULTS, seededFaults } from '../support/store-faults.js';
import { s3With } from '../support/stores.js';

// Either way there are several pages of small objects, and one object that is read in ranges.
const [SMALL_OBJECTS, PAGE_KEYS] = IS_LONG ? [1100, 1000] : [120, 50];
const TEXTS = [
  ...Array.from({ length: SMALL_OBJECTS }, (_, file) => linesOf(5, (line) => `/${(file * 7 + line) % 400}`)),
  linesOf(100_000, (line) => `/large/${'x'.repeat(48)}/${line % 1000}`),
];
const OBJECTS = Object.fromEntries(TEXTS.map((text, file) => [`logs/${file}`, file % 2 ? gzipSync(text) : text]));
const EXACT = tsvOf(countsOf(TEXTS.join('').trimEnd().split('\n')));

// A stall takes seconds, so it has a test of its own.
const QUICK_FAULTS = Object.keys(FAULTS).filter((name) => name !== 'stall');

/** The run's status, output and number of errors. `meddle` must spoil some answer. */
async function outcomeWith(meddle, { objects = OBJECTS, pageKeys = PAGE_KEYS, flags = [], env } = {}) {
  const server = await s3With(objects);
  let spoiled = 0;
  server.pageKeys = pageKeys;
  server.meddle = (request, rightAnswer) => {
    const right = rightAnswer();
    const answer = meddle(request, () => right);
    spoiled += Number(answer !== right);
    return answer;
  };
  const run = await cli(['s3://bucket/logs/', ...flags], { env: { ...server.env, ...env } });
  expect(spoiled).toBeGreaterThan(0);
  return [run.status, run.stdout, messages(run, 'error').length];
}

// An object whose length is not the listed one has changed, and asking again cannot mend that.
const PASSING_FAULTS = QUICK_FAULTS.filter((name) => name !== 'shortened');

test.each(seeds(5))('faults that pass leave the output exact (seed %i)', async (seed) => {
  const { next } = seeded(seed);
  const inListings = seededFaults(next, { listings: 0.5 }, QUICK_FAULTS);
  const inObjects = seededFaults(next, { objects: 0.1 }, PASSING_FAULTS);
  const meddle = (request, right) => (request.kind === 'list' ? inListings : inObjects)(request, right);
  expect(await outcomeWith(meddle)).toEqual([0, EXACT, 0]);
});

test.each(seeds(5))('one shortened object among passing faults fails the run (seed %i)', async (seed) => {
  const random = seeded(seed);
  const chosen = `logs/${random.below(SMALL_OBJECTS)}`;
  const others = seededFaults(random.next, { listings: 0.3, objects: 0.03 }, PASSING_FAULTS);
  const meddle = (request, right) =>
    request.key === chosen ? FAULTS.shortened(right(), random.next) : others(request, right);
  expect(await outcomeWith(meddle)).toEqual([1, '', 1]);
});

test('a stalled object is asked for again', { tags: 'slow' }, async () => {
  const stalls = new Set(['logs/7', `logs/${SMALL_OBJECTS}`]);
  const meddle = ({ key }, right) => (stalls.delete(key) ? FAULTS.stall(right(), () => 0.5) : right());
  expect(await outcomeWith(meddle)).toEqual([0, EXACT, 0]);
});

describe.each([
  ['a page of the listing', ({ query }) => query.get('continuation-token') === btoa('logs/b'), QUICK_FAULTS],
  ['an object', ({ key }) => key === 'logs/b', QUICK_FAULTS.filter((name) => name !== 'noToken')],
])('%s', (_, isChosen, faults) => {
  const settings = {
    objects: { 'logs/a': '/a\n', 'logs/b': '/b\n', 'logs/c': '/c\n' },
    pageKeys: 1,
    flags: ['--workers', '1'],
    env: { AWS_MAX_ATTEMPTS: '2' },
  };
  // At the very start, because a try that brings some bytes does not count as a failure.
  const spoiling = (fault) => (request, right) => (isChosen(request) ? FAULTS[fault](right(), () => 0) : right());

  test.each(faults)('that is always %s fails the run, with one error and no output', async (fault) =>
    expect(await outcomeWith(spoiling(fault), settings)).toEqual([1, '', 1]),
  );
});
