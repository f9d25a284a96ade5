// Decides where a task runs: on the main thread, or in the pool.
import type { MessagePort } from 'node:worker_threads';
import type { Credentials } from '../sources/objects/bucket.js';
import { asUnreadable } from '../sources/objects/faults.js';
import { type Permit, RANGE_BYTES } from '../sources/objects/request-limiter.js';
import type { Stores } from '../sources/stores.js';
import { asInputError, errorOf, failureOf, runEnded } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { hasOwnFiles } from '../util/own-files.js';
import { failedStats } from './job/line-stats.js';
import { Pool } from './pool.js';
import type { LineCleaner } from './worker/line-cleaner.js';
import type {
  Answer,
  BlockTask,
  DrainAnswer,
  Listed,
  LocalTask,
  ObjectsTask,
  Setup,
  Task,
  TaskAnswer,
} from './worker/messages.js';
import { SharedMemory } from './worker/messages.js';
import type { TaskRunner } from './worker/task-runner.js';

/** The main thread counts this much in less time than a pool takes to start. */
export const DEFAULT_INLINE_BYTES = MIB;
/** Reserving more would set off a full garbage collection. */
const INLINE_TABLE_BYTES = 8 * MIB;
/** The main thread lists the URLs of this much in about the time that a worker's answer takes to come. */
export const FEW_BYTES = 8 * KIB;
const FIRST_OUTPUT_BYTES = 256 * KIB;

export interface PlannedTask {
  readonly task: Task;
  /** The bytes of input that it stands for. */
  readonly bytes: number;
  /** Its lines are all that a live stream has for now, and their URLs are waited for. */
  readonly isAwaited?: boolean;
}

export interface DispatchOptions {
  readonly workers: number;
  readonly youngBytes: number;
  readonly inlineBytes: number;
  readonly stores: Stores;
  onFailure(error: unknown): void;
}

/** Runs tasks on the main thread while the input is tiny, and in the pool from the moment it is not. */
export class Dispatcher {
  private pool: Pool | undefined;
  private inline: TaskRunner | undefined;
  private cleaner: LineCleaner | undefined;
  private inlineBytesLeft: number;
  private readonly spareOutputs: SharedArrayBuffer[] = [];
  private readonly localTasks = new Set<Promise<unknown>>();
  /** One for each task that is fetching. */
  private readonly ports = new Set<MessagePort>();
  private isClosed = false;

  constructor(
    private readonly setup: Setup,
    private readonly options: DispatchOptions,
  ) {
    this.inlineBytesLeft = options.inlineBytes;
  }

  /**
   * Each worker has one task that it runs and one that waits, so that it is never idle. Tasks of objects are held back
   * by the request limiter instead.
   */
  get hasRoom(): boolean {
    return this.localTasks.size < (this.pool ? this.options.workers * 2 : 1);
  }

  /** The main thread lists URLs only from blocks that it has read. */
  get takesRanges(): boolean {
    return this.pool !== undefined || !this.setup.job.listsUrls;
  }

  /** Starts the pool if this much is about to come. */
  expect(bytes: number): void {
    if (this.pool || bytes < this.inlineBytesLeft || this.isClosed) return;
    // An app that bundles urltally has no worker, but can still list URLs on its main thread.
    if (this.setup.job.listsUrls && !hasOwnFiles()) return;
    this.pool = new Pool(this.setup, this.options.workers, this.options.youngBytes, this.options.onFailure);
  }

  /** Resolves as soon as the task is under way. */
  async start({ task, bytes, isAwaited = false }: PlannedTask): Promise<{ answer: Promise<TaskAnswer> }> {
    if (task.kind === 'objects') {
      const { inputs, rangesAtOnce } = task;
      const held = inputs.reduce((total, { size }) => total + Math.min(size, (rangesAtOnce + 1) * RANGE_BYTES), 0);
      const permit = await this.options.stores.limiter.take(inputs.length * rangesAtOnce, held);
      return { answer: this.fetch(task, permit) };
    }
    const answer = this.run(task, bytes, isAwaited).finally(() => this.localTasks.delete(answer));
    this.localTasks.add(answer);
    return { answer };
  }

  /** Its URLs have been written. */
  recycle({ urls: { buffer } }: Listed): void {
    if (buffer instanceof SharedArrayBuffer) this.spareOutputs.push(buffer);
  }

  async drain(): Promise<DrainAnswer[]> {
    const answers = (await this.pool?.drain()) ?? [];
    return this.inline ? [...answers, this.inline.drain()] : answers;
  }

  /** A worker that is ended in the middle of a file would leave it open, so the tasks are first made to stop. */
  async close(): Promise<void> {
    this.isClosed = true;
    new SharedMemory(this.setup.shared).stop();
    for (const port of this.ports) port.postMessage(null);
    await Promise.allSettled(this.localTasks);
    this.inline?.close();
    this.inline = undefined;
    await this.pool?.close();
  }

  private async run(task: LocalTask, bytes: number, isAwaited: boolean): Promise<TaskAnswer> {
    const { job, keepsRejects } = this.setup;
    if (!isAwaited || bytes > FEW_BYTES) {
      this.expect(bytes);
      if (this.pool) return this.pool.run(job.listsUrls ? this.withOutput(task) : task);
      this.inlineBytesLeft -= bytes;
    }
    if (job.listsUrls) {
      const { LineCleaner } = await import('./worker/line-cleaner.js');
      this.cleaner ??= new LineCleaner(job, keepsRejects);
      return this.cleaner.run(task as BlockTask);
    }
    const tableBytes = Math.min(this.setup.tableBytes, INLINE_TABLE_BYTES);
    this.inline ??= new (await import('./worker/task-runner.js')).TaskRunner({ ...this.setup, tableBytes });
    return this.inline.run(task);
  }

  private withOutput(task: LocalTask): LocalTask {
    return { ...task, output: this.spareOutputs.pop() ?? new SharedArrayBuffer(FIRST_OUTPUT_BYTES) } as LocalTask;
  }

  private async fetch(task: ObjectsTask, permit: Permit): Promise<TaskAnswer> {
    const url = task.inputs[0]?.name ?? '';
    const answerOf = (credentials: Promise<Credentials>): Promise<Answer<Credentials>> =>
      credentials.then(
        (value) => ({ value }),
        (error: unknown) => ({ failure: failureOf(asInputError(asUnreadable(error, url))) }),
      );
    const { port1: own, port2: port } = new MessageChannel();
    let answer: TaskAnswer | undefined;
    try {
      const store = await this.options.stores.bucketOf(url);
      const credentials = await answerOf(store.credentials());
      if ('failure' in credentials)
        return { stats: task.inputs.map((input) => failedStats(input, errorOf(credentials.failure))) };
      this.expect(Number.POSITIVE_INFINITY);
      if (this.isClosed || !this.pool) throw runEnded();
      own.on('message', (renewals: number) =>
        answerOf(store.renewedCredentials(renewals)).then(
          (renewed) => own.postMessage(renewed),
          this.options.onFailure,
        ),
      );
      this.ports.add(own);
      answer = await this.pool.run<TaskAnswer>({ ...task, credentials: credentials.value, port });
      return answer;
    } finally {
      this.ports.delete(own);
      own.close();
      permit(answer?.outcome ?? { overloads: 0, hadToWait: false });
    }
  }
}
