// Counts the batches that a server has accepted but not yet added to its total, as after a crash or while it runs.
import type { EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import { countListing } from '../engine/runs.js';
import { addStats } from '../engine/stats-collector.js';
import { FolderStateStore } from '../sources/file/state-store.js';
import { Listing } from '../sources/listing.js';
import { tallyRefused, UrltallyError } from '../util/errors.js';
import { SILENT } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { type Batch, BatchFolder, batchEntryOf, holdsBatch } from './batches.js';
import { storeEntries } from './inputs/entries.js';
import { alsoClosing, type Savable } from './save.js';
import { joined, StateFolder } from './state-folder.js';
import type { Provenance } from './tally-file.js';

/** A batch cannot be counted again from the start of its stream. */
export const forBatches = (job: Job): Job => ({ ...job, revisesLayouts: true });

/** What a total's provenance gains by these batches. It is valid until `scratch` is closed. */
export async function provenanceOfBatches(
  total: Provenance,
  batches: readonly Batch[],
  now: number,
  scratch: Scratch,
): Promise<Provenance> {
  const entries = batches.map(({ id }) => batchEntryOf(id, now)).sort();
  return { ...total, inputs: [], continued: undefined, batches: [await storeEntries(entries, scratch)] };
}

/** The counts of those that the total lacks. Undefined where there are none. */
export async function countWaiting(
  folder: BatchFolder,
  batches: readonly Batch[],
  total: Provenance,
  jobOf: () => Job,
  options: EngineOptions,
): Promise<Savable | undefined> {
  const waiting = batches.filter(({ id }) => !holdsBatch(total.batches ?? [], id));
  if (waiting.length === 0) return undefined;
  const listing = Listing.of(
    waiting.map((batch) => folder.sourceOf(batch)),
    options.resources,
  );
  // They were accepted, so what there was to say of them has been said.
  const quietly = { ...options, logger: SILENT, onReject: undefined, keepGoing: false, maxRejects: { percent: 100 } };
  const counted = await countListing(listing, forBatches(jobOf()), quietly).finally(() => listing.close());
  const scratch = new Scratch(options.resources.tempDir);
  return {
    counted: alsoClosing({ ...counted, stats: { ...counted.stats, warnings: [] } }, scratch),
    provenance: await provenanceOfBatches(total, waiting, options.clock.now(), scratch),
  };
}

/** A total with what was added to it. It takes over both. */
export function together(total: Savable, added: Savable | undefined): Savable {
  if (!added) return total;
  const [{ counted, provenance }, more] = [total, added.counted];
  const stats = addStats([counted.stats, more.stats]);
  return {
    counted: alsoClosing({ ...counted, sorted: [...counted.sorted, ...more.sorted], stats }, more),
    provenance: { ...provenance, batches: [...(provenance.batches ?? []), ...(added.provenance.batches ?? [])] },
  };
}

const ATTEMPTS = 8;

/** The whole total of a server's state folder, which is only read. */
export async function readServed(path: string, options: EngineOptions): Promise<Savable> {
  const { tempDir } = options.resources;
  const [folder, batchFolder] = [new StateFolder(path, new FolderStateStore(path), tempDir), new BatchFolder(path)];
  for (let attempt = 1; ; attempt++) {
    // They are listed first, so one that is added to the total meanwhile is in that or still here.
    const batches = batchFolder.batches();
    const files = await folder.load();
    if (files.length === 0) throw tallyRefused('it holds no total yet. Start its server');
    const total = joined(files);
    for (const file of files) file.close();
    try {
      const jobOf = () => batchFolder.job(options.resources);
      return together(total, await countWaiting(batchFolder, batches, total.provenance, jobOf, options));
    } catch (error) {
      total.counted.close();
      const hasMovedOn = error instanceof UrltallyError && (await folder.latest()) > (files.at(-1)?.generation ?? 0);
      if (!hasMovedOn || attempt === ATTEMPTS) throw error;
    }
  }
}
