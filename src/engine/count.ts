import { type SortedRows, sizeOf } from '../aggregate/cursor.js';
import { LayoutContradicted } from '../formats/records/format.js';
import type { Listing } from '../sources/listing.js';
import { MIB } from '../util/limits.js';
import { type Counted, Counting, type CountOptions } from './counting.js';
import { type Job, shapeOf } from './job/job.js';
import type { InferenceMode } from './schema-groups.js';
import type { Reject } from './stats-collector.js';

/** If a line contradicts the layout of a schema group, inputs that can be read again are surveyed whole and counted anew. */
export async function countListing(listing: Listing, job: Job, options: CountOptions): Promise<Counted> {
  if (listing.options.hasStreams) return countOnce(listing, job, options, 'once');
  let passedOn = 0;
  const passingOnRejects = () => {
    let met = 0;
    // The second count meets the first one's rejects again.
    const onReject = (reject: Reject) => {
      if (++met <= passedOn) return;
      passedOn = met;
      options.onReject?.(reject);
    };
    return { ...options, onReject: options.onReject && onReject };
  };
  try {
    return await countOnce(listing, job, passingOnRejects(), 'tentative');
  } catch (error) {
    if (!(error instanceof LayoutContradicted)) throw error;
    options.logger.info({}, 'the first lines do not show the columns for certain, so all lines are looked at first');
    return countOnce(listing, job, passingOnRejects(), 'complete');
  }
}

async function countOnce(listing: Listing, job: Job, options: CountOptions, mode: InferenceMode): Promise<Counted> {
  const counting = new Counting(listing, job, options, mode);
  try {
    await counting.feed(counting.planner.steps());
    counting.collector.checkRejects();
    counting.collector.checkAgents();
    const sorted = await counting.takeRows();
    if (!options.spillsRows) noteSpills(sorted, options);
    const stats = counting.conclude();
    const areMany = sorted.reduce((total, rows) => total + sizeOf(rows), 0) * 4 > options.resources.finishBytes;
    const ranked = options.finalRanking && !areMany ? await counting.rank(sorted, options.finalRanking) : undefined;
    // The tables' memory is needed back only where the rows are many; otherwise the workers end in the background.
    const ending = counting.end();
    if (areMany || options.spillsRows) await ending;
    const timelines = job.keepsTimeline ? counting.timelines() : undefined;
    return { ...shapeOf(job), job, timelines, sorted, ranked, stats, close: () => counting.closeFiles() };
  } catch (error) {
    await counting.abandon();
    throw error;
  }
}

function noteSpills(sorted: readonly SortedRows[], { logger, resources }: CountOptions): void {
  const bytes = sorted.reduce((total, rows) => total + (rows instanceof Uint8Array ? 0 : sizeOf(rows)), 0);
  if (bytes > 0)
    logger.info({ spilledBytes: bytes }, `spilled ${Math.ceil(bytes / MIB)} MiB of counts to ${resources.tempDir}`);
}
