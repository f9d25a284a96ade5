// The Piscina entry point. Each worker keeps one table for the whole run.
import { workerData } from 'node:worker_threads';
import type { Answer, DrainAnswer, Setup, TaskAnswer, WorkerTask } from '../src/engine/worker/messages.js';
import { TaskRunner } from '../src/engine/worker/task-runner.js';
import { failureOf, UrltallyError } from '../src/util/errors.js';

let runner: TaskRunner | undefined;

export default async function doTask(task: WorkerTask): Promise<Answer<TaskAnswer | DrainAnswer>> {
  try {
    runner ??= new TaskRunner(workerData as Setup);
    if (task.kind !== 'drain') return { value: await runner.run(task) };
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
