// The folder of `--state`: which of its files are the running total, and how the next one joins them or takes their place.
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import type { Counted } from '../engine/engine.js';
import { shapeOf } from '../engine/job/job.js';
import { addStats, summaryOf } from '../engine/stats-collector.js';
import type { Source } from '../sources/contract/source.js';
import type { StateStore, Store } from '../sources/contract/store.js';
import { isLocal } from '../sources/stores.js';
import { causeOf, failureIn } from '../util/errors.js';
import type { Logger } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { type Choices, joinChoices } from './rules-record.js';
import type { Savable } from './save.js';
import { encodeTally, type Header, openTally, type SavedTally } from './tally-file.js';

const TOTAL = /^total-(\d+)\.tally$/;
const TOTAL_OR_DRAFT = /^\.?total-(\d+)\./;

export const isTotalName = (name: string): boolean => TOTAL.test(name);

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

/** It holds what was added in the generations from `from` to its own. It stays readable until all its users have closed it. */
export class TotalFile {
  private users = 1;

  constructor(
    readonly generation: number,
    readonly tally: SavedTally,
    readonly bytes: number,
    private readonly release: () => void,
  ) {}

  get from(): number {
    return this.tally.header.from ?? 1;
  }

  share(): this {
    this.users++;
    return this;
  }

  close(): void {
    if (--this.users === 0) this.release();
  }
}

/** Consecutive files as one tally, which keeps them open until it is closed. */
export function joined(given: readonly TotalFile[]): Savable {
  const files = [...given];
  const headers = files.map((file) => file.share().tally.header);
  const newest = headers.at(-1) as Header;
  const { builtInLists, parts } = newest;
  return {
    counted: {
      ...shapeOf(newest),
      sorted: files.map(({ tally }) => tally.rows),
      stats: addStats(headers.map(({ summary }) => summary)),
      close() {
        for (const file of files.splice(0)) file.close();
      },
    },
    provenance: {
      ...headers.reduceRight<Choices>(joinChoices, newest),
      builtInLists,
      parts,
      inputs: headers.flatMap(({ inputs }) => inputs),
      batches: headers.flatMap(({ batches = [] }) => batches),
      continued: new Set(headers.flatMap(({ continued = [] }) => [...continued])),
    },
  };
}

/** The bytes of a file for the generations from this one on. Its rows are not counted first, so it does not say how many they are. */
export async function totalBytes(
  { counted, provenance }: Savable,
  from: number,
  space: Workspace,
): Promise<Iterable<Buffer>> {
  const columns = columnsOf(counted.metrics);
  const rows = mergeSorted(await mergeDown(counted.sorted, columns, BY_KEY, space), columns);
  const summary = summaryOf(storedStats(counted), Number.NaN);
  return encodeTally({ ...shapeOf(counted), ...provenance, summary, from: from > 1 ? from : undefined }, rows);
}

/** What went wrong in one run is not part of the total: unread inputs are tried again next time. */
const storedStats = ({ stats }: Counted) => ({ ...stats, unread: [], warnings: [], state: undefined });

/**
 * A folder whose highest-numbered tally is the running total, or its newest part. A writer creates its finished file under
 * the next number, which only one can do, so there is no lock to go stale and no moment at which the state is half written.
 */
export class StateFolder {
  constructor(
    readonly path: string,
    private readonly stateStore: StateStore,
    private readonly tempDir: string,
  ) {}

  /** The files of the total, the oldest first. A new folder has none. */
  async load(): Promise<TotalFile[]> {
    const latest = await this.latest();
    const files: TotalFile[] = [];
    try {
      for (let generation = latest; generation > 0; generation = (files[0] as TotalFile).from - 1)
        files.unshift(await this.open(generation));
      return files;
    } catch (error) {
      for (const file of files) file.close();
      // Another writer has replaced some of them meanwhile.
      if ((await this.latest()) > latest || (await this.wereJoined(files))) return this.load();
      throw error;
    }
  }

  async open(generation: number): Promise<TotalFile> {
    const scratch = new Scratch(this.tempDir);
    let close = () => scratch.close();
    try {
      const file = await this.stateStore.open(nameOf(generation));
      close = () => {
        file.close();
        scratch.close();
      };
      return new TotalFile(generation, await openTally(file, scratch), file.end - file.start, close);
    } catch (error) {
      close();
      throw failureIn(`${this.path.replace(/\/$/, '')}/${nameOf(generation)}`, error);
    }
  }

  /** False when another writer has moved the state on in the meantime. */
  async publish(generation: number, bytes: Iterable<Buffer>): Promise<boolean> {
    // The name is also free again if later totals have come and it has been tidied away.
    return (await this.stateStore.create(nameOf(generation), bytes)) && (await this.latest()) === generation;
  }

  /** Puts a file that also holds earlier generations in the place of this one's. The total stays the same. */
  async replace(generation: number, bytes: Iterable<Buffer>): Promise<void> {
    await this.stateStore.replace?.(nameOf(generation), bytes);
  }

  /** Removes the files that this generation's holds too, and the drafts of writers that were killed or have lost. */
  async tidy(generation: number, logger: Logger, from = 1): Promise<void> {
    try {
      for (const name of await this.stateStore.names()) {
        const number = Number(TOTAL_OR_DRAFT.exec(name)?.[1]);
        if (number >= from && number <= generation && name !== nameOf(generation)) await this.stateStore.remove(name);
      }
    } catch (error) {
      logger.warn({}, `the total is saved, but earlier ones could not be removed: ${causeOf(error)}`);
    }
  }

  async latest(): Promise<number> {
    return (await this.stateStore.names()).reduce(
      (highest, name) => Math.max(highest, Number(TOTAL.exec(name)?.[1] ?? 0)),
      0,
    );
  }

  private async wereJoined(files: readonly TotalFile[]): Promise<boolean> {
    for (const { generation, from } of files) {
      const now = await this.open(generation).catch(() => undefined);
      now?.close();
      if (now?.from !== from) return true;
    }
    return false;
  }
}
