// The one driver under every command that reads logs. It is fed listings of inputs, gives the rows counted so far at
// each checkpoint, and is closed. runs.ts has the ways in which the commands drive it.
//
//   Source → decode → Fields → Rules → Dimensions → Aggregates → regroup, rank → Output
//            └────────────── in the workers ─────────────────┘   └── result.ts ─┘
import type { SortedRows } from '../aggregate/cursor.js';
import { fieldsOfMetrics } from '../aggregate/metrics.js';
import type { Timeline } from '../aggregate/timeline.js';
import { ruleBookOf } from '../normalize/rule-book.js';
import type { Listing } from '../sources/listing.js';
import type { Stores } from '../sources/stores.js';
import { MIB } from '../util/limits.js';
import type { Clock } from '../util/time.js';
import { DEFAULT_INLINE_BYTES, Dispatcher } from './dispatcher.js';
import { type Job, type RowShape, shapeOf } from './job/job.js';
import { countsSince, type LineStats, noCounts } from './job/line-stats.js';
import { BlockCutter, DEFAULT_TASK_BYTES, Planner, type PlanOptions } from './planner.js';
import { workerFailure } from './pool.js';
import type { Resources } from './resources.js';
import { Scheduler, type UrlWriter } from './scheduler.js';
import { type InferenceMode, SchemaGroups } from './schema-groups.js';
import { type ReadInput, type RunStats, StatsCollector, type StatsOptions } from './stats-collector.js';
import { type DrainAnswer, SharedMemory } from './worker/messages.js';

export interface Progress {
  /** Bytes as they are stored, so compressed where the input is. */
  readonly bytes: number;
  /** Undefined while the inputs are being listed, and when one is a stream. */
  readonly totalBytes: number | undefined;
  readonly lines: number;
}

export interface EngineOptions extends StatsOptions {
  readonly resources: Resources;
  readonly stores: Stores;
  readonly clock: Clock;
  /** Fails the run. */
  readonly signal?: AbortSignal | undefined;
  /** With this, a stream's lines are counted as they come. The signal ends the input as if it had no more. */
  readonly live?: AbortSignal | undefined;
  /** Default: `once`. */
  readonly inference?: InferenceMode;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /** Is called as each engine starts. What it returns hears of the inputs' contents, in order, if the job keeps them. */
  readonly contents?: () => (read: ReadInput) => void;
  /** Is shown the stats of each task as soon as they come, and gives those that are accounted for in their place. */
  readonly screen?: (stats: LineStats) => LineStats;
  /** Rows go to disk even where they fit, so that the memory is free for a later count. */
  readonly spillsRows?: boolean;
  /** For tests, which show that none of this changes a result. */
  readonly tuning?: { readonly taskBytes?: number; readonly inlineBytes?: number; readonly usesKernel?: boolean };
}

export const allSetsOf = ({ sorted, rawUrls = [] }: Counted): SortedRows[] => [...sorted, ...rawUrls];

/** Counts that have yet to be merged. They hold temporary files until they are closed. */
export interface Counted extends RowShape {
  /** Set where the rows were counted just now. */
  readonly job?: Job | undefined;
  /** One for each thread, if the job keeps them. */
  readonly timelines?: readonly Timeline[] | undefined;
  readonly sorted: readonly SortedRows[];
  /** Those of the requests that were counted just now, if the job keeps them. */
  readonly rawUrls?: readonly SortedRows[] | undefined;
  readonly stats: RunStats;
  close(): void;
}

const PROGRESS_INTERVAL_MS = 200;
/** With tables this large there is memory for fewer, larger blocks too, which are cheaper to hand out. */
const AMPLE_TABLE_BYTES = 256 * MIB;
/** Where URLs are listed, the table only saves cleaning one twice. A larger one costs more in page faults than it saves. */
const LISTING_TABLE_BYTES = 16 * MIB;

