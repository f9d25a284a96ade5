// facts/ works out all that the report shows. Its size does not depend on the input's.

import { eachRow, Sections } from '../../../aggregate/cursor.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import type { Result } from '../../../engine/result.js';
import { detach } from '../../../util/memoize.js';
import type { OverallRows } from './findings.js';
import { Labels } from './labels.js';
import { JoinedRows, type TableRow, TableRows } from './table-rows.js';
import { HostCounter, type Hosts, type TopList, TopLists } from './top-lists.js';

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
  /** Undefined where keys have no origin. */
  readonly hosts: Hosts | undefined;
  /** A column's total over all rows, or undefined if the rows lack it. */
  readonly totalOf: (column: string) => number | undefined;
}

export interface Facts extends PeriodFacts, OverallFacts {
  readonly rows: readonly TableRow[];
}

export async function gather(result: Result, timeless: OverallRows): Promise<Facts> {
  const labels = new Labels(result.job);
  const table = await TableRows.of(result, labels);
  const joined = new JoinedRows(result, table.watch);
  const { rows } = table;
  if (!result.periods) return { rows, periods: [], periodCount: 0, ...(await overall(result, joined, labels, table)) };

  const periods = await byPeriod(result, joined, table);
  return { rows, ...periods, ...(await overall(result, new JoinedRows(timeless), labels)) };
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

async function overall(result: Result, row: JoinedRows, labels: Labels, table?: TableRows): Promise<OverallFacts> {
  const { by, columns, space } = result;
  const lists = new TopLists(columns, labels);
  const hosts = ['url', 'route', 'directory'].includes(by) ? new HostCounter(space) : undefined;
  const totals = Float64Array.from(columns.neutral);
  let keyCount = 0;
  let rawUrlCount = 0;
  let knowsRawUrls = true;
  const visit = () => {
    keyCount++;
    rawUrlCount += row.rawUrls;
    knowsRawUrls &&= !row.lacksRawUrls;
    columns.combine(totals, row.values);
    table?.complete(row);
    lists.add(row);
    hosts?.add(row);
  };
  await eachRow(row, visit, space.signal);
  return {
    keyCount,
    rawUrlCount: knowsRawUrls ? rawUrlCount : undefined,
    lists: lists.finish(totals),
    hosts: await hosts?.finish(),
    totalOf: (column) => (columns.indexOf(column) > 0 ? totals[columns.indexOf(column)] : undefined),
  };
}
