import { SYSTEM_CLOCK } from './clock.js';

export const DUE = Symbol('due');

/** The clock may be set while a timer runs, so it is read again this often. */
const LONGEST_WAIT_MS = 1000;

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
  let wake = () => {};
  try {
    for (;;) {
      const next = iterator.next();
      let hasCome = false;
      const arrive = () => {
        hasCome = true;
        wake();
      };
      next.then(arrive, arrive);
      do {
        const left = deadline() - clock.now();
        if (left <= 0) yield DUE;
        else if (!hasCome) {
          let cancel = () => {};
          await new Promise<void>((resolve) => {
            wake = resolve;
            // A timer would keep the process alive for a stream that nobody writes to any more.
            if (Number.isFinite(left)) cancel = clock.after(Math.min(left, LONGEST_WAIT_MS), resolve);
          });
          cancel();
        }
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
