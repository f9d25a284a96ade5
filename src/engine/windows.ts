// Counts input that does not end. A window is a stretch of the clock, and its rows are those of the lines read during it.

import type { Listing } from '../sources/listing.js';
import { DUE, withDeadlines } from '../util/async.js';
import { option, plural } from '../util/messages.js';
import { floorTo, offsetText, SECOND, type TimeZone } from '../util/time.js';
import { Counting, type CountOptions } from './counting.js';
import { type Job, shapeOf } from './job/job.js';
import type { Step } from './planner.js';
import { type FinishOptions, finish, type Result } from './result.js';
import { type Summary, summaryOf } from './summary.js';

/** A share of fewer records than this says too little to end the run before its input does. */
const RECORDS_FOR_A_SHARE = 1000;

export interface WindowOptions extends CountOptions, FinishOptions {
  /** The length of a window, in milliseconds. */
  readonly every: number;
  readonly zone: TimeZone;
}

export interface ClockWindow {
  /** Its start, as it is shown. */
  readonly period: string;
  /** It is closed when the next window is asked for. */
  readonly result: Result;
}

/** Windows start at multiples of their length on the zone's clocks. */
export function windowAt(time: number, { every, zone }: Pick<WindowOptions, 'every' | 'zone'>) {
  const offset = zone.offsetAt(time);
  const start = floorTo(time + offset, every);
  const clock = new Date(start).toISOString().slice(0, every % SECOND === 0 ? -'.000Z'.length : -1);
  return { period: clock + (zone.name ? offsetText(offset) : 'Z'), end: start - offset + every };
}

/** The windows in which something was counted. The options' signal ends the input, and the last window still comes. */
export class ClockWindows implements AsyncIterable<ClockWindow> {
  /** Of the windows that have ended. */
  summary: Summary;
  private readonly counting: Counting;

  constructor(
    listing: Listing,
    private readonly job: Job,
    private readonly options: WindowOptions,
  ) {
    const live = options.signal ?? new AbortController().signal;
    // Rows that crossed threads in shared memory would be freed only when both threads had collected their garbage.
    const counting = { ...options, signal: undefined, spillsRows: true };
    this.counting = new Counting(listing, { ...job, revisesLayouts: true }, counting, 'once', live);
    this.summary = summaryOf(this.counting.stats(), 0);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<ClockWindow> {
    const { counting, options } = this;
    let window = windowAt(options.clock.now(), options);
    const steps = withDeadlines(counting.planner.steps(), () => window.end, options.clock);
    let hasEnded = false;
    async function* untilDue(): AsyncGenerator<Step> {
      for (let next = await steps.next(); next.value !== DUE; next = await steps.next()) {
        hasEnded = next.done ?? false;
        if (next.done) return;
        yield next.value;
      }
    }
    try {
      while (!hasEnded) {
        await counting.feed(untilDue());
        yield* this.rowsOf(window.period);
        if (hasEnded || counting.collector.records >= RECORDS_FOR_A_SHARE) counting.collector.checkRejects();
        window = windowAt(options.clock.now(), options);
      }
      this.summary = summaryOf(counting.conclude(), this.summary.distinct);
    } finally {
      steps.return(undefined).catch(() => {});
      await counting.abandon();
    }
  }

  private async *rowsOf(period: string): AsyncGenerator<ClockWindow> {
    const { counting, options, summary: before } = this;
    if (counting.collector.counts.lines === before.lines) return;
    const sorted = await counting.takeRows();
    const stats = counting.stats();
    const [counted, rejected] = [stats.counted - before.counted, stats.rejected - before.rejected];
    // The run's last words may be far off.
    if (rejected > 0) {
      const remedy = options.onReject ? '' : `. See such lines with ${option('rejects', 'FILE')}`;
      options.logger.warn({ period, rejected }, `${period}: ${plural(rejected, 'line')} rejected${remedy}`);
    }
    counting.sayIfAllFiltered();
    const own = { ...shapeOf(this.job), sorted, stats: { ...stats, counted } };
    const result = await finish({ ...own, close: () => counting.closeFiles() }, { ...options, signal: undefined });
    this.summary = summaryOf(stats, before.distinct + result.summary.distinct);
    try {
      if (result.rows().next()) yield { period, result };
    } finally {
      result.close();
    }
  }
}
