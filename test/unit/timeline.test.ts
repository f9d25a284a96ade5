import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addToTimeline, emptyTimeline, joinTimelines } from '../../src/aggregate/timeline.js';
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
