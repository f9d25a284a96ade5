import { setImmediate as nextTurn } from 'node:timers/promises';

/** Lets signals and timers through in the middle of long work. */
export async function pause(signal?: AbortSignal): Promise<void> {
  await nextTurn();
  signal?.throwIfAborted();
}
