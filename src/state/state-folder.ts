import type { Source } from '../sources/contract/source.js';
import type { StateStore, Store } from '../sources/contract/store.js';
import { isLocal } from '../sources/stores.js';
import { causeOf, failureIn } from '../util/errors.js';
import type { Logger } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { openTally, type SavedTally } from './tally-file.js';

const TOTAL = /^total-(\d+)\.tally$/;
const TOTAL_OR_DRAFT = /^\.?total-(\d+)\./;

export interface State {
  /** Zero for a new folder. */
  readonly generation: number;
  readonly tally: SavedTally | undefined;
  close(): void;
}

const nameOf = (generation: number) => `total-${String(generation).padStart(6, '0')}.tally`;

/** A state folder may lie in the folder of its logs, and its totals are then no inputs. */
export function isTotalIn(path: string, store: Store, { address = '' }: Source): boolean {
  const nameAt = address.lastIndexOf('/') + 1;
  return (
    TOTAL.test(address.slice(nameAt)) &&
    isLocal(address) === isLocal(path) &&
    store.identify(address.slice(0, nameAt)) === store.identify(path.replace(/\/*$/, '/'))
  );
}

/**
 * A folder whose highest-numbered tally is the running total. A run creates its finished file under the next number,
 * which only one run can do, so there is no lock to go stale and no moment at which the state is half written.
 */
export class StateFolder {
  constructor(
    readonly path: string,
    private readonly stateStore: StateStore,
    private readonly tempDir: string,
  ) {}

  async load(): Promise<State> {
    const generation = await this.latest();
    if (generation === 0) return { generation, tally: undefined, close() {} };
    const scratch = new Scratch(this.tempDir);
    let close = () => scratch.close();
    try {
      const file = await this.stateStore.open(nameOf(generation));
      close = () => {
        file.close();
        scratch.close();
      };
      return { generation, tally: await openTally(file, scratch), close };
    } catch (error) {
      close();
      // Another run has replaced it meanwhile.
      if ((await this.latest()) > generation) return this.load();
      throw failureIn(`${this.path.replace(/\/$/, '')}/${nameOf(generation)}`, error);
    }
  }

  /** False when another run has moved the state on in the meantime. */
  async publish(generation: number, bytes: Iterable<Buffer>): Promise<boolean> {
    // The name is also free again if later totals have come and it has been tidied away.
    return (await this.stateStore.create(nameOf(generation), bytes)) && (await this.latest()) === generation;
  }

  /** Removes earlier totals, and the drafts of runs that were killed or have lost. */
  async tidy(generation: number, logger: Logger): Promise<void> {
    try {
      for (const name of await this.stateStore.names())
        if (Number(TOTAL_OR_DRAFT.exec(name)?.[1]) <= generation && name !== nameOf(generation))
          await this.stateStore.remove(name);
    } catch (error) {
      logger.warn({}, `the total is saved, but earlier ones could not be removed: ${causeOf(error)}`);
    }
  }

  private async latest(): Promise<number> {
    return (await this.stateStore.names()).reduce(
      (highest, name) => Math.max(highest, Number(TOTAL.exec(name)?.[1] ?? 0)),
      0,
    );
  }
}
