// Works out all that the report shows, in passes over the rows. The size of the result does not depend on the input's.
import { type Cursor, eachRow, recordBytes, Sections, SortedRowsCursor } from '../../../aggregate/cursor.js';
import { dimensionNamed } from '../../../aggregate/dimensions.js';
import { holdRows } from '../../../aggregate/merge.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import { loggedUrl, packRawUrl, RAW_URL_MARK, splitRawUrl, WithoutRawUrls } from '../../../aggregate/raw-urls.js';
import { regrouped } from '../../../aggregate/table.js';
import { type Audit, MergeStudy } from '../../../analysis/audit/audit.js';
import { HabitWatcher, habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import type { UrlRows, Watched } from '../../../analysis/url-rows.js';
import type { Result } from '../../../engine/result.js';
import { Canonicalizer } from '../../../normalize/canonicalizer.js';
import { Invalid } from '../../../normalize/draft.js';
import { detach } from '../../../util/memoize.js';
import { Labels } from './labels.js';
import { HostCounter, type Hosts, JoinedRows, type TableRow, TableRows, type TopList, TopLists } from './rows.js';

const PERIODS_SHOWN = 100;
const PARAMETERS_SHOWN = 15;
/** The tallies that are made from these rows need the rest of the memory. */
const SHARE_OF_MEMORY = 1 / 4;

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
  const labels = new Labels(result.job, result.by);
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

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

/** `urlRows` are the result's rows without periods, if it was counted by URL. */
export async function findingsOf(result: Result, urlRows: OverallRows | undefined): Promise<Findings> {
  const keptSizes = result.metrics.includes('sizes');
  if (!urlRows && !keptSizes) return {};
  const rows = urlRows ?? (await byUrl(result));
  const habits = rows.habits ?? (await habitsOf(rows.rawUrlRows(), rows.space.signal));
  return {
    audit: keptSizes ? (await MergeStudy.of(rows, habits)).audit() : undefined,
    advice: (await suggest(rows, habits, PARAMETERS_SHOWN)).advice,
  };
}

/** A report's rows over the whole time. Their keys have no period before them, but need not be URLs. */
type OverallRows = Watched<UrlRows>;

export async function withoutPeriods(result: Watched<Result>): Promise<OverallRows> {
  const length = periodLength(result.periods);
  return length === 0 ? result : regroupedRows(result, (key) => key.slice(length));
}

/** The same requests, as if they had been counted by URL and without periods. */
function byUrl(result: Result): Promise<OverallRows> {
  const length = periodLength(result.periods);
  const canonicalizer = new Canonicalizer(result.job?.config ?? {});
  return regroupedRows(result, (whole) => {
    const [key, packed] = splitRawUrl(whole.slice(length));
    const { raw, isWhole } = loggedUrl(key, packed ?? '');
    const draft = isWhole ? canonicalizer.clean(raw) : undefined;
    if (!draft || draft instanceof Invalid) return undefined;
    const url = draft.toString();
    return url + RAW_URL_MARK + packRawUrl(raw, url);
  });
}

async function regroupedRows(result: Result, keyOf: (key: string) => string | undefined): Promise<OverallRows> {
  const { columns, space, summary, job } = result;
  const rawUrlRows = await regrouped(result.rawUrlRows(), keyOf, space);
  let [distinct, bytes] = [0, 0];
  const measure = (row: Cursor) => {
    distinct++;
    bytes += recordBytes(row);
  };
  const watcher = new HabitWatcher(columns);
  await eachRow(new WithoutRawUrls(rawUrlRows(), watcher.see), measure, space.signal);
  // They are read many times, so they are added up once and held.
  const room = { ...space, memoryBytes: space.memoryBytes * SHARE_OF_MEMORY };
  const held = await holdRows(new WithoutRawUrls(rawUrlRows()), bytes, room);
  const allRows = () => new SortedRowsCursor(held, columns);
  return { rawUrlRows, allRows, columns, space, job, summary: { ...summary, distinct }, habits: watcher.habits() };
}
