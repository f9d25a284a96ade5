// The series of /metrics. They follow what is added to the total, and not the total itself, from which periods leave and whose
// endpoints are learned anew. They are saved before they are shown, so that none is lower after a restart.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { changeAfterMerge } from '../aggregate/dimensions.js';
import { BY_KEY, mergeDown, mergeSorted, type Workspace } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import { renamer, renamingsFor } from '../aggregate/table.js';
import type { Counted } from '../engine/engine.js';
import type { RowShape } from '../engine/job/job.js';
import { type SavedSeries, Series } from '../output/series.js';
import { FileSink } from '../sources/file/write.js';
import type { BatchFolder } from '../state/batches.js';
import { retained } from '../state/retention.js';
import type { Savable } from '../state/save.js';
import type { LiveTotal, TotalListener } from './live-total.js';

const FILE = 'series.json';
/** Routes are learned again when the total has grown by this much. */
const GROWTH_TO_LEARN = 1.1;

interface Saved extends SavedSeries {
  readonly generation: number;
}

export class Counters implements TotalListener {
  /** Undefined until someone asks for them. */
  private series: Series | undefined;
  /** That of the total which they have followed to. If it is another, they have missed something. */
  private generation = 0;
  private savedGeneration = 0;
  private learned = { rename: String as (key: string) => string, requests: 0 };
  private readonly path: string;

  constructor(
    folder: BatchFolder,
    private readonly total: LiveTotal,
    private readonly shape: RowShape,
    private readonly limit: number,
  ) {
    this.path = join(folder.path, FILE);
    if (!existsSync(this.path)) return;
    const saved = folder.readJson<Saved>(FILE, 'Delete it, and the counters start again from the total');
    this.series = new Series(shape, limit, saved);
    this.generation = this.savedGeneration = saved.generation;
  }

  async onAdded(added: Savable): Promise<void> {
    const { series, total } = this;
    if (!series) return;
    const { counted } = retained(added.counted, total.keptFrom);
    await total.withSpace(async (space) => series.add((await rowsOf(counted, space))(), await this.renaming(space)));
    if (this.generation === total.generation - 1) this.generation++;
  }

  onReloaded(): void {
    this.generation = 0;
  }

  /** To be called in the total's turn. */
  async text(): Promise<Buffer[]> {
    const { total } = this;
    const series = this.series ?? new Series(this.shape, this.limit);
    if (this.generation !== total.generation) {
      const { counted } = total.snapshot();
      await total
        .withSpace(async (space) => series.raiseTo((await rowsOf(counted, space))(), await this.renaming(space)))
        .finally(counted.close);
      [this.series, this.generation] = [series, total.generation];
    }
    this.save();
    return [...series.text()];
  }

  save(): void {
    const { series, generation } = this;
    if (!series || generation === this.savedGeneration) return;
    const sink = new FileSink(this.path);
    try {
      sink.write(Buffer.from(JSON.stringify({ ...series.toJSON(), generation })));
      sink.sync();
      sink.commit();
      this.savedGeneration = generation;
    } finally {
      sink.discard();
    }
  }

  private async renaming(space: Workspace): Promise<(key: string) => string> {
    const { by, periods } = this.shape;
    const { counted } = this.total.snapshot();
    // Requests that have left the total are among the filtered.
    const requests = counted.stats.counted + counted.stats.filtered;
    try {
      if (changeAfterMerge(by) && requests > this.learned.requests * GROWTH_TO_LEARN) {
        const all = [{ rows: await rowsOf(counted, space), periodLength: periodLength(periods) }];
        this.learned = { rename: renamer(await renamingsFor(all, by, space)), requests };
      }
      return this.learned.rename;
    } finally {
      counted.close();
    }
  }
}

async function rowsOf({ sorted, metrics }: Counted, space: Workspace) {
  const columns = columnsOf(metrics);
  const few = await mergeDown(sorted, columns, BY_KEY, space);
  return () => mergeSorted(few, columns);
}
