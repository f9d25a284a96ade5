import type { SortedRows } from '../aggregate/cursor.js';
import type { Ranked, Ranking } from '../aggregate/rank.js';
import type { Timeline } from '../aggregate/timeline.js';
import type { Rule } from '../normalize/rule.js';
import { compileRuleBook } from '../normalize/rule-book.js';
import { resolveSettings } from '../normalize/settings.js';
import type { Listing } from '../sources/listing.js';
import type { Stores } from '../sources/stores.js';
import { MIB } from '../util/limits.js';
import type { Clock } from '../util/time.js';
import { kernelModule } from '../wasm/kernel.js';
import { DEFAULT_INLINE_BYTES, Dispatcher } from './dispatcher.js';
import type { Job, RowShape } from './job/job.js';
import { DEFAULT_TASK_BYTES, Planner, type Step } from './planner.js';
import { workerFailure } from './pool.js';
import type { Resources } from './resources.js';
import { Scheduler } from './scheduler.js';
import { type InferenceMode, SchemaGroups } from './schema-groups.js';
import type { ReadInput } from './stats-collector.js';
import { StatsCollector, type StatsOptions } from './stats-collector.js';
import type { RunStats } from './summary.js';
import type { DrainAnswer, Setup } from './worker/messages.js';
import { SharedMemory } from './worker/shared-memory.js';

export interface Progress {
  /** Bytes as they are stored, so compressed where the input is. */
  readonly bytes: number;
  /** Undefined while the inputs are being listed, and when one is a stream. */
  readonly totalBytes: number | undefined;
  readonly lines: number;
}

export interface CountOptions extends StatsOptions {
  readonly resources: Resources;
  readonly stores: Stores;
  readonly clock: Clock;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /** Is called as each count starts. What it returns hears of the inputs' contents, in order, if the job keeps them. */
  readonly contents?: () => (read: ReadInput) => void;
  /** Rows go to disk even where they fit, so that the memory is free for a later count. */
  readonly spillsRows?: boolean;
  /** Set where the rows will be finished as they are counted, with this ranking. The workers then do most of that. */
  readonly finalRanking?: Ranking | undefined;
  /** For tests, which show that none of this changes a result. */
  readonly tuning?: {
    readonly taskBytes?: number;
    readonly inlineBytes?: number;
    readonly usesKernel?: boolean;
    readonly rankBlockBytes?: number;
  };
}

/** Counts that have yet to be merged. They hold temporary files until they are closed. */
export interface Counted extends RowShape {
  /** Set where the rows were counted just now. */
  readonly job?: Job | undefined;
  /** One for each thread, if the job keeps them. */
  readonly timelines?: readonly Timeline[] | undefined;
  readonly sorted: readonly SortedRows[];
  /** The same rows, where the workers have ranked them by `finalRanking`. */
  readonly ranked?: Ranked | undefined;
  readonly stats: RunStats;
  close(): void;
}

const PROGRESS_INTERVAL_MS = 200;
const AMPLE_TABLE_BYTES = 256 * MIB;

export function setupOf(job: Job, options: CountOptions, shared: SharedMemory): Setup {
  const { tableBytes, tempDir } = options.resources;
  return {
    job,
    tableBytes,
    tempDir,
    keepsRejects: options.onReject !== undefined,
    spillsRows: options.spillsRows ?? false,
    usesKernel: options.tuning?.usesKernel ?? true,
    module: kernelModule(),
    shared: shared.memory,
  };
}

/** Fewer, larger blocks are cheaper to hand out, where there is memory for them. */
export const blockBytesOf = ({ resources, tuning }: CountOptions): number =>
  (tuning?.taskBytes ?? DEFAULT_TASK_BYTES) * (resources.tableBytes >= AMPLE_TABLE_BYTES ? 4 : 1);

/** One pass over the inputs, with its pool and its stats collector. */
export class Counting {
  readonly collector: StatsCollector;
  readonly planner: Planner;
  private readonly shared = new SharedMemory();
  private readonly dispatcher: Dispatcher;
  private readonly schemaGroup: SchemaGroups;
  private readonly scheduler: Scheduler;
  private readonly rules: readonly Rule[];
  private timer: NodeJS.Timeout | undefined;
  private hasStarted = false;
  private answers: readonly DrainAnswer[] = [];
  private failure: { readonly error: unknown } | undefined;
  private interrupt: (error: unknown) => void = () => {};

