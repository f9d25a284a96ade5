// The report's rows under other keys: over the whole time, and by URL where they were counted by something else.
import { type Cursor, eachRow, recordBytes, SortedRowsCursor } from '../../../aggregate/cursor.js';
import { holdRows, type Workspace } from '../../../aggregate/merge.js';
import { periodLength } from '../../../aggregate/periods.js';
import { loggedUrl, packRawUrl, RAW_URL_MARK, splitRawUrl, withoutRawUrls } from '../../../aggregate/raw-urls.js';
import { regrouped } from '../../../aggregate/table.js';
import type { UrlRows } from '../../../analysis/url-rows.js';
import type { RowShape } from '../../../engine/job/job.js';
import { Canonicalizer } from '../../../normalize/canonicalizer.js';
import { Invalid } from '../../../normalize/draft.js';

/** Their keys need not be URLs. */
export type ReportRows = UrlRows & RowShape;

/** The tallies that are made from these rows need the rest of the memory. */
const SHARE_OF_MEMORY = 1 / 4;

export async function withoutPeriods(rows: ReportRows): Promise<UrlRows> {
  const { allRows, rawUrlRows, space, periods } = rows;
  if (!periods) return rows;
  const length = periodLength(periods);
  const timeless = (row: Cursor) => regrouped(row, (key) => key.slice(length), space);
  return heldAs(rows, await timeless(allRows()), await timeless(rawUrlRows()));
}

/** Gives a function from a raw URL's key to that URL, as it was logged and in canonical form. */
export function urlFinder({ periods, job }: ReportRows): (whole: string) => { raw: string; url: string } | undefined {
  const length = periodLength(periods);
  const canonicalizer = new Canonicalizer(job?.config ?? {});
  return (whole) => {
    const { raw, isWhole } = loggedUrl(...splitRawUrl(whole.slice(length)));
    const draft = isWhole && canonicalizer.clean(raw);
    return !draft || draft instanceof Invalid ? undefined : { raw, url: draft.toString() };
  };
}

/** The same requests, as if they had been counted by URL and without periods. */
export async function byUrl(rows: ReportRows): Promise<UrlRows> {
  const urlOf = urlFinder(rows);
  const keyOf = (whole: string) => {
    const found = urlOf(whole);
    return found && found.url + RAW_URL_MARK + packRawUrl(found.raw, found.url);
  };
  const rawUrlRows = await regrouped(rows.rawUrlRows(), keyOf, rows.space);
  return heldAs(rows, () => withoutRawUrls(rawUrlRows()), rawUrlRows);
}

/** The rows are read many times, so they are added up once and held. */
async function heldAs(
  { space, job, summary }: UrlRows,
  rows: () => Cursor,
  rawUrlRows: () => Cursor,
): Promise<UrlRows> {
  let [distinct, bytes] = [0, 0];
  const measure = (row: Cursor) => {
    distinct++;
    bytes += recordBytes(row);
  };
  await eachRow(rows(), measure, space.signal);
  const room: Workspace = { ...space, memoryBytes: space.memoryBytes * SHARE_OF_MEMORY };
  const { columns } = rows();
  const held = await holdRows(rows(), bytes, room);
  const allRows = () => new SortedRowsCursor(held, columns);
  return { rawUrlRows, allRows, columns, space, job, summary: { ...summary, distinct } };
}
