import { UrltallyError } from '../util/errors.js';
import type { Dispatcher } from './dispatcher.js';
import type { LineStats, NumberedInput } from './job/line-stats.js';
import { failedStats } from './job/line-stats.js';
import type { PlannedTask, Planner, Step } from './planner.js';
import type { SchemaGroups } from './schema-groups.js';
import type { StatsCollector } from './stats-collector.js';
import type { CountAnswer, CountTask } from './worker/messages.js';

/** While one task is stalled, the stats of later ones wait in memory. This many do before no more is handed out. */
const MAX_WAITING_STATS = 8192;

/** Hands out tasks no faster than they are done, and gives their stats to the stats collector in input order. */
export class Scheduler {
  private readonly waiting = new Map<number, readonly LineStats[]>();
  private waitingStats = 0;
  private steps = 0;
  private nextToEnter = 0;
  private underWay = 0;
  private settling = 0;
  private wake = () => {};
  private isStopped = false;

  constructor(
    private readonly planner: Planner,
    private readonly dispatcher: Dispatcher,
    private readonly schemaGroup: SchemaGroups,
    private readonly collector: StatsCollector,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  async feed(steps: AsyncIterable<Step>): Promise<void> {
    for await (const step of steps) {
      if (this.isStopped) return;
      if ('stats' in step) this.enter(this.steps++, [step.stats]);
      else {
        this.dispatcher.expect(this.planner.bytesAhead);
        const { answer } = await this.dispatcher.start(step.task, step.bytes);
        this.see(this.steps++, step, answer).catch(this.onFailure);
      }
      // A task that is handed out while its schema group is being settled would only come back.
      await this.until(() => this.dispatcher.hasRoom && !this.settling && this.waitingStats < MAX_WAITING_STATS);
    }
    await this.until(() => this.underWay === 0);
  }

  stop(): void {
    this.isStopped = true;
    this.wake();
  }

  /** Sees a task through to the stats collector. */
  private async see(number: number, { task }: PlannedTask, answer: Promise<CountAnswer>): Promise<void> {
    this.underWay++;
    const stats = await this.statsOf(task, answer);
    if (this.isStopped) return;
    if (task.kind === 'block') this.planner.cutter.recycle(task.buffer);
    this.enter(number, stats);
    this.underWay--;
    this.wake();
  }

  /** A task that meets a new schema group is sent again, from that input on, once the schema group is settled. */
  private async statsOf(task: CountTask, answer: Promise<CountAnswer>): Promise<readonly LineStats[]> {
    const { stats, unsettled } = await answer.catch((error: unknown) => {
      const { name } = 'inputs' in task ? (task.inputs[0] as NumberedInput) : task;
      const isWorker = error instanceof UrltallyError && error.code === 'WORKER_FAILED';
      throw isWorker ? new UrltallyError(error.code, `${name}: ${error.message}`) : error;
    });
    if (!unsettled || !('inputs' in task)) return stats;
    const rest = { ...task, inputs: task.inputs.slice(stats.length), settled: this.schemaGroup.settled } as typeof task;
    const first = rest.inputs[0] as NumberedInput;
    this.settling++;
    try {
      await this.schemaGroup.settle(unsettled, first.input);
    } catch (error) {
      return [...stats, ...rest.inputs.map((input) => failedStats(input, error))];
    } finally {
      this.settling--;
    }
    if (this.isStopped) return [];
    const again = await this.dispatcher.start(rest, 0);
    this.wake();
    return [...stats, ...(await this.statsOf(rest, again.answer))];
  }

  private enter(number: number, stats: readonly LineStats[]): void {
    for (const each of stats) this.collector.checkFailure(each);
    this.waiting.set(number, stats);
    this.waitingStats += stats.length;
    for (let due = this.waiting.get(this.nextToEnter); due; due = this.waiting.get(this.nextToEnter)) {
      this.waiting.delete(this.nextToEnter++);
      this.waitingStats -= due.length;
      for (const stats of due) this.collector.add(stats);
    }
  }

  private async until(isMet: () => boolean): Promise<void> {
    while (!isMet() && !this.isStopped) await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
