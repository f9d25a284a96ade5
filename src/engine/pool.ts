// The Piscina pool: starts the worker threads, gives them tasks, and ends them safely.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import { causeOf, errorOf, UrltallyError } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { ownFile } from '../util/own-files.js';
import { kernelModule } from '../wasm/kernel.js';
import type { Answer, DrainAnswer, Setup, TaskAnswer, WorkerTask } from './worker/messages.js';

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

export class Pool {
  private readonly piscina: Piscina;
  private arrivals = 0;
  private lastBusy = Number.NEGATIVE_INFINITY;

  constructor(
    setup: Setup | undefined,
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
      // The temporary files of a count are read after the worker that wrote them has gone.
      trackUnmanagedFds: setup === undefined,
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

  run<T = TaskAnswer>(task: WorkerTask): Promise<T> {
    const options = task.kind === 'objects' ? { name: FETCH, transferList: [task.port] } : undefined;
    return this.call(task, options, task.kind !== 'drain');
  }

  async call<T>(task: object, options?: Parameters<Piscina['run']>[1], isWork = true): Promise<T> {
    const answer: Answer<T> = await this.piscina.run(task, options).catch((error: unknown) => {
      throw workerFailure(causeOf(error));
    });
    if (isWork) this.lastBusy = performance.now();
    if ('failure' in answer) throw errorOf(answer.failure);
    return answer.value;
  }
}

const OWN_THREAD_YOUNG_BYTES = 32 * MIB;

/** Calls a function that workers/worker.ts exports, in a thread that does nothing else. `stop` ends it early. */
export function inOwnThread<T>(
  name: string,
  task: object,
  signal?: AbortSignal,
): { answer: Promise<T>; stop(): Promise<void> } {
  // A thread that fails also rejects its task.
  const pool = new Pool(undefined, 1, OWN_THREAD_YOUNG_BYTES, () => {});
  const answer = pool.call<T>(task, { name, signal: signal ?? null }).catch((error: unknown) => {
    signal?.throwIfAborted();
    throw error;
  });
  answer.catch(() => {});
  return { answer, stop: () => pool.close().catch(() => {}) };
}
