// What the report shows of the audit and the suggestions.
import { type Cursor, eachRow, recordBytes, SortedRowsCursor } from '../../../aggregate/cursor.js';
import { regrouped } from '../../../aggregate/key-counter.js';
import { holdRows } from '../../../aggregate/merge.js';
import { periodLength } from '../../../aggregate/periods.js';
import { loggedUrl, packRawUrl, RAW_URL_MARK, splitRawUrl, WithoutRawUrls } from '../../../aggregate/raw-urls.js';
import { type Audit, MergeStudy } from '../../../analysis/audit/audit.js';
import { HabitWatcher, habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import type { UrlRows, Watched } from '../../../analysis/url-rows.js';
import type { Result } from '../../../engine/result.js';
import { Canonicalizer } from '../../../normalize/canonicalizer.js';
import { Invalid } from '../../../normalize/draft.js';

// A report's rows under other keys than they were counted by.

/** Their keys have no period before them, but need not be URLs. */
export type OverallRows = Watched<UrlRows>;

/** The tallies that are made from these rows need the rest of the memory. */
const SHARE_OF_MEMORY = 1 / 4;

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

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

const PARAMETERS_SHOWN = 15;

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
