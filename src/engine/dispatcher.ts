// Decides where a task runs: on the main thread, or in the Piscina pool that this file owns.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MessagePort } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import type { Credentials } from '../sources/objects/bucket.js';
import { asUnreadable } from '../sources/objects/faults.js';
import { type Permit, RANGE_BYTES } from '../sources/objects/request-limiter.js';
import type { Stores } from '../sources/stores.js';
import { asInputError, causeOf, errorOf, failureOf, UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { hasOwnFiles, ownFile } from '../util/own-files.js';
import { kernelModule } from '../wasm/kernel.js';
import { failedStats } from './job/line-stats.js';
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
  WorkerTask,
} from './worker/messages.js';
import { SharedMemory } from './worker/messages.js';
import type { TaskRunner } from './worker/task-runner.js';

/** The name under which the worker takes tasks of objects. */
const FETCH = 'fetchObjects';
const MAX_FETCH_TASKS = 1024;
/**
 * Node 20 can abort the whole process if a thread ends while V8 still optimizes its code: the compiler asks for a
 * garbage collection task, for a thread that Node has already forgotten. So workers idle this long before they end.
 */
const SETTLE_MS = 200;

/** `process.exit` ends the workers without that wait. An exiting process needs no such task, so V8 is told to ask for none. */
function avoidAbortAtExit(): void {
  // The flag is known to exist up to this version, and V8 complains of one that does not.
  if (Number.parseInt(process.versions.node, 10) > 24) return;
  const require = createRequire(import.meta.url);
  if (require('node:worker_threads').isMainThread)
    require('node:v8').setFlagsFromString('--no-incremental-marking-task');
}

let livePools = 0;

export function workerFailure(cause: string): UrltallyError {
  return new UrltallyError(
    'WORKER_FAILED',
    `a worker thread stopped (${cause}), and its counts with it. Run again; if memory was short, lower ${option('memory')} or ${option('workers')}`,
  );
}

class Pool {
  private readonly piscina: Piscina;
  private arrivals = 0;
  private lastBusy = Number.NEGATIVE_INFINITY;

  constructor(
    setup: Setup,
    readonly size: number,
    youngBytes: number,
    onFailure: (error: UrltallyError) => void,
  ) {
    const require = createRequire(import.meta.url);
    const { Piscina } = require('piscina') as typeof import('piscina');
    this.piscina = new Piscina({
      filename: ownFile('#worker'),
      // A worker holds its table, so none may be ended for being idle.
      minThreads: size,
      maxThreads: size,
      workerData: { ...setup, module: kernelModule() },
      concurrentTasksPerWorker: MAX_FETCH_TASKS,
      stricterFIFO: true,
      // Fetching is mostly waiting, so a worker takes many such tasks at once. Any other goes to a worker that is free.
      loadBalancer: (task, workers) => {
        const [leastBusy] = workers.toSorted((a, b) => a.currentUsage - b.currentUsage);
        return leastBusy && leastBusy.currentUsage < (task.name === FETCH ? MAX_FETCH_TASKS : 1) ? leastBusy : null;
      },
      atomics: 'disabled',
      recordTiming: false,
      // Temporary files are read after the worker that wrote them has gone.
      trackUnmanagedFds: false,
      // Flags of the program that imports us, such as --input-type or --eval, are not for workers.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: youngBytes / MIB },
    });
    if (livePools++ === 0) process.on('exit', avoidAbortAtExit);
    this.piscina.on('error', (error: unknown) => onFailure(workerFailure(causeOf(error))));
  }

  drain(): Promise<DrainAnswer[]> {
    this.arrivals += this.size;
    const task = { kind: 'drain', arrivals: this.arrivals } as const;
    return Promise.all(Array.from({ length: this.size }, () => this.run<DrainAnswer>(task)));
  }

  async close(): Promise<void> {
    await sleep(Math.max(0, this.lastBusy + SETTLE_MS - performance.now()));
    await this.piscina.destroy();
    if (--livePools === 0) process.off('exit', avoidAbortAtExit);
  }

  async run<T = TaskAnswer>(task: WorkerTask): Promise<T> {
    const options = task.kind === 'objects' ? { name: FETCH, transferList: [task.port] } : undefined;
    const answer: Answer<T> = await this.piscina.run(task, options).catch((error: unknown) => {
      throw workerFailure(causeOf(error));
    });
    if (task.kind !== 'drain') this.lastBusy = performance.now();
    if ('failure' in answer) throw errorOf(answer.failure);
    return answer.value;
  }
}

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
      if (this.isClosed || !this.pool) throw new UrltallyError('ABORTED', 'the count has ended');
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
