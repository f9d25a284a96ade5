// Counts requests in steps of time, for the report's chart.
import { DAY, floorTo, HOUR, MINUTE, SECOND } from '../util/time.js';

/** Each is a multiple of the one before, so that finer steps add up exactly to coarser ones. */
const STEPS = [SECOND, 10 * SECOND, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY];
/** Beyond a day, each step is this many times the one before. */
const GROWTH = 2;
/** Only steps with requests count, so a line from 1970 does not make the others coarser. */
const MAX_STEPS_HELD = 4096;
/** At each end, at most this share of the requests can be outliers. */
const OUTLIER_SHARE = 0.05;
/** An outlier is further from the other requests than so many times their span, and than this time. */
const OUTLIER_GAP = { spans: 3, least: HOUR };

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
  if (timeline.requests.size > MAX_STEPS_HELD) Object.assign(timeline, addedUp([timeline], coarser(timeline.step)));
}

const coarser = (step: number) => STEPS.find((each) => each > step) ?? step * GROWTH;

/** In the finest step that they all allow and that can be held, which does not depend on how the requests were shared out. */
function addedUp(timelines: readonly Timeline[], leastStep = SECOND): Timeline {
  const sum = { step: Math.max(leastStep, ...timelines.map(({ step }) => step)), requests: new Map<number, number>() };
  for (const { requests } of timelines) for (const [start, count] of requests) addToTimeline(sum, start, count);
  return sum;
}

/** Adds timelines up, in the finest step that gets from the first request to the last in at most `most` steps. */
export function joinTimelines(timelines: readonly Timeline[], most: number): Timeline {
  const sum = addedUp(timelines);
  const [first, last] = [Math.min(...sum.requests.keys()), Math.max(...sum.requests.keys())];
  let { step } = sum;
  while (floorTo(last, step) - floorTo(first, step) >= most * step) step = coarser(step);
  return addedUp([sum], step);
}

/** Adds timelines up, and sets apart the few requests that are far earlier or later than the rest. */
export function splitOutliers(timelines: readonly Timeline[]): Record<'earlier' | 'usual' | 'later', Timeline> {
  const { step, requests } = addedUp(timelines);
  const steps = [...requests].sort(([a], [b]) => a - b);
  const total = requestsIn({ step, requests });
  const stepsToSpare = (some: typeof steps) => {
    let spare = Math.ceil(total * OUTLIER_SHARE);
    return some.findIndex(([, count]) => {
      spare -= count;
      return spare < 0;
    });
  };
  let [first, last] = [stepsToSpare(steps), steps.length - 1 - stepsToSpare(steps.toReversed())];
  const startAt = (place: number) => steps[place]?.[0] ?? Number.NaN;
  for (;;) {
    const reach = Math.max((startAt(last) + step - startAt(first)) * OUTLIER_GAP.spans, OUTLIER_GAP.least);
    if (startAt(first) - startAt(first - 1) <= reach) first--;
    else if (startAt(last + 1) - startAt(last) <= reach) last++;
    else break;
  }
  const part = (from: number, to?: number) => ({ step, requests: new Map(steps.slice(from, to)) });
  // Among a handful of requests, none is the odd one out.
  if (first < 0 || requestsIn(part(first, last + 1)) * 2 <= total) [first, last] = [0, steps.length - 1];
  return { earlier: part(0, first), usual: part(first, last + 1), later: part(last + 1) };
}

export const requestsIn = ({ requests }: Timeline): number =>
  [...requests.values()].reduce((sum, count) => sum + count, 0);
