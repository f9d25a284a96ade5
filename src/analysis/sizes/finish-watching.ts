import { columnsOf } from '../../aggregate/metrics.js';
import type { Counted } from '../../engine/counting.js';
import { type FinishOptions, finish, type Result } from '../../engine/result.js';
import { type Habits, HabitWatcher } from './responses.js';

/** Finishes a count that kept its spellings, and learns its habits in the same pass. */
export async function finishWatching(counted: Counted, options: FinishOptions): Promise<Result & { habits: Habits }> {
  const watcher = new HabitWatcher(columnsOf(counted.metrics));
  const result = await finish(counted, { ...options, onRawUrl: watcher.see });
  return { ...result, habits: watcher.habits() };
}
