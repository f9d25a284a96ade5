// A running total that stays open. An addition is a small file of its own, so it costs only what is new, and files are
// joined in the background, so that there are never many.
import type { Workspace } from '../aggregate/merge.js';
import type { EngineOptions } from '../engine/engine.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import { addStats } from '../engine/stats-collector.js';
import { holdsBatch } from '../state/batches.js';
import { Parts } from '../state/inputs/parts.js';
import { LISTS_CHANGED } from '../state/merge.js';
import { joinChoices } from '../state/rules-record.js';
import { checkRules } from '../state/running-total.js';
import { partOf, provenanceOf, type Savable } from '../state/save.js';
import { joined, type StateFolder, type TotalFile, totalBytes } from '../state/state-folder.js';
import type { Provenance } from '../state/tally-file.js';
import type { ByteString } from '../uri/bytes.js';
import { inTurns } from '../util/async.js';
import { causeOf } from '../util/errors.js';
import { type Extent, Scratch } from '../util/scratch.js';

/** Files are joined once there are this many, of which none is far larger than the newer ones together. */
const FILES_TO_JOIN = 4;
const FAR_LARGER = 2;

export interface TotalListener {
  /** Is shown each addition once it is in the total. */
  onAdded(added: Savable): Promise<void>;
  /** Another writer has changed the total. */
  onReloaded(): void;
}

export class LiveTotal {
  /** For whatever adds to the total. */
  readonly inTurn = inTurns();
  /** How often it was found to have been changed by another writer. */
  reloads = 0;
  /** What an addition has in common with the total. */
  provenance: Provenance;
  /** The number of this server's part. */
  part = 0;
  listener: TotalListener | undefined;
  private files: TotalFile[] = [];
  private readonly joinInTurn = inTurns();

  constructor(
    private readonly folder: StateFolder,
    private readonly job: Job,
    private readonly options: EngineOptions,
  ) {
    this.provenance = provenanceOf(job, [partOf(job, undefined)], []);
  }

  get generation(): number {
    return this.files.at(-1)?.generation ?? 0;
  }

  /** The periods before this one have expired. */
  get keptFrom(): string | undefined {
    return this.files[0]?.tally.header.keptFrom;
  }

  get bytes(): number {
    return this.files.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  get batches(): Extent[] {
    return this.files.flatMap(({ tally }) => tally.header.batches ?? []);
  }

  holds(batchId: ByteString): boolean {
    return holdsBatch(this.batches, batchId);
  }

  /** It must be closed. */
  snapshot(): Savable {
    return joined(this.files);
  }

  async isCurrent(): Promise<boolean> {
    return (await this.folder.latest()) === this.generation;
  }

  /** Reads what another writer has made of it. A new folder gets an empty total, which records the rules. */
  async reload(): Promise<void> {
    if (this.generation > 0 && (await this.isCurrent())) return;
    const { job, folder } = this;
    const files = await folder.load();
    const before = files.at(-1)?.tally.header;
    if (!before) {
      const counted = { ...shapeOf(job), sorted: [], stats: addStats([]), close() {} };
      await this.withSpace(async (space) =>
        folder.publish(1, await totalBytes({ counted, provenance: this.provenance }, 1, space)),
      );
      return this.reload();
    }
    for (const file of this.files) file.close();
    this.files = files;
    checkRules(folder.path, before, job);
    const parts = new Parts(before.parts);
    this.part = parts.add(partOf(job, undefined));
    const own = provenanceOf(job, parts.all, []);
    if (own.builtInLists !== before.builtInLists) this.options.logger.warn({}, LISTS_CHANGED);
    this.provenance = { ...own, ...joinChoices(own, before) };
    await folder.tidy(files[0]?.generation ?? 0, this.options.logger);
    if (this.reloads++ > 0) this.listener?.onReloaded();
  }

  /** False if another writer came first. */
  async add(added: Savable): Promise<boolean> {
    const generation = this.generation + 1;
    const isFirst = await this.withSpace(async (space) =>
      this.folder.publish(generation, await totalBytes(added, generation, space)),
    );
    if (!isFirst) return false;
    this.files.push(await this.folder.open(generation));
    await this.listener?.onAdded(added);
    this.joinInTurn(() => this.join(this.filesToJoin())).catch((error: unknown) =>
      this.options.logger.warn({}, `the total is saved, but its files could not be joined: ${causeOf(error)}`),
    );
    return true;
  }

  /** Makes one file of all. `change` may leave rows out. */
  joinAll(change?: (total: Savable, space: Workspace) => Promise<Savable | undefined>): Promise<void> {
    return this.joinInTurn(() => this.join([...this.files], change));
  }

  async close(): Promise<void> {
    await this.joinInTurn(async () => {
      for (const file of this.files.splice(0)) file.close();
    });
  }

  private filesToJoin(): TotalFile[] {
    let [first, bytes] = [this.files.length - 1, this.files.at(-1)?.bytes ?? 0];
    for (let older = this.files[first - 1]; older && older.bytes <= bytes * FAR_LARGER; older = this.files[--first - 1])
      bytes += older.bytes;
    return this.files.length - first >= FILES_TO_JOIN ? this.files.slice(first) : [];
  }

  private async join(files: readonly TotalFile[], change?: Parameters<LiveTotal['joinAll']>[0]): Promise<void> {
    const [oldest, newest] = [files[0], files.at(-1)];
    if (!oldest || !newest || (oldest === newest && !change)) return;
    const { folder, options } = this;
    const whole = joined(files);
    const isReplaced = await this.withSpace(async (space) => {
      const { counted, provenance } = (change ? await change(whole, space) : whole) ?? {};
      if (!counted || !provenance) return false;
      const recent = { ...provenance, now: options.clock.now() };
      await folder.replace(newest.generation, await totalBytes({ counted, provenance: recent }, oldest.from, space));
      return true;
    }).finally(whole.counted.close);
    if (!isReplaced) return;
    const file = await folder.open(newest.generation);
    const at = this.files.indexOf(oldest);
    for (const replaced of at < 0 ? [file] : this.files.splice(at, files.length, file)) replaced.close();
    await folder.tidy(newest.generation, options.logger, oldest.from);
  }

  async withSpace<T>(work: (space: Workspace) => Promise<T>): Promise<T> {
    const { tempDir, finishBytes } = this.options.resources;
    const scratch = new Scratch(tempDir);
    return work({ scratch, memoryBytes: Math.floor(finishBytes / 4) }).finally(() => scratch.close());
  }
}
