// The Piscina entry point. Each worker keeps one table for the whole run.

import { workerData } from 'node:worker_threads';
import type { RankedRange } from '../src/aggregate/ranked-range.js';
import { KernelCleaner } from '../src/engine/worker/kernel-cleaner.js';
import type {
  Answer,
  CleanAnswer,
  CountAnswer,
  DrainAnswer,
  Setup,
  WorkerTask,
} from '../src/engine/worker/messages.js';
import { TaskRunner } from '../src/engine/worker/task-runner.js';
import { failureOf, UrltallyError } from '../src/util/errors.js';

let runner: TaskRunner | undefined;
let cleaner: KernelCleaner | undefined;

export default async function doTask(
  task: WorkerTask,
): Promise<Answer<CountAnswer | DrainAnswer | CleanAnswer | RankedRange>> {
  try {
    if (task.kind === 'clean') {
      cleaner ??= new KernelCleaner(workerData as Setup);
      return { value: cleaner.clean(task) };
    }
    runner ??= new TaskRunner(workerData as Setup);
    if (task.kind === 'rank') return { value: runner.rank(task) };
    if (task.kind !== 'drain') return { value: await runner.count(task) };
    runner.shared.arrive();
    const value = runner.drain();
    runner.shared.waitFor(task.arrivals);
    return { value };
  } catch (error) {
    if (error instanceof UrltallyError) return { failure: failureOf(error) };
    throw error;
  }
}

/** The pool tells tasks apart only by the name that they are sent to. */
export const fetchObjects = doTask;
