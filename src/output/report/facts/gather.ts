// Works out all that the report shows, in passes over the rows. The size of the result does not depend on the input's.
import { type Cursor, eachRow, recordBytes, Sections, SortedRowsCursor } from '../../../aggregate/cursor.js';
import { dimensionNamed, isByUrl } from '../../../aggregate/dimensions.js';
import { finished } from '../../../aggregate/finishing.js';
import { holdRows } from '../../../aggregate/merge.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import { loggedUrl, packRawUrl, RAW_URL_MARK, splitRawUrl, WithoutRawUrls } from '../../../aggregate/raw-urls.js';
import { regrouped, regroupedAfterMerge } from '../../../aggregate/table.js';
import { type Audit, MergeStudy } from '../../../analysis/audit/audit.js';
import { HabitWatcher, habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import type { UrlRows, Watched } from '../../../analysis/url-rows.js';
import type { Result } from '../../../engine/result.js';
import { Canonicalizer } from '../../../normalize/canonicalizer.js';
import { Invalid } from '../../../normalize/draft.js';
import { detach } from '../../../util/memoize.js';
import { type BrokenLinks, brokenLinks } from './broken-links.js';
import { type Endpoints, endpointsOf } from './endpoints.js';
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
  /** Undefined where referrers were not kept, as in a saved tally. */
  readonly links: BrokenLinks | undefined;
  readonly endpoints: Endpoints | undefined;
}

export async function gather(result: Result, timeless: OverallRows): Promise<Facts> {
  const labels = new Labels(result.job, result.by);
  const table = await TableRows.of(result, labels);
  const urlOf = urlFinder(result);
  const own = {
    rows: table.rows,
    links: await brokenLinks(result, labels, (key) => urlOf(key)?.url),
    endpoints: await endpointsOf(result, labels),
  };
  const all = result.metrics.includes('latency') ? { ...timeless, allRows: await withPercentiles(result) } : timeless;
  if (!result.periods)
    return {
      ...own,
      periods: [],
      periodCount: 0,
      ...(await overall(result, new JoinedRows(all, table.watch), labels, table)),
    };

  const periods = await byPeriod(result, new JoinedRows(result, table.watch), table);
  return { ...own, ...periods, ...(await overall(result, new JoinedRows(all), labels)) };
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

async function overall(result: Result, row: JoinedRows, labels: Labels, table?: TableRows): Promise<OverallFacts> {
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

/** Gives a function from a key with a raw URL to that URL, as it was logged and in canonical form. */
function urlFinder({ periods, by, job }: Result): (whole: string) => { raw: string; url: string } | undefined {
  const length = periodLength(periods);
  const canonicalizer = new Canonicalizer(job?.config ?? {});
  return (whole) => {
    const [key, packed] = splitRawUrl(whole.slice(length));
    const { raw, isWhole } = loggedUrl(key, packed ?? '');
    const draft = isByUrl(by) ? key : isWhole && canonicalizer.clean(raw);
    return !draft || draft instanceof Invalid ? undefined : { raw, url: draft.toString() };
  };
}

/** The same requests, as if they had been counted by URL and without periods. */
function byUrl(result: Result): Promise<OverallRows> {
  const urlOf = urlFinder(result);
  return regroupedRows(result, (whole) => {
    const found = urlOf(whole);
    return found && found.url + RAW_URL_MARK + packRawUrl(found.raw, found.url);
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
