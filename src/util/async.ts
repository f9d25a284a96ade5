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

/**
 * The items that `produce` pushes. A push resolves once the consumer has asked for the item after it, so a buffer can
 * be used again then. It never resolves if the consumer has left.
 */
export async function* pushed<Item>(
  produce: (push: (item: Item) => Promise<void>) => Promise<void>,
): AsyncGenerator<Item> {
  const change = new Condition();
  const waiting: { item: Item; onTaken(): void }[] = [];
  let hasEnded = false;
  const push = (item: Item) =>
    new Promise<void>((onTaken) => {
      waiting.push({ item, onTaken });
      change.notify();
    });
  const end = () => {
    hasEnded = true;
    change.notify();
  };
  const producing = produce(push);
  producing.then(end, end);
  for (;;) {
    await change.until(() => waiting.length > 0 || hasEnded);
    const next = waiting.shift();
    if (!next) return producing;
    yield next.item;
    next.onTaken();
  }
}