export class Engine {
  readonly collector: StatsCollector;
  private readonly shared = new SharedMemory();
  private readonly dispatcher: Dispatcher;
  private readonly scheduler: Scheduler;
  private readonly planning: PlanOptions;
  /** The latest that was fed. */
  private listing: Listing | undefined;
  private isFeeding = false;
  private inputs = 0;
  private atLastCheckpoint = noCounts();
  private timer: NodeJS.Timeout | undefined;
  private failure: { readonly error: unknown } | undefined;
  private readonly interrupts = new Set<(error: unknown) => void>();
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly job: Job,
    private readonly options: EngineOptions,
  ) {
    const { resources, stores, signal, live, inference = 'once', tuning = {} } = options;
    const { workers, youngBytes, tableBytes, tempDir } = resources;
    const { taskBytes = DEFAULT_TASK_BYTES, inlineBytes = DEFAULT_INLINE_BYTES, usesKernel = true } = tuning;
    const { shared, fail: onFailure } = this;
    signal?.throwIfAborted();
    const { rules } = ruleBookOf(job.config);
    const readsLatency = fieldsOfMetrics(job.metrics).includes('latency');
    this.collector = new StatsCollector(options, rules, readsLatency, options.contents?.());
    const setup = {
      job,
      tableBytes: job.listsUrls ? Math.min(tableBytes, LISTING_TABLE_BYTES) : tableBytes,
      tempDir,
      keepsRejects: options.onReject !== undefined,
      spillsRows: options.spillsRows ?? false,
      usesKernel,
      shared: shared.memory,
    };
    this.dispatcher = new Dispatcher(setup, { workers, youngBytes, inlineBytes, stores, onFailure });
    this.planning = {
      job,
      stores,
      workers,
      shared,
      taskBytes,
      live,
      dispatcher: this.dispatcher,
      groups: new SchemaGroups(stores, job, inference),
      cutter: new BlockCutter(taskBytes * (tableBytes >= AMPLE_TABLE_BYTES ? 4 : 1)),
      isIdle: () => this.scheduler.isIdle,
    };
    this.scheduler = new Scheduler({ ...this.planning, collector: this.collector, screen: options.screen, onFailure });
  }

  /**
   * Resolves when every line of these inputs has been counted. One listing is fed at a time, but a checkpoint may come
   * in the middle of it. A job that lists URLs gives them to `write`.
   */
  async feed(listing: Listing, write?: UrlWriter): Promise<void> {
    if (this.isFeeding) throw new RangeError('the listing before this one has not been fed to its end');
    if (!this.listing) this.watch();
    [this.listing, this.isFeeding] = [listing, true];
    if (!this.job.listsUrls) {
      // The workers start while a store's client is loaded, or before a stream's first line.
      if (listing.options.hasBuckets || this.options.live) this.dispatcher.expect(Number.POSITIVE_INFINITY);
      // A missing file is told as soon as it is listed, not after hours on the files before it.
      listing.completion.catch(this.fail);
    }
    await this.unlessFailed(this.scheduler.feed(new Planner(listing, this.inputs, this.planning), write));
    this.inputs += listing.size;
    // A feed that was stopped has not read its input to the end.
    if (!this.stopping) this.isFeeding = false;
  }

  /** The rows and the numbers of lines since the last checkpoint. No more is counted until they are closed. */
  async checkpoint(): Promise<Counted> {
    const { job, collector, scheduler, shared } = this;
    await this.unlessFailed(scheduler.pause());
    if (!this.isFeeding) collector.checkAgents();
    const since = countsSince(this.atLastCheckpoint, collector.counts);
    this.atLastCheckpoint = { ...collector.counts };
    const answers = since.lines === 0 ? [] : await this.drain();
    return {
      ...shapeOf(job),
      job,
      sorted: answers.flatMap(({ sorted }) => sorted),
      rawUrls: answers.flatMap(({ rawUrls }) => rawUrls),
      timelines: job.keepsTimeline ? answers.map(({ timeline }) => timeline) : undefined,
      stats: { ...collector.stats(), ...since },
      close() {
        shared.closeFiles();
        scheduler.resume();
      },
    };
  }

  /**
   * Gives the stats of all lines, and says what can be said only at the end. If all input was read, it first throws
   * where the counts cannot be trusted. The workers end in the background.
   */
  close(): RunStats {
    void this.stop();
    if (!this.isFeeding) this.collector.checkAll();
    return this.collector.conclude();
  }

  /** Stops reading. It resolves when the workers have ended and their memory is free. */
  stop(): Promise<void> {
    clearInterval(this.timer);
    this.options.signal?.removeEventListener('abort', this.onAbort);
    this.options.live?.removeEventListener('abort', this.endInput);
    this.scheduler.stop();
    this.planning.groups.stop();
    this.stopping ??= this.dispatcher.close().catch(() => {});
    return this.stopping;
  }

  /** Stops, and lets go of the inputs and of all rows. */
  async abandon(): Promise<void> {
    const stopping = this.stop();
    this.endInput();
    await stopping;
    this.shared.closeFiles();
  }

  /** Empties the threads' tables. */
  private async drain(): Promise<DrainAnswer[]> {
    const answers = await this.unlessFailed(this.dispatcher.drain());
    const [returned, handedOut] = [
      answers.reduce((sum, { counted }) => sum + counted, 0),
      this.collector.counts.counted,
    ];
    // Piscina replaces a worker that died while idle by a blank one, without a word.
    if (returned !== handedOut) {
      const listing = this.listing as Listing;
      const inputs = listing.at(0).name + (listing.size > 1 ? ` and ${listing.size - 1} more` : '');
      throw workerFailure(`only ${returned} of the ${handedOut} requests in ${inputs} came back`);
    }
    for (const answer of answers) this.collector.addUsage(answer);
    return answers;
  }

  private watch(): void {
    const { signal, live, onProgress } = this.options;
    const showProgress = () => {
      const { isComplete, options, bytes } = this.listing as Listing;
      onProgress?.({ ...this.shared.progress(), totalBytes: isComplete && !options.hasStreams ? bytes : undefined });
    };
    this.timer = onProgress && setInterval(showProgress, PROGRESS_INTERVAL_MS);
    signal?.addEventListener('abort', this.onAbort);
    live?.addEventListener('abort', this.endInput);
  }

  private readonly endInput = () => this.listing?.abandonStreams();

  private readonly onAbort = () => this.fail(this.options.signal?.reason);

  private readonly fail = (error: unknown) => {
    this.failure ??= { error };
    for (const interrupt of this.interrupts) interrupt(this.failure.error);
  };

  /** `Promise.race` with one lasting promise would keep every result alive. */
  private unlessFailed<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure.error);
      this.interrupts.add(reject);
      work.then(resolve, reject).finally(() => this.interrupts.delete(reject));
    });
  }
}
