// Waiting and taking turns on one thread.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Clock, SYSTEM_CLOCK } from './time.js';

/** Lets signals and timers through in the middle of long work. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await nextTurn();
  signal?.throwIfAborted();
}

/** Lets any number of tasks wait until some state has changed. Whoever changes it calls `notify`. */
export class Condition {
  private waiting: (() => void)[] = [];

  notify(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }

  async until(isMet: () => unknown): Promise<void> {
    while (!isMet()) await new Promise<void>((wake) => this.waiting.push(wake));
  }
}

export const DUE = Symbol('due');

/** The clock may be set while a timer runs, so it is read again this often. */
const LONGEST_WAIT_MS = 1000;

/** Waits until a condition is met, or the clock has reached the deadline. */
export async function untilDeadline(
  change: Condition,
  isMet: () => boolean,
  deadline: number,
  clock: Clock,
): Promise<void> {
  while (!isMet() && clock.now() < deadline) {
    let hasFired = false;
    const fire = () => {
      hasFired = true;
      change.notify();
    };
    // A timer without a deadline would keep the process alive for a stream that nobody writes to any more.
    const cancel = Number.isFinite(deadline) && clock.after(Math.min(deadline - clock.now(), LONGEST_WAIT_MS), fire);
    await change.until(() => hasFired || isMet());
    if (cancel) cancel();
  }
}

/**
 * The items, and DUE whenever the clock has reached the deadline, even while the next item is being waited for. The
 * deadline is in milliseconds since 1970, and the reader moves it on.
 */
export async function* withDeadlines<T>(
  items: AsyncIterable<T>,
  deadline: () => number,
  clock = SYSTEM_CLOCK,
): AsyncGenerator<T | typeof DUE> {
  const iterator = items[Symbol.asyncIterator]();
  const change = new Condition();
  try {
    for (;;) {
      const next = iterator.next();
      let hasCome = false;
      const arrive = () => {
        hasCome = true;
        change.notify();
      };
      next.then(arrive, arrive);
      do {
        if (deadline() <= clock.now()) yield DUE;
        else if (!hasCome) await untilDeadline(change, () => hasCome, deadline(), clock);
      } while (!hasCome);
      const { done, value } = await next;
      if (done) return;
      yield value;
    }
  } finally {
    // Not awaited: a source that is waiting for data would not answer.
    iterator.return?.().catch(() => {});
  }
}

/** Reads items ahead of their consumer, so that the work which they stand for can go on at the same time. */
export class OrderedQueue<Item> {
  private readonly items: Item[] = [];
  private ending: { readonly error?: unknown } | undefined;
  private wakeReader = () => {};
  private wakeConsumer = () => {};

  constructor(private readonly most: number) {}

  /** Those that wait, with the one that the consumer is busy with. */
  get held(): readonly Item[] {
    return this.items;
  }

  /** An error of the source comes in its turn, after the items before it. */
  async *through(source: AsyncIterable<Item>): AsyncGenerator<Item> {
    this.read(source).then(
      () => this.end({}),
      (error: unknown) => this.end({ error }),
    );
    try {
      while (this.items.length > 0 || !this.ending) {
        if (this.items.length === 0) await new Promise<void>((resolve) => (this.wakeConsumer = resolve));
        else {
          yield this.items[0] as Item;
          this.items.shift();
          this.wakeReader();
        }
      }
      if ('error' in this.ending) throw this.ending.error;
    } finally {
      this.end({});
    }
  }

  private async read(source: AsyncIterable<Item>): Promise<void> {
    for await (const item of source) {
      this.items.push(item);
      this.wakeConsumer();
      while (this.items.length >= this.most && !this.ending)
        await new Promise<void>((resolve) => (this.wakeReader = resolve));
      if (this.ending) return;
    }
  }

  private end(ending: { readonly error?: unknown }): void {
    this.ending ??= ending;
    this.wakeReader();
    this.wakeConsumer();
  }
}
