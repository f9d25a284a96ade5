// Waiting and taking turns on one thread.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SYSTEM_CLOCK } from './time.js';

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

  /** Resolves at the next change. */
  next(): Promise<void> {
    return new Promise((wake) => this.waiting.push(wake));
  }

  async until(isMet: () => unknown): Promise<void> {
    while (!isMet()) await this.next();
  }
}

/** The clock may be set while a timer runs, so it is read again this often. */
const LONGEST_WAIT_MS = 1000;

/** Work that is waited for in several turns. `Promise.race` would leave a handler on its promise for each. */
export class Ongoing<T> extends Condition {
  hasEnded = false;

  constructor(readonly promise: Promise<T>) {
    super();
    const end = () => {
      this.hasEnded = true;
      this.notify();
    };
    promise.then(end, end);
  }

  /** Waits for its end, but no longer than the deadline, which is in milliseconds since 1970. */
  async untilDeadline(deadline: number, clock = SYSTEM_CLOCK): Promise<void> {
    while (!this.hasEnded && clock.now() < deadline) {
      // A timer without a deadline would keep the process alive for a stream that nobody writes to any more.
      const wait = Math.min(deadline - clock.now(), LONGEST_WAIT_MS);
      const cancel = Number.isFinite(deadline) ? clock.after(wait, () => this.notify()) : undefined;
      await this.next();
      cancel?.();
    }
  }
}

export const DUE = Symbol('due');

/** The items, and DUE whenever the deadline is reached, even while an item is waited for. The reader moves it on. */
export async function* withDeadlines<T>(
  items: AsyncIterable<T>,
  deadline: () => number,
): AsyncGenerator<T | typeof DUE> {
  const iterator = items[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = new Ongoing(iterator.next());
      do {
        if (deadline() <= Date.now()) yield DUE;
        else await next.untilDeadline(deadline());
      } while (!next.hasEnded);
      const { done, value } = await next.promise;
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
export async function* pushed<T>(produce: (push: (item: T) => Promise<void>) => Promise<void>): AsyncGenerator<T> {
  const waiting: { item: T; onTaken(): void }[] = [];
  const push = (item: T) =>
    new Promise<void>((onTaken) => {
      waiting.push({ item, onTaken });
      producing.notify();
    });
  const producing: Ongoing<void> = new Ongoing(Promise.resolve(push).then(produce));
  for (;;) {
    await producing.until(() => waiting.length > 0 || producing.hasEnded);
    const next = waiting.shift();
    if (!next) return producing.promise;
    yield next.item;
    next.onTaken();
  }
}

/** Gives a function that runs each piece of work after the one before it has ended. */
export function inTurns(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work);
    last = result.catch(() => {});
    return result;
  };
}

/** Each call resolves with a run of the work that starts after it. Calls that come during a run share the next one. */
export function shared<T>(work: () => Promise<T>): () => Promise<T> {
  const inTurn = inTurns();
  let next: Promise<T> | undefined;
  return () => {
    next ??= inTurn(() => {
      next = undefined;
      return work();
    });
    return next;
  };
}
