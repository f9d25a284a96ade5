// What a state folder remembers of the files of a `{period}` target: each period's count as it was last written. Counts
// only grow, so a period has changed if its count has. The record is saved after the files, so a crash only repeats work.
import { randomBytes } from 'node:crypto';
import type { StateStore } from '../sources/contract/store.js';
import { hashOf } from '../util/hash.js';
import { MIB } from '../util/limits.js';
import { chunksOf } from '../util/scratch.js';

type Counts = ReadonlyMap<string, number>;

export interface WrittenPeriods {
  readonly counts: Counts;
  save(counts: Counts): Promise<void>;
}

/** `settings` is all else that decides what the files hold. Files that were written under others count as unwritten. */
export async function writtenPeriods(store: StateStore, target: string, settings: unknown): Promise<WrittenPeriods> {
  const prefix = `.written-${hashOf(target).toString(36)}-`;
  const head = `${JSON.stringify({ target, settings })}\n`;
  const names = (await store.names()).filter((name) => name.startsWith(prefix));
  const [first = [], ...others] = await Promise.all(names.map((name) => countsIn(store, name, head)));
  return {
    // Runs that overlapped leave a record each. Where those differ, either may have written the file last.
    counts: new Map([...first].filter(([period, count]) => others.every((other) => other.get(period) === count))),
    async save(counts) {
      await store.create(prefix + randomBytes(8).toString('hex'), [Buffer.from(head + JSON.stringify([...counts]))]);
      for (const name of names) await store.remove(name);
    },
  };
}

async function countsIn(store: StateStore, name: string, head: string): Promise<Counts> {
  try {
    const file = await store.open(name);
    try {
      const text = Buffer.concat([...chunksOf(file, MIB)]).toString();
      return new Map(text.startsWith(head) ? JSON.parse(text.slice(head.length)) : []);
    } finally {
      file.close();
    }
  } catch {
    // It is damaged, or another run has just replaced it. Writing every file again is always right.
    return new Map();
  }
}
