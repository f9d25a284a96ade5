// The Piscina entry point. Each worker of a count keeps one table for the whole run.
import { workerData } from 'node:worker_threads';
import type { Answer, DrainAnswer, Setup, TaskAnswer, WorkerTask } from '../src/engine/worker/messages.js';
import { TaskRunner } from '../src/engine/worker/task-runner.js';
import type { FindingsTask } from '../src/output/report/facts/findings.js';
import { failureOf, UrltallyError } from '../src/util/errors.js';
import { kernelModule } from '../src/wasm/kernel.js';

kernelModule((workerData as Setup).module);

let runner: TaskRunner | undefined;

async function answerOf<T>(work: () => Promise<T>): Promise<Answer<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    if (error instanceof UrltallyError) return { failure: failureOf(error) };
    throw error;
  }
}

export default function doTask(task: WorkerTask): Promise<Answer<TaskAnswer | DrainAnswer>> {
  return answerOf<TaskAnswer | DrainAnswer>(async () => {
    runner ??= new TaskRunner(workerData as Setup);
    if (task.kind !== 'drain') return runner.run(task);
    runner.shared.arrive();
    const value = runner.drain();
    runner.shared.waitFor(task.arrivals);
    return value;
  });
}

/** The pool tells tasks apart only by the name that they are sent to. */
export const fetchObjects = doTask;

export const findings = (task: FindingsTask) =>
  answerOf(async () => (await import('../src/output/report/facts/findings.js')).findingsOfTask(task));
