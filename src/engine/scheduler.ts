// Hands out tasks no faster than they are done, and passes their answers on in input order.
import type { Layout } from '../formats/records/layout.js';
import { Condition } from '../util/async.js';
import { UrltallyError } from '../util/errors.js';
import type { PlannedTask } from './dispatcher.js';
import { failedStats, type LineStats, type NumberedInput } from './job/line-stats.js';
import type { Planner, PlanOptions, Step } from './planner.js';
import type { StatsCollector } from './stats-collector.js';
import type { BlockTask, Listed, RangeTask, Task, TaskAnswer } from './worker/messages.js';

/** While one task is stalled, the stats of later ones wait in memory. This many do before no more is handed out. */
const MAX_WAITING_STATS = 8192;
/** A task's URLs take room, so few wait. A small file takes three places: its layout, its lines and its end. */
const LISTING_PLACES_A_WORKER = 3;

export interface SchedulerOptions extends Pick<PlanOptions, 'job' | 'groups' | 'dispatcher' | 'cutter' | 'workers'> {
  readonly collector: StatsCollector;
  readonly screen: ((stats: LineStats) => LineStats) | undefined;
  onFailure(error: unknown): void;
}

/** Resolves when the bytes may be used again. */
export type UrlWriter = (urls: Uint8Array) => Promise<void>;

/** A step that has been started, and waits for its answer or its turn. */
interface Slot {
  readonly planned?: PlannedTask;
  answer?: TaskAnswer;
}

export class Scheduler {
  private readonly slots: Slot[] = [];
  private readonly change = new Condition();
  /** Where URLs are listed: the layouts that a line has revised, by schema group. */
  private readonly revised = new Map<string | undefined, Layout>();
  /** Where URLs are listed: the last input that could not be read to its end. */
  private failedInput = -1;
  private write: UrlWriter | undefined;
  private waitingStats = 0;
  private settling = 0;
  private isPaused = false;
  private isPassingOn = false;
  private isStopped = false;

  constructor(private readonly options: SchedulerOptions) {}

  get isIdle(): boolean {
    return this.slots.every(({ planned }) => !planned);
  }

  /** Resolves when all of the planner's tasks are done. */
  async feed(planner: Planner, write?: UrlWriter): Promise<void> {
    this.write = write;
    try {
      for await (const step of planner.steps()) {
        // Nothing may come between the last look at this and the start of the step.
        while (this.isPaused && !this.isStopped) await this.change.next();
        if (this.isStopped) return;
        await this.start(step, planner);
        await this.until(() => this.hasRoom);
      }
    } finally {
      // The URLs of the lines before a fault are still written.
      await this.until(() => this.slots.length === 0);
    }
  }

  /** Hands out nothing more, and resolves when the tasks under way are done. */
  pause(): Promise<void> {
    this.isPaused = true;
    return this.until(() => this.slots.length === 0);
  }

  resume(): void {
    this.isPaused = false;
    this.change.notify();
  }

  stop(): void {
    this.isStopped = true;
    this.change.notify();
  }

  private get hasRoom(): boolean {
    const { job, dispatcher, workers } = this.options;
    if (job.listsUrls) return this.slots.length <= workers * LISTING_PLACES_A_WORKER;
    // A task that is handed out while its schema group is being settled would only come back.
    return dispatcher.hasRoom && this.settling === 0 && this.waitingStats < MAX_WAITING_STATS;
  }

  /** Resolves as soon as the step is under way. */
  private async start(step: Step, planner: Planner): Promise<void> {
    const { dispatcher, onFailure } = this.options;
    if ('stats' in step) {
      const slot = {};
      this.slots.push(slot);
      this.arrive(slot, { stats: [step.stats] }).catch(onFailure);
      return;
    }
    const slot = { planned: this.withRevisedLayout(step) };
    this.slots.push(slot);
    const starting = dispatcher.start(slot.planned);
    starting
      .then(({ answer }) => this.answerOf(slot.planned.task, answer, planner))
      .then((answer) => this.arrive(slot, answer))
      .catch(onFailure);
    await starting;
  }

