// The three ways to drive the engine: with one checkpoint at the end, for `count` and `--state`; with one for each window
// of the clock, for `--every`; and with none, for `clean`.
import { type SortedRows, totalSizeOf } from '../aggregate/cursor.js';
import { LayoutContradicted } from '../formats/records/format.js';
import type { Listing } from '../sources/listing.js';
import { Ongoing, pushed } from '../util/async.js';
import { MIB } from '../util/limits.js';
import { option, plural } from '../util/messages.js';
import { floorTo, offsetText, SECOND, type TimeZone } from '../util/time.js';
import { allSetsOf, type Counted, Engine, type EngineOptions } from './engine.js';
import type { Job } from './job/job.js';
import { type FinishOptions, finish, type Result } from './result.js';
import type { InferenceMode } from './schema-groups.js';
import { type Reject, type Summary, summaryOf } from './stats-collector.js';

/** If a line contradicts the layout of a schema group, inputs that can be read again are looked at whole and counted anew. */
export async function countListing(listing: Listing, job: Job, options: EngineOptions): Promise<Counted> {
  if (listing.options.hasStreams) return countOnce(listing, job, options, 'once');
  let passedOn = 0;
  const passingOnRejects = () => {
    let met = 0;
    // The second count meets the first one's rejects again.
    const onReject = (reject: Reject) => {
      if (++met <= passedOn) return;
      passedOn = met;
      options.onReject?.(reject);
    };
    return { ...options, onReject: options.onReject && onReject };
  };
  try {
    return await countOnce(listing, job, passingOnRejects(), 'tentative');
  } catch (error) {
    if (!(error instanceof LayoutContradicted)) throw error;
    options.logger.info({}, 'the first lines do not show the columns for certain, so all lines are looked at first');
    return countOnce(listing, job, passingOnRejects(), 'complete');
  }
}

async function countOnce(
  listing: Listing,
  job: Job,
  options: EngineOptions,
  inference: InferenceMode,
): Promise<Counted> {
  const engine = new Engine(job, { ...options, inference });
  try {
    await engine.feed(listing);
    const counted = await engine.checkpoint();
    if (!options.spillsRows) noteSpills(allSetsOf(counted), options);
    const stats = engine.close();
    // The tables' memory is needed back only where the rows are many.
    if (options.spillsRows || totalSizeOf(allSetsOf(counted)) * 4 > options.resources.finishBytes) await engine.stop();
    return { ...counted, stats };
  } catch (error) {
    await engine.abandon();
    throw error;
  }
}

function noteSpills(sorted: readonly SortedRows[], { logger, resources }: EngineOptions): void {
  const bytes = totalSizeOf(sorted.filter((rows) => !(rows instanceof Uint8Array)));
  if (bytes > 0)
    logger.info({ spilledBytes: bytes }, `spilled ${Math.ceil(bytes / MIB)} MiB of counts to ${resources.tempDir}`);
}

/** Each request's canonical URL, in input order, as soon as its line has come. `close` then gives the stats. */
export function cleanListing(listing: Listing, job: Job, options: EngineOptions) {
  const engine = new Engine({ ...job, listsUrls: true, revisesLayouts: true }, { ...options, onProgress: undefined });
  async function* lines(): AsyncGenerator<Uint8Array> {
    try {
      yield* pushed<Uint8Array>((write) => engine.feed(listing, write));
    } finally {
      void engine.stop();
    }
  }
  return { lines: lines(), close: () => engine.close() };
}

/** A share of fewer records than this says too little to end the run before its input does. */
const RECORDS_FOR_A_SHARE = 1000;

export interface WindowOptions extends EngineOptions, FinishOptions {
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

/**
 * Counts input that does not end. It gives the windows in which something was counted, each with the rows of the lines
 * that were read during it. The options' signal ends the input, and the last window still comes.
 */
export class ClockWindows implements AsyncIterable<ClockWindow> {
  /** Of the windows that have ended. */
  summary: Summary;
  private readonly engine: Engine;

  constructor(
    private readonly listing: Listing,
    job: Job,
    private readonly options: WindowOptions,
  ) {
    const live = options.signal ?? new AbortController().signal;
    // Rows that crossed threads in shared memory would be freed only when both threads had collected their garbage.
    this.engine = new Engine(
      { ...job, revisesLayouts: true },
      { ...options, signal: undefined, live, spillsRows: true },
    );
    this.summary = summaryOf(this.engine.collector.stats(), 0);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<ClockWindow> {
    const { engine, options } = this;
    const feeding = new Ongoing(engine.feed(this.listing));
    try {
      for (let isLast = false; !isLast; ) {
        const window = windowAt(options.clock.now(), options);
        await feeding.untilDeadline(window.end, options.clock);
        isLast = feeding.hasEnded;
        if (isLast) await feeding.promise;
        yield* this.rowsOf(window.period);
        if (engine.collector.records >= RECORDS_FOR_A_SHARE) engine.collector.checkRejects();
      }
      this.summary = summaryOf(engine.close(), this.summary.distinct);
    } finally {
      await engine.abandon();
    }
  }

  private async *rowsOf(period: string): AsyncGenerator<ClockWindow> {
    const { engine, options } = this;
    const counted = await engine.checkpoint();
    const { lines, rejected } = counted.stats;
    if (lines === 0) return counted.close();
    // The end of the run, when these would be said, may be far off.
    if (rejected > 0) {
      const remedy = options.onReject ? '' : `. See such lines with ${option('rejects', 'FILE')}`;
      options.logger.warn({ period, rejected }, `${period}: ${plural(rejected, 'line')} rejected${remedy}`);
    }
    engine.collector.sayIfAllFiltered();
    const result = await finish(counted, { ...options, signal: undefined });
    this.summary = summaryOf(engine.collector.stats(), this.summary.distinct + result.summary.distinct);
    try {
      if (result.rows().next()) yield { period, result };
    } finally {
      result.close();
    }
  }
}
