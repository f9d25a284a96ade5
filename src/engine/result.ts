// Takes counted rows to a result: it merges them, regroups them, finishes their metrics and ranks them.
import type { ValueColumns } from '../aggregate/columns.js';
import { type Cursor, type SortedRows, SortedRowsCursor, totalSizeOf } from '../aggregate/cursor.js';
import { changeAfterMerge } from '../aggregate/dimensions.js';
import { finished, withoutCells } from '../aggregate/finishing.js';
import { BY_KEY, holdRows, mergeDown, mergeSorted, type Workspace } from '../aggregate/merge.js';
import { columnsOf, finishedColumnsOf, metricNamed } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import { type Ranking, rank } from '../aggregate/rank.js';
import { type Renamings, regroupedAfterMerge } from '../aggregate/table.js';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { allSetsOf, type Counted } from './engine.js';
import { type Job, type RowShape, shapeOf } from './job/job.js';
import type { Resources } from './resources.js';
import { type Summary, summaryOf } from './stats-collector.js';

/** How a count was asked for, which a report tells its reader. */
export interface Run {
  /** As the user named them. */
  readonly inputs: readonly string[];
  readonly hasEarlierRuns: boolean;
  /** By the names of their options. */
  readonly filters: Readonly<Record<string, unknown>>;
  readonly top: number | undefined;
  readonly minCount: number | undefined;
}

/** A finished tally. It holds temporary files until it is closed. */
export interface Result extends RowShape, Pick<Counted, 'job' | 'timelines'> {
  readonly columns: ValueColumns;
  readonly summary: Summary;
  readonly run?: Run;
  /** The rows asked for, in the order asked for, with their metrics finished. */
  rows(): Cursor;
  /** The greatest of each of the rows' values, before `top` and `minCount`. */
  readonly greatest: Float64Array;
  /** Every row's state, in key order. */
  allRows(): Cursor;
  /** The same, with their metrics finished. */
  finishedRows(): Cursor;
  /** The raw URLs, in key order, under their rows' keys as they were counted. There are none unless the job kept them. */
  rawUrlRows(): Cursor;
  /** What a saved tally holds: the rows split by the cells of their sparse metrics, in key order. */
  storedRows(): Cursor;
  /** Like `storedRows`, but under the keys that are shown. */
  groupedRows(): Cursor;
  /** Set where the job kept raw URLs. */
  readonly evidence: Evidence | undefined;
  readonly space: Workspace;
  readonly resources: Resources;
  close(): void;
}

export interface FinishOptions {
  readonly ranking: Ranking;
  readonly resources: Resources;
  readonly signal?: AbortSignal | undefined;
  /** Set where the dimensions have had their look at more rows than these. */
  readonly renamings?: Renamings | undefined;
}

/** What the report and the advice read again and again. It is plain data, which another thread can read too. */
export interface Evidence {
  readonly job: Job;
  /** Those of `allRows`. */
  readonly rows: SortedRows;
  /** They still have any cells. */
  readonly rawUrls: readonly SortedRows[];
}

export function cursorsOf({ job, rows, rawUrls }: Evidence): Pick<Result, 'allRows' | 'rawUrlRows'> {
  const { metrics, rawUrlMetrics = [] } = job;
  return {
    allRows: () => new SortedRowsCursor(rows, columnsOf(metrics)),
    rawUrlRows: () => withoutCells(mergeSorted(rawUrls, columnsOf(rawUrlMetrics)), rawUrlMetrics),
  };
}

/** Merges and ranks the rows. It takes over `counted`, and closes it if it fails. */
export async function finish(counted: Counted, options: FinishOptions): Promise<Result> {
  const { ranking, resources, signal } = options;
  const { by, metrics, stats, periods, job, timelines } = counted;
  const hasRawUrls = job?.rawUrlMetrics !== undefined;
  const columns = columnsOf(metrics);
  const scratch = new Scratch(resources.tempDir);
  const close = () => {
    scratch.close();
    counted.close();
  };
  const free = resources.finishBytes - totalSizeOf(allSetsOf(counted).filter((rows) => rows instanceof Uint8Array));
  // A report, and a dimension that regroups, make further tallies while the ranked rows are still held.
  const space = {
    scratch,
    signal,
    memoryBytes: Math.floor(Math.max(free, resources.finishBytes / 2) / (hasRawUrls || changeAfterMerge(by) ? 4 : 1)),
  };
  try {
    const sorted = await mergeDown(counted.sorted, columns, BY_KEY, space);
    const storedRows = () => mergeSorted(sorted, columns);
    const groupedRows = await regroupedAfterMerge(storedRows, by, periodLength(periods), space, options.renamings);
    const groupedBytes = groupedRows === storedRows ? totalSizeOf(sorted) : Number.POSITIVE_INFINITY;
    const added = () => withoutCells(groupedRows(), metrics);
    const evidence = job?.rawUrlMetrics && {
      job,
      rows: await holdRows(added(), groupedBytes, space),
      rawUrls: await mergeDown(counted.rawUrls ?? [], columnsOf(job.rawUrlMetrics), BY_KEY, space),
    };
    const { allRows, rawUrlRows } = evidence
      ? cursorsOf(evidence)
      : { allRows: added, rawUrlRows: () => mergeSorted([], columnsOf([])) };
    const finishedRows = metrics.some((name) => metricNamed(name).finish)
      ? () => finished(groupedRows(), metrics)
      : allRows;
    const growth = finishedColumnsOf(metrics).headBytes / columns.headBytes;
    const toRank = {
      rows: finishedRows,
      bytes: Math.ceil(groupedBytes * growth),
      sectionLength: periodLength(periods),
    };
    const { rows, distinct, requests, greatest } = await rank(toRank, ranking, space);
    if (requests !== stats.counted) {
      const problem = `the rows add up to ${requests} requests, not to the ${stats.counted} that were counted`;
      throw new UrltallyError(
        'WORKER_FAILED',
        `${problem}, so no result is given. Check the disk of ${option('tempDir')} and run again`,
      );
    }
    const cursors = { rows, allRows, rawUrlRows, storedRows, groupedRows, finishedRows };
    const summary = summaryOf(stats, distinct);
    return {
      ...shapeOf(counted),
      ...cursors,
      job,
      timelines,
      evidence,
      columns,
      summary,
      greatest,
      space,
      resources,
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}