  /** A task that meets a new schema group is sent again, from that input on, once the group is settled. */
  private async answerOf(task: Task, pending: Promise<TaskAnswer>, planner: Planner): Promise<TaskAnswer> {
    const answer = await pending.catch((error: unknown) => {
      const { name } = 'inputs' in task ? (task.inputs[0] as NumberedInput) : task;
      const isWorker = error instanceof UrltallyError && error.code === 'WORKER_FAILED';
      throw isWorker ? new UrltallyError(error.code, `${name}: ${error.message}`) : error;
    });
    const { stats, unsettled } = answer;
    if (!unsettled || !('inputs' in task)) return answer;
    const { groups, dispatcher } = this.options;
    const rest = { ...task, inputs: task.inputs.slice(stats.length), settled: groups.settled } as typeof task;
    this.settling++;
    try {
      await planner.settle(unsettled, (rest.inputs[0] as NumberedInput).input);
    } catch (error) {
      return { stats: [...stats, ...rest.inputs.map((input) => failedStats(input, error))] };
    } finally {
      this.settling--;
    }
    if (this.isStopped) return answer;
    const again = await dispatcher.start({ task: rest, bytes: 0 });
    this.change.notify();
    return { stats: [...stats, ...(await this.answerOf(rest, again.answer, planner)).stats] };
  }

  private async arrive(slot: Slot, given: TaskAnswer): Promise<void> {
    if (this.isStopped) return;
    const { screen } = this.options;
    const answer = screen ? { ...given, stats: given.stats.map(screen) } : given;
    // Nothing of a count is written before its end, so a failure need not wait for the lines before it.
    if (!this.options.job.listsUrls) for (const stats of answer.stats) this.options.collector.checkFailure(stats);
    if (!answer.listed) this.recycle(slot);
    slot.answer = answer;
    this.waitingStats += answer.stats.length;
    this.change.notify();
    if (this.isPassingOn) return;
    this.isPassingOn = true;
    for (let first = this.slots[0]; first?.answer && !this.isStopped; first = this.slots[0]) {
      if (first.answer.listed) await this.writeUrls(first.planned as PlannedTask, first.answer);
      else for (const stats of first.answer.stats) this.options.collector.add(stats);
      this.waitingStats -= first.answer.stats.length;
      this.slots.shift();
      this.change.notify();
    }
    this.isPassingOn = false;
  }

  private async writeUrls(planned: PlannedTask, given: TaskAnswer): Promise<void> {
    const { collector, dispatcher } = this.options;
    const current = this.withRevisedLayout(planned);
    // These lines may have been sent before the ones in front of them had revised their layout.
    const answer = current === planned ? given : await (await dispatcher.start(current)).answer;
    const [[stats], listed] = [answer.stats as [LineStats], answer.listed as Listed];
    const { schemaGroup } = (planned.task as RangeTask | BlockTask).layout;
    this.recycle({ planned });
    if (stats.input !== this.failedInput) {
      if (stats.failure) this.failedInput = stats.input;
      if (listed.revised && schemaGroup !== undefined) this.revised.set(schemaGroup, listed.revised);
      collector.addUsage(listed);
      collector.add(stats);
      if (listed.urls.length > 0) await this.write?.(listed.urls);
    }
    dispatcher.recycle(listed);
  }

  private withRevisedLayout(planned: PlannedTask): PlannedTask {
    const { task } = planned;
    if ('inputs' in task) return planned;
    const layout = this.revised.get(task.layout.schemaGroup) ?? task.layout;
    return layout === task.layout ? planned : { ...planned, task: { ...task, layout } };
  }

  private recycle({ planned }: Slot): void {
    if (planned?.task.kind === 'block') this.options.cutter.recycle(planned.task.buffer);
  }

  private until(isMet: () => boolean): Promise<void> {
    return this.change.until(() => this.isStopped || isMet());
  }
}
