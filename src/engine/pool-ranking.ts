// Shares the final merge and ranking out among the workers, by ranges of keys.
import type { SortedRows } from '../aggregate/cursor.js';
import { changeAfterMerge } from '../aggregate/dimensions.js';
import { needsNoFinish } from '../aggregate/finishing.js';
import { columnsOf } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import { type Ranked, type Ranking, rankPlanOf } from '../aggregate/rank.js';
import { joinRanges, keyRangesOf, roomToRank } from '../aggregate/ranked-range.js';
import { KIB } from '../util/limits.js';
import type { Job } from './job/job.js';
import type { Pool } from './pool.js';

/** A range of such blocks is worth a task, and still fits in the processor's cache. */
const BLOCK_BYTES = 32 * KIB;
/** A range of the shortest keys then takes less than half of a table. */
const BLOCKS_A_TABLE = 1024;

export interface PoolRanking {
  readonly job: Job;
  readonly ranking: Ranking;
  readonly tableBytes: number;
  /** For tests. */
  readonly blockBytes?: number | undefined;
}

/** Undefined where the main thread has to do it: for rows on disk, rows that are split by raw URL, and huge keys. */
export async function rankInPool(
  pool: Pool,
  sorted: readonly SortedRows[],
  { job, ranking, tableBytes, blockBytes = Math.min(BLOCK_BYTES, tableBytes / BLOCKS_A_TABLE) }: PoolRanking,
): Promise<Ranked | undefined> {
  const sets = sorted.filter((rows) => rows instanceof Uint8Array);
  if (sets.length < sorted.length || job.keepsRawUrls || !needsNoFinish(job.metrics) || changeAfterMerge(job.by))
    return undefined;
  const columns = columnsOf(job.metrics);
  const ranges = keyRangesOf(sets, columns, blockBytes);
  if (ranges.some((range) => roomToRank(range, columns) > tableBytes / 2)) return undefined;
  const plan = rankPlanOf(ranking, columns, periodLength(job.periods));
  const ranked = await Promise.all(ranges.map((range) => pool.rank({ kind: 'rank', range, plan })));
  return joinRanges(ranked, sets, columns, plan);
}
