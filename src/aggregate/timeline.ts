import { DAY, floorTo, HOUR, MINUTE, SECOND } from '../util/time.js';

/** Each is a multiple of the one before, so that finer steps add up exactly to coarser ones. */
const STEPS = [SECOND, 10 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY];
/** Beyond a day, each step is this many times the one before. */
const GROWTH = 2;
const MAX_STEPS_HELD = 4096;

/** How many requests came in each step of time. Plain data, so that it can cross threads. */
export interface Timeline {
  /** In milliseconds. */
  step: number;
  /** By the start of the step. */
  requests: Map<number, number>;
}

export const emptyTimeline = (): Timeline => ({ step: SECOND, requests: new Map() });

export function addToTimeline(timeline: Timeline, time: number, requests = 1): void {
  if (!Number.isFinite(time)) return;
  const start = floorTo(time, timeline.step);
  timeline.requests.set(start, (timeline.requests.get(start) ?? 0) + requests);
  if (timeline.requests.size > MAX_STEPS_HELD) Object.assign(timeline, joinTimelines([timeline], MAX_STEPS_HELD));
}

/** Adds timelines up, in the finest step that gets from the first request to the last in at most `most` steps. */
export function joinTimelines(timelines: readonly Timeline[], most: number): Timeline {
  let [first, last, step] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, SECOND];
  for (const timeline of timelines) {
    step = Math.max(step, timeline.step);
    for (const start of timeline.requests.keys()) [first, last] = [Math.min(first, start), Math.max(last, start)];
  }
  while (floorTo(last, step) - floorTo(first, step) >= most * step)
    step = STEPS.find((coarser) => coarser > step) ?? step * GROWTH;
  const joined = { step, requests: new Map<number, number>() };
  for (const { requests } of timelines) for (const [start, count] of requests) addToTimeline(joined, start, count);
  return joined;
}
