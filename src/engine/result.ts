// Takes counted rows to a result: it merges them, regroups them, finishes their metrics and ranks them.
import { splitCells } from '../aggregate/cells.js';
import type { ValueColumns } from '../aggregate/columns.js';
import { type Cursor, totalSizeOf } from '../aggregate/cursor.js';
import { changeAfterMerge } from '../aggregate/dimensions.js';
import { finished, withoutCells } from '../aggregate/finishing.js';
import { BY_KEY, holdRows, mergeDown, mergeSorted, type Workspace } from '../aggregate/merge.js';
import { columnsOf, finishedColumnsOf, metricNamed, sparseMetrics } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import { type Ranking, rank } from '../aggregate/rank.js';
import { splitRawUrl, WithoutRawUrls } from '../aggregate/raw-urls.js';
import { type Renamings, regrouped, regroupedAfterMerge } from '../aggregate/table.js';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import type { Counted } from './engine.js';
import { type RowShape, shapeOf } from './job/job.js';
import type { Resources } from './resources.js';
import { type Summary, summaryOf } from './stats-collector.js';

/** A finished tally. It holds temporary files until it is closed. */
export interface Result extends RowShape, Pick<Counted, 'job' | 'timelines'> {
  readonly columns: ValueColumns;
  readonly summary: Summary;
  /** The rows asked for, in the order asked for, with their metrics finished. */
  rows(): Cursor;
  /** The greatest of each of the rows' values, before `top` and `minCount`. */
  readonly greatest: Float64Array;
  /** Every row's state, in key order. */
  allRows(): Cursor;
  /** The same, with their metrics finished. */
  finishedRows(): Cursor;
  /** Like `allRows`, but with each row split by raw URL if raw URLs were kept. */
  rawUrlRows(): Cursor;
  /** What a saved tally holds: the rows split by the cells of their sparse metrics, in key order. */
  storedRows(): Cursor;
  /** Like `storedRows`, but under the keys that are shown. */
  groupedRows(): Cursor;
  /** The rows as they were counted: split by raw URL and then by cell, in sets that are not merged. */
  parts(): Cursor[];
  readonly space: Workspace;
  close(): void;
}

export interface FinishOptions {
  readonly ranking: Ranking;
  readonly resources: Resources;
  readonly signal?: AbortSignal | undefined;
  /** Set where the dimensions have had their look at more rows than these. */
  readonly renamings?: Renamings | undefined;
  /** Is shown each raw URL as they are added up, which saves a pass over them. */
  readonly onRawUrl?: (rawRow: Cursor) => void;
}

function withoutRawUrl(key: string): string {
  const [front, cells] = splitCells(key);
  return splitRawUrl(front)[0] + cells;
}

/** Merges and ranks the rows. It takes over `counted`, and closes it if it fails. */
export async function finish(counted: Counted, options: FinishOptions): Promise<Result> {
  const { ranking, resources, signal, onRawUrl } = options;
  const { by, metrics, stats, periods, job, timelines } = counted;
  const hasRawUrls = job?.keepsRawUrls ?? false;
  const columns = columnsOf(metrics);
  const scratch = new Scratch(resources.tempDir);
  const close = () => {
    scratch.close();
    counted.close();
  };
  const free = resources.finishBytes - totalSizeOf(counted.sorted.filter((rows) => rows instanceof Uint8Array));
  // A report, and a dimension that regroups, make further tallies while the ranked rows are still held.
  const space = {
    scratch,
    signal,
    memoryBytes: Math.floor(Math.max(free, resources.finishBytes / 2) / (hasRawUrls || changeAfterMerge(by) ? 4 : 1)),
  };
  try {
    const sorted = await mergeDown(counted.sorted, columns, BY_KEY, space);
    const parts = () => mergeSorted(sorted, columns);
    // Raw URLs are read several times, so their cells are added up once.
    const room = { ...space, memoryBytes: space.memoryBytes / 2 };
    const whole =
      hasRawUrls && sparseMetrics(metrics).length > 0
        ? [await holdRows(withoutCells(parts(), metrics), totalSizeOf(sorted), room)]
        : sorted;
    const byRawUrl = () => mergeSorted(whole, columns);
    const joined = hasRawUrls
      ? [await holdRows(new WithoutRawUrls(byRawUrl(), onRawUrl), totalSizeOf(sorted), space)]
      : sorted;
    // A raw URL stands between a row's key and its cells, so they come together only if they are sorted again.
    const storedRows =
      hasRawUrls && sparseMetrics(metrics).some((name) => metricNamed(name).finish)
        ? await regrouped(parts(), withoutRawUrl, space)
        : () => mergeSorted(joined, columns);
    const groupedRows = await regroupedAfterMerge(storedRows, by, periodLength(periods), space, options.renamings);
    const isRegrouped = groupedRows !== storedRows;
    const allRows = () => withoutCells(groupedRows(), metrics);
    // A raw URL is held as the difference from its row's key, so it does not outlast a change of that key.
    const rawUrlRows = isRegrouped || !hasRawUrls ? allRows : byRawUrl;
    const growth = finishedColumnsOf(metrics).headBytes / columns.headBytes;
    const bytes = isRegrouped ? Number.POSITIVE_INFINITY : Math.ceil(totalSizeOf(joined) * growth);
    const toRank = { rows: () => finished(groupedRows(), metrics), bytes, sectionLength: periodLength(periods) };
    const { rows, distinct, requests, greatest } = await rank(toRank, ranking, space);
    if (requests !== stats.counted) {
      const problem = `the rows add up to ${requests} requests, not to the ${stats.counted} that were counted`;
      throw new UrltallyError(
        'WORKER_FAILED',
        `${problem}, so no result is given. Check the disk of ${option('tempDir')} and run again`,
      );
    }
    const cursors = {
      rows,
      allRows,
      rawUrlRows,
      storedRows,
      groupedRows,
      parts: () => sorted.map((set) => mergeSorted([set], columns)),
      finishedRows: toRank.rows,
    };
    const summary = summaryOf(stats, distinct);
    return { ...shapeOf(counted), ...cursors, job, timelines, columns, summary, greatest, space, close };
  } catch (error) {
    close();
    throw error;
  }
}
