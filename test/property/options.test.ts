// The options that select and shape rows, against a plain model.
// @module-tag slow
import { join } from 'node:path';
import fc from 'fast-check';
import { diff, merge, tally } from 'urltally';
import { describe, expect, test } from 'vitest';
import { seeded } from '../support/arbitraries.js';
import { count } from '../support/count.js';
import { folderWith } from '../support/files.js';
import { LOG_WRITERS, logOf } from '../support/log-writers.js';
import {
  CHOICES,
  combination,
  metricsOf,
  modelDiff,
  modelRows,
  rankColumnOf,
  requestsOf,
  valid,
} from '../support/row-model.js';
import { runs } from '../support/scale.js';

const FORMATS = ['DataStream 2 JSON', 'CloudFront', 'Cloudflare'];
const anyFormat = fc.constantFrom(...FORMATS);
const anySeed = fc.nat();
const logIn = (format, requests) => logOf(LOG_WRITERS[format], requests);
const only = (options, names) => Object.fromEntries(Object.entries(options).filter(([name]) => names.includes(name)));
const FILTERS = ['path', 'excludePath', 'pages', 'agent', 'excludeAgent', 'bots', 'cache', 'client', 'excludeClient'];

/** Runs the pipeline itself, which can be told to do without the kernel, or with very little memory. */
function countWith(log, options, knobs) {
  const { per, timezone, since, sort = 'count', top = Number.POSITIVE_INFINITY, minCount = 0 } = options;
  return count(log, {
    select: { ...only(options, FILTERS), since: since && Date.parse(since) },
    periods: per && { per, timezone },
    ...only(options, ['by', 'depth']),
    metrics: metricsOf(options),
    ranking: { sort, top, minCount, column: rankColumnOf(options) },
    ...knobs,
  });
}

async function rowsOf(result) {
  const rows = [];
  for await (const row of (await result).rows) rows.push(row);
  return rows;
}

describe.each([
  ['the kernel', true],
  ['the reference path', false],
])('%s', (_, usesKernel) => {
  const alone = Object.entries(CHOICES).flatMap(([name, values]) => values.map((value) => valid({ [name]: value })));
  test.each(alone)('%j alone', async (options) => {
    const requests = requestsOf(1, 400, 8);
    const expected = modelRows(requests, options);
    expect(expected).not.toEqual([]);
    for (const format of FORMATS)
      expect((await countWith(logIn(format, requests), options, { tuning: { usesKernel } })).rows, format).toEqual(
        expected,
      );
  });

  test('random combinations', async () => {
    const property = fc.asyncProperty(anySeed, anyFormat, combination, async (seed, format, options) => {
      const requests = requestsOf(seed, 600, 6);
      const { rows } = await countWith(logIn(format, requests), options, { tuning: { usesKernel } });
      expect(rows).toEqual(modelRows(requests, options));
    });
    await fc.assert(property, seeded(100));
  });

  test('random combinations, spilled and in the pool', { tags: 'slow' }, async () => {
    let spills = 0;
    const property = fc.asyncProperty(anySeed, anyFormat, combination, async (seed, format, options) => {
      const requests = requestsOf(seed, 6000, 300);
      const knobs = {
        tableBytes: 100_000,
        finishBytes: 8000,
        tuning: { usesKernel, inlineBytes: 0, taskBytes: 100_000 },
      };
      const { rows, hasSpilled } = await countWith(logIn(format, requests), options, knobs);
      expect(rows).toEqual(modelRows(requests, options));
      spills += Number(hasSpilled);
    });
    await fc.assert(property, seeded(12));
    expect(spills).toBeGreaterThanOrEqual(runs(4));
  });
});

test('random combinations, through shards and through a running total', { tags: 'slow' }, async () => {
  const property = fc.asyncProperty(anySeed, anyFormat, combination, async (seed, format, options) => {
    const parts = [0, 1, 2, 3].map((part) => requestsOf(seed + part, 200, 6));
    const folder = folderWith(Object.fromEntries(parts.map((part, index) => [`logs/${index}`, logIn(format, part)])));
    const expected = modelRows(parts.flat(), options);
    for (const index of [0, 1, 2])
      await rowsOf(
        tally(join(folder, 'logs'), { ...options, shard: `${index}/3`, save: join(folder, `${index}.tally`) }),
      );
    const ranking = only(options, ['rankBy', 'top', 'minCount', 'sort']);
    expect(await rowsOf(merge(join(folder, '*.tally'), ranking))).toEqual(expected);

    const state = join(folder, 'total');
    await rowsOf(tally(join(folder, 'logs/[01]'), { ...options, state }));
    expect(await rowsOf(tally(join(folder, 'logs'), { ...options, state }))).toEqual(expected);
  });
  await fc.assert(property, seeded(20));
});

test('random combinations in a comparison, of logs and of tallies', { tags: 'slow' }, async () => {
  const which = fc.constantFrom(undefined, 'added', 'removed');
  const property = fc.asyncProperty(anySeed, anyFormat, combination, which, async (seed, format, given, kind) => {
    const [old, now] = [requestsOf(seed, 500, 9), requestsOf(seed + 1, 500, 9)];
    const folder = folderWith({ old: logIn(format, old), now: logIn(format, now) });
    const at = (name) => join(folder, name);
    const options = { ...only(given, [...FILTERS, 'since', 'by', 'depth', 'top', 'metrics', 'rankBy']), only: kind };
    const expected = modelDiff(old, now, options);
    expect(await rowsOf(diff(at('old'), at('now'), options))).toEqual(expected);

    const moment = Date.parse('2026-10-25T03:21:17Z') / 1000;
    const [before, after] = [old.filter(({ time }) => time < moment), old.filter(({ time }) => time >= moment)];
    expect(await rowsOf(diff(at('old'), { ...options, at: `${moment}` }))).toEqual(modelDiff(before, after, options));

    // A tally by URL can still be filtered and grouped by what follows from the URL.
    const isByUrl = /^(?:directory|path|host|total)$/.test(given.by ?? 'path');
    const later = ['top', 'minCount', ...(isByUrl ? ['path', 'excludePath', 'pages', 'by', 'depth'] : [])];
    const settled = only(
      given,
      Object.keys(given).filter((name) => !later.includes(name)),
    );
    await rowsOf(tally(at('old'), { ...settled, save: at('saved') }));
    expect(await rowsOf(diff(at('saved'), at('now'), options))).toEqual(expected);
  });
  await fc.assert(property, seeded(25));
});

test('random combinations within one span', async () => {
  const property = fc.asyncProperty(anySeed, anyFormat, combination, async (seed, format, { per, ...options }) => {
    const requests = requestsOf(seed, 500, 6);
    const log = join(folderWith({ log: logIn(format, requests) }), 'log');
    const rows = await rowsOf(tally(log, { ...options, every: '5200w' }));
    expect(rows.map(({ period, ...row }) => row)).toEqual(modelRows(requests, options));
  });
  await fc.assert(property, seeded(6));
});