  /** With `live`, a stream's lines are handed out as they come, until that signal ends the input. */
  constructor(
    private readonly listing: Listing,
    private readonly job: Job,
    private readonly options: CountOptions,
    mode: InferenceMode,
    private readonly live?: AbortSignal,
  ) {
    const { resources, stores, signal, tuning } = options;
    const { shared, fail } = this;
    this.collector = new StatsCollector(options, options.contents?.());
    signal?.throwIfAborted();
    this.rules = compileRuleBook(resolveSettings(job.config)).rules;

    const { workers, youngBytes } = resources;
    const setup = setupOf(job, options, shared);
    const inlineBytes = tuning?.inlineBytes ?? DEFAULT_INLINE_BYTES;
    this.dispatcher = new Dispatcher(setup, { workers, youngBytes, inlineBytes, stores, onFailure: fail });
    const taskBytes = tuning?.taskBytes ?? DEFAULT_TASK_BYTES;
    const schemaGroup = new SchemaGroups(listing, stores, job, mode);
    const blockBytes = blockBytesOf(options);
    this.schemaGroup = schemaGroup;
    const onLargeInput = (bytes: number) => this.dispatcher.expect(bytes);
    this.planner = new Planner({
      listing,
      stores,
      job,
      schemaGroup,
      workers,
      shared,
      taskBytes,
      blockBytes,
      live,
      onLargeInput,
    });
    this.scheduler = new Scheduler(this.planner, this.dispatcher, schemaGroup, this.collector, fail);
  }

  /** Resolves when the tasks of these steps are done. */
  feed(steps: AsyncIterable<Step>): Promise<void> {
    if (!this.hasStarted) this.start();
    return this.unlessFailed(this.scheduler.feed(steps));
  }

  /** Empties the threads' tables. */
  async takeRows(): Promise<SortedRows[]> {
    this.answers = await this.unlessFailed(this.dispatcher.drain());
    checkNothingLost(this.answers, this.collector.counts.counted, this.listing);
    return this.answers.flatMap((answer) => answer.sorted);
  }

  /** Has the workers rank the rows that were taken, if they can. */
  rank(sorted: readonly SortedRows[], ranking: Ranking): Promise<Ranked | undefined> {
    const { resources, tuning } = this.options;
    const options = { job: this.job, ranking, tableBytes: resources.tableBytes, blockBytes: tuning?.rankBlockBytes };
    return this.unlessFailed(this.dispatcher.rank(sorted, options));
  }

  /** Of all lines, as they stood when rows were last taken. */
  stats(): RunStats {
    const requestsOf = ({ id }: Rule) =>
      this.answers.reduce((total, { ruleCounts }) => total + (ruleCounts[id] ?? 0), 0);
    return this.collector.stats(this.rules, this.rules.map(requestsOf));
  }

  timelines(): Timeline[] {
    return this.answers.map(({ timeline }) => timeline);
  }

  sayIfAllFiltered(): void {
    this.collector.sayIfAllFiltered(this.answers.map(({ leftOut }) => leftOut));
  }

  /** Says what could be said only at the end, and gives the final stats. */
  conclude(): RunStats {
    this.sayIfAllFiltered();
    this.collector.close(this.stats());
    return this.stats();
  }

  /** Of the rows that were taken. */
  closeFiles(): void {
    this.shared.closeFiles();
  }

  /** Stops reading, and ends the workers. */
  end(): Promise<void> {
    clearInterval(this.timer);
    this.options.signal?.removeEventListener('abort', this.abort);
    this.live?.removeEventListener('abort', this.endInput);
    this.scheduler.stop();
    this.schemaGroup.stop();
    return this.dispatcher.close();
  }

  async abandon(): Promise<void> {
    const ending = this.end();
    this.listing.abandonStreams();
    await ending;
    this.closeFiles();
  }

  private start(): void {
    const { listing, shared, live, fail } = this;
    const { signal, onProgress } = this.options;
    this.hasStarted = true;
    // The workers start while a store's client is loaded, or before a stream's first line.
    if (listing.options.hasBuckets || live) this.dispatcher.expect(Number.POSITIVE_INFINITY);
    const totalBytes = () => (listing.isComplete && !listing.options.hasStreams ? listing.bytes : undefined);
    const showProgress = () => onProgress?.({ ...shared.progress(), totalBytes: totalBytes() });
    this.timer = onProgress && setInterval(showProgress, PROGRESS_INTERVAL_MS);
    signal?.addEventListener('abort', this.abort);
    live?.addEventListener('abort', this.endInput);
    // A missing file is told as soon as it is listed, not after hours on the files before it.
    listing.completion.catch(fail);
  }

  private readonly endInput = () => this.listing.abandonStreams();

  private readonly abort = () => this.fail(this.options.signal?.reason);

  private readonly fail = (error: unknown) => {
    this.failure ??= { error };
    this.interrupt(error);
  };

  /** `Promise.race` with one lasting promise would keep every result alive. */
  private unlessFailed<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.interrupt = reject;
      if (this.failure) reject(this.failure.error);
      work.then(resolve, reject);
    });
  }
}

/** Piscina replaces a worker that died while idle by a blank one, without a word. */
function checkNothingLost(answers: readonly DrainAnswer[], handedOut: number, listing: Listing): void {
  const returned = answers.reduce((total, answer) => total + answer.counted, 0);
  if (returned === handedOut) return;
  const inputs = listing.at(0).name + (listing.size > 1 ? ` and ${listing.size - 1} more` : '');
  throw workerFailure(`only ${returned} of the ${handedOut} requests in ${inputs} came back`);
}
