import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addToTimeline,
  emptyTimeline,
  joinTimelines,
  requestsIn,
  splitOutliers,
} from '../../src/aggregate/timeline.js';
import { seeded } from '../support/arbitraries.js';

test('a timeline is exact, and does not depend on which thread counted a request', () => {
  const spans = fc.constantFrom(1e3, 1e5, 1e8, 1e10, 1e12);
  const property = fc.property(spans, fc.integer({ min: 1, max: 3 }), (span, threads) => {
    const times = Array.from({ length: 9000 }, (_, index) => 1797760000000 + ((index * 7919) % 9000) * (span / 9000));
    const timelines = Array.from({ length: threads }, emptyTimeline);
    for (const [index, time] of times.entries()) addToTimeline(timelines[index % threads], time);
    const { step, requests } = joinTimelines(timelines, 100);
    const expected = new Map();
    for (const start of times.map((time) => time - (time % step))) expected.set(start, (expected.get(start) ?? 0) + 1);
    expect(requests).toEqual(expected);
    expect(requests.size).toBeLessThanOrEqual(100);
    // A step is at most ten times the one before, so a finer one would have needed more than 100.
    expect(step === 1000 || span / step > 9).toBe(true);
  });
  fc.assert(property, seeded(20));
});

const NOW = 1797760000000;
const HOUR = 3_600_000;

function split(times, threads = 1) {
  const timelines = Array.from({ length: threads }, emptyTimeline);
  for (const [index, time] of times.entries()) addToTimeline(timelines[index % threads], time);
  return splitOutliers(timelines);
}

test('outliers leave the other requests their fine steps, in any number of threads', () => {
  const usual = Array.from({ length: 9000 }, (_, index) => NOW + index * 1000);
  const times = [0, ...usual, NOW * 2, 5000];
  const parts = split(times);
  expect(Object.values(parts).map(requestsIn)).toEqual([2, 9000, 1]);
  expect(parts.usual).toEqual(split(usual).usual);
  for (const threads of [2, 3, 7]) expect(split(times, threads)).toEqual(parts);
});

test.each([
  ['a quiet night', [...Array(100).keys(), 160], 0],
  ['two logs a year apart', [...Array(80).fill(0), ...Array(20).fill(9000)], 0],
  ['two requests', [0, 9000], 0],
  ['three requests far apart', [0, 9000, 18_000], 0],
  ['no requests', [], 0],
  ['one request a year before three', [0, 9000, 9000, 9000], 1],
])('the outliers of %s', (_, hours, outliers) =>
  expect(requestsIn(split(hours.map((hour) => NOW + hour * HOUR)).usual)).toBe(hours.length - outliers),
);
