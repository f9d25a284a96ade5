// What a line's time decides: whether it counts, in which period, and in which step of the timeline.
import * as abi from './abi';
import { copy } from './bytes';
import { countTime } from './callbacks';
import { periodMemo } from './memo';

const MINUTE: f64 = 60000;

let since: f64 = -Infinity;
let until: f64 = Infinity;
/** The moment that divides the two sides of a comparison. */
let divide: f64 = NaN;
let earliestLeftOut: f64 = Infinity;
let latestLeftOut: f64 = -Infinity;
/** The one whose period stands at PERIOD. */
let periodMinute: f64 = NaN;

/** Zero if JavaScript keeps no timeline. */
export let timelineStep: f64 = 0;
/** The requests that followed each other in one step. */
let runStart: f64 = NaN;
let runEnd: f64 = NaN;
let runRequests = 0;

export function setTimes(first: f64, end: f64, at: f64, step: f64): void {
  divide = at;
  since = first;
  until = end;
  timelineStep = step;
}

export function isLeftOut(time: f64): bool {
  if (!(time < since || time >= until)) return false;
  earliestLeftOut = min(earliestLeftOut, time);
  latestLeftOut = max(latestLeftOut, time);
  return true;
}

export function timeLeftOut(isLatest: bool): f64 {
  return isLatest ? latestLeftOut : earliestLeftOut;
}

/** Puts the time's period at PERIOD. False means that the reference parser must decide. */
export function findPeriod(time: f64): bool {
  if (!Number.isNaN(divide)) {
    store<u8>(abi.PERIOD, time < divide ? 0x30 : 0x31);
    return true;
  }
  const minute = floor(time / MINUTE) * MINUTE;
  if (minute === periodMinute) return true;
  const memo = periodMemo(minute);
  if (load<i32>(memo, abi.ENTRY_LINK) === abi.TIME_UNSURE) return false;
  copy(abi.PERIOD, memo + abi.PERIOD_TEXT, memo + abi.PERIOD_TEXT + 32);
  periodMinute = minute;
  return true;
}

export function addToTimeline(time: f64): void {
  if (Number.isNaN(time)) return;
  if (!(time >= runStart && time < runEnd)) {
    endTimelineRun();
    runStart = floor(time / timelineStep) * timelineStep;
    runEnd = runStart + timelineStep;
  }
  runRequests++;
}

export function endTimelineRun(): void {
  if (runRequests) timelineStep = countTime(runStart, runRequests);
  runRequests = 0;
}
