import { UrltallyError } from '../util/errors.js';
import type { Dispatcher } from './dispatcher.js';
import type { LineAccounts, NumberedInput } from './job/line-accounts.js';
import { failedAccounts } from './job/line-accounts.js';
import type { Ledger } from './ledger.js';
import type { PlannedTask, Planner, Step } from './planner.js';
import type { SeriesLayouts } from './series.js';
import type { CountAnswer, CountTask } from './worker/messages.js';

/** While one task is stalled, the accounts of later ones wait in memory. This many do before no more is handed out. */
const MAX_WAITING_ACCOUNTS = 8192;

/** Hands out tasks no faster than they are done, and gives their accounts to the ledger in input order. */
export class Feeder {
  private readonly waiting = new Map<number, readonly LineAccounts[]>();
  private waitingAccounts = 0;
  private steps = 0;
  private nextToEnter = 0;
  private underWay = 0;
  private settling = 0;
  private wake = () => {};
  private isStopped = false;

  constructor(
    private readonly planner: Planner,
    private readonly dispatcher: Dispatcher,
    private readonly series: SeriesLayouts,
    private readonly ledger: Ledger,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  async feed(steps: AsyncIterable<Step>): Promise<void> {
    for await (const step of steps) {
      if (this.isStopped) return;
      if ('accounts' in step) this.enter(this.steps++, [step.accounts]);
      else {
        this.dispatcher.expect(this.planner.bytesAhead);
        const { answer } = await this.dispatcher.start(step.task, step.bytes);
        this.see(this.steps++, step, answer).catch(this.onFailure);
      }
      // A task that is handed out while its series is being settled would only come back.
      await this.until(() => this.dispatcher.hasRoom && !this.settling && this.waitingAccounts < MAX_WAITING_ACCOUNTS);
    }
    await this.until(() => this.underWay === 0);
  }

  stop(): void {
    this.isStopped = true;
    this.wake();
  }

  /** Sees a task through to the ledger. */
  private async see(number: number, { task }: PlannedTask, answer: Promise<CountAnswer>): Promise<void> {
    this.underWay++;
    const accounts = await this.accountsOf(task, answer);
    if (this.isStopped) return;
    if (task.kind === 'block') this.planner.cutter.recycle(task.buffer);
    this.enter(number, accounts);
    this.underWay--;
    this.wake();
  }

  /** A task that meets a new series is sent again, from that input on, once the series is settled. */
  private async accountsOf(task: CountTask, answer: Promise<CountAnswer>): Promise<readonly LineAccounts[]> {
    const { accounts, unsettled } = await answer.catch((error: unknown) => {
      const { name } = 'inputs' in task ? (task.inputs[0] as NumberedInput) : task;
      const isWorker = error instanceof UrltallyError && error.code === 'WORKER_FAILED';
      throw isWorker ? new UrltallyError(error.code, `${name}: ${error.message}`) : error;
    });
    if (!unsettled || !('inputs' in task)) return accounts;
    const rest = { ...task, inputs: task.inputs.slice(accounts.length), settled: this.series.settled } as typeof task;
    const first = rest.inputs[0] as NumberedInput;
    this.settling++;
    try {
      await this.series.settle(unsettled, first.input);
    } catch (error) {
      return [...accounts, ...rest.inputs.map((input) => failedAccounts(input, error))];
    } finally {
      this.settling--;
    }
    if (this.isStopped) return [];
    const again = await this.dispatcher.start(rest, 0);
    this.wake();
    return [...accounts, ...(await this.accountsOf(rest, again.answer))];
  }

  private enter(number: number, accounts: readonly LineAccounts[]): void {
    for (const each of accounts) this.ledger.checkFailure(each);
    this.waiting.set(number, accounts);
    this.waitingAccounts += accounts.length;
    for (let due = this.waiting.get(this.nextToEnter); due; due = this.waiting.get(this.nextToEnter)) {
      this.waiting.delete(this.nextToEnter++);
      this.waitingAccounts -= due.length;
      for (const accounts of due) this.ledger.add(accounts);
    }
  }

  private async until(isMet: () => boolean): Promise<void> {
    while (!isMet() && !this.isStopped) await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
