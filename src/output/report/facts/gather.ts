// Works out all that the report shows, in passes over the rows. The size of the result does not depend on the input's.
import { type Cursor, eachRow, Sections } from '../../../aggregate/cursor.js';
import { changeAfterMerge, dimensionNamed } from '../../../aggregate/dimensions.js';
import { finished } from '../../../aggregate/finishing.js';
import { mergeSorted } from '../../../aggregate/merge.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import { regrouped, regroupedAfterMerge } from '../../../aggregate/table.js';
import type { Result } from '../../../engine/result.js';
import { REPORT_ROWS } from '../../../util/limits.js';
import { detach } from '../../../util/memoize.js';
import { type BrokenLinks, brokenLinks } from './broken-links.js';
import { type Endpoints, endpointsOf } from './endpoints.js';
import { type FurtherRow, FurtherRows } from './further-rows.js';
import type { Labels } from './labels.js';
import { withoutPeriods } from './regrouping.js';
import { HostCounter, type Hosts, JoinedRows, type TableRow, TableRows, type TopList, TopLists } from './rows.js';

const PERIODS_SHOWN = 100;

interface PeriodFacts {
  /** The first of them, in order of time. */
  readonly periods: readonly { readonly label: string; readonly requests: number }[];
  readonly periodCount: number;
}

/** These are of the whole time, even where rows are by period. */
interface OverallFacts {
  readonly keyCount: number;
  /** Undefined where not every request's raw URL is known. */
  readonly rawUrlCount: number | undefined;
  readonly lists: readonly TopList[];
  /** Those that the table lacks. Where its rows are by period, they are totals, also of keys that it has. */
  readonly further: readonly FurtherRow[];
  /** Undefined where keys have no origin. */
  readonly hosts: Hosts | undefined;
  /** A column's total over all rows, or undefined if the rows lack it. */
  readonly totalOf: (column: string) => number | undefined;
}

export interface Facts extends PeriodFacts, OverallFacts {
  readonly rows: readonly TableRow[];
  /** Undefined where referrers were not kept, as in a saved tally. */
  readonly links: BrokenLinks | undefined;
  readonly endpoints: Endpoints | undefined;
}

export async function gather(result: Result, labels: Labels): Promise<Facts> {
  const { run } = result;
  const table = await TableRows.of(result, labels);
  // Whoever asks for a short table may mean to pass on no more than that.
  const wantsFurther =
    table.rows.length < result.summary.distinct && (run ? (run.top ?? REPORT_ROWS) : table.rows.length) >= REPORT_ROWS;
  const further = wantsFurther ? new FurtherRows(run?.minCount ?? 0) : undefined;
  const own = {
    rows: table.rows,
    links: await brokenLinks(result, labels),
    endpoints: await endpointsOf(result, labels),
  };
  // Raw URLs lie under their rows' keys as they were counted, so they do not outlast a change of those.
  const shown = changeAfterMerge(result.by) ? { ...result, rawUrlRows: () => mergeSorted([], result.columns) } : result;
  const timeless = await withoutPeriods(shown);
  const all = result.metrics.includes('latency') ? { ...timeless, allRows: await withPercentiles(result) } : timeless;
  if (!result.periods)
    return {
      ...own,
      periods: [],
      periodCount: 0,
      ...(await overall(result, new JoinedRows(all, table.watch), labels, further, table)),
    };

  const periods = await byPeriod(result, new JoinedRows(shown, table.watch), table);
  return { ...own, ...periods, ...(await overall(result, new JoinedRows(all), labels, further)) };
}

/** The finished rows of the whole time. Percentiles do not add up, so the periods are joined while they have their cells. */
async function withPercentiles({ storedRows, periods, by, metrics, space }: Result): Promise<() => Cursor> {
  const length = periodLength(periods);
  const timeless = periods ? await regrouped(storedRows(), (key) => key.slice(length), space) : storedRows;
  const rows = await regroupedAfterMerge(timeless, by, 0, space);
  return () => finished(rows(), metrics);
}

async function byPeriod(result: Result, row: JoinedRows, table: TableRows): Promise<PeriodFacts> {
  const length = periodLength(result.periods);
  const periods: { label: string; requests: number }[] = [];
  const sections = new Sections(length);
  let periodCount = 0;
  const visit = () => {
    table.complete(row);
    if (sections.startsAt(row) && ++periodCount <= PERIODS_SHOWN)
      periods.push({ label: periodLabel(detach(row.key().slice(0, length))), requests: 0 });
    const own = periods[periodCount - 1];
    if (own) own.requests += row.count;
  };
  await eachRow(row, visit, result.space.signal);
  return { periods, periodCount };
}

async function overall(
  result: Result,
  row: JoinedRows,
  labels: Labels,
  further: FurtherRows | undefined,
  table?: TableRows,
): Promise<OverallFacts> {
  const { by, columns, space } = result;
  const lists = new TopLists(columns, row.columns, labels);
  const hosts =
    by.length === 1 && by.every((name) => dimensionNamed(name).hasOrigin) ? new HostCounter(space) : undefined;
  const totals = Float64Array.from(columns.neutral);
  let keyCount = 0;
  let rawUrlCount = 0;
  let knowsRawUrls = true;
  const visit = () => {
    keyCount++;
    rawUrlCount += row.rawUrls;
    knowsRawUrls &&= !row.lacksRawUrls;
    columns.combine(totals, row.values);
    if (!table?.complete(row)) further?.add(row);
    lists.add(row);
    hosts?.add(row);
  };
  await eachRow(row, visit, space.signal);
  return {
    keyCount,
    rawUrlCount: knowsRawUrls ? rawUrlCount : undefined,
    lists: lists.finish(totals),
    further: further?.finish(labels, by) ?? [],
    hosts: await hosts?.finish(),
    totalOf: (column) => (columns.indexOf(column) > 0 ? totals[columns.indexOf(column)] : undefined),
  };
}
