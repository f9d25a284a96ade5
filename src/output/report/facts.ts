import { createHash } from 'node:crypto';
import { detach } from '../../base/detach.js';
import { MAX_REPORT_ROWS } from '../../base/limits.js';
import { compileRuleBook } from '../../canonical/rule-book.js';
import { maskSecrets } from '../../canonical/secrets.js';
import { resolveSettings } from '../../canonical/settings.js';
import { KeyCounter } from '../../insight/key-counter.js';
import { maskedSpelling } from '../../insight/masked-spelling.js';
import { type Advice, suggest } from '../../insight/suggest/suggest.js';
import type { Result } from '../../pipeline/result.js';
import { periodLabel, periodLength } from '../../scan/periods.js';
import { hostOf, NO_HOST } from '../../scan/row-key.js';
import { loggedUrl, splitSpelling } from '../../scan/spelling.js';
import type { Cursor } from '../../tally/cursor.js';
import { eachRow } from '../../tally/encode.js';
import { FirstRows } from '../../tally/rank.js';
import { Sections } from '../../tally/sections.js';

export interface Share {
  readonly label: string;
  readonly requests: number;
}

export interface ReportRow {
  /** Empty where there are no periods. */
  readonly period: string;
  readonly key: string;
  readonly values: readonly number[];
  /** The commonest few of them. */
  readonly spellings: Share[];
  spellingCount: number;
}

/** All that the page shows. Its size does not depend on the input's. */
export interface Facts {
  readonly rows: readonly ReportRow[];
  /** The first of them, in order of time. */
  readonly periods: readonly Share[];
  readonly periodCount: number;
  readonly hosts: readonly Share[];
  readonly hostCount: number;
  /** Every row's values added up. */
  readonly totals: Float64Array;
  readonly advice: Advice | undefined;
}

const MAX_TEXT = 400;
const SPELLINGS_SHOWN = 4;
const PERIODS_SHOWN = 100;
const HOSTS_SHOWN = 10;
const PARAMETERS_SHOWN = 15;

/** A long key is known by its digest, so that a few huge ones cannot fill the memory. */
const identify = (key: string) => (key.length > MAX_TEXT ? createHash('sha256').update(key).digest('hex') : key);

export const shortened = (text: string): string =>
  detach(text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);

function keepHighest(shares: Share[], share: Share, limit: number): void {
  const place = shares.findIndex(({ requests }) => requests < share.requests);
  shares.splice(place < 0 ? shares.length : place, 0, share);
  shares.length = Math.min(shares.length, limit);
}

async function periodsOf(result: Result, length: number): Promise<Pick<Facts, 'periods' | 'periodCount'>> {
  const periods: { label: string; requests: number }[] = [];
  const sections = new Sections(length);
  let periodCount = 0;
  const visit = (row: Cursor) => {
    if (sections.startsAt(row) && ++periodCount <= PERIODS_SHOWN)
      periods.push({ label: periodLabel(detach(row.key().slice(0, length))), requests: 0 });
    const own = periods[periodCount - 1];
    if (own) own.requests += row.count;
  };
  if (length > 0) await eachRow(result.spelledRows(), visit, result.space.signal);
  return { periods, periodCount };
}

export async function gather(result: Result): Promise<Facts> {
  const { by, space, columns } = result;
  const length = periodLength(result.periods);
  const { periods, periodCount } = await periodsOf(result, length);
  const rows: ReportRow[] = [];
  const byKey = new Map<string, ReportRow>();
  // The page has room for so many rows in all, and each period gets its share.
  const share = Math.ceil(MAX_REPORT_ROWS / Math.max(1, periodCount));
  for (const ranked = new FirstRows(result.rows(), share, length); rows.length < MAX_REPORT_ROWS && ranked.next(); ) {
    const whole = ranked.key();
    const [period, key] = [periodLabel(detach(whole.slice(0, length))), shortened(maskSecrets(whole.slice(length)))];
    const row = { period, key, values: [...ranked.values], spellings: [], spellingCount: 0 };
    rows.push(row);
    byKey.set(identify(whole), row);
  }

  const book = result.job && compileRuleBook(resolveSettings(result.job.config));
  const hostCounter = new KeyCounter(space);
  let totals: Float64Array | undefined;
  await eachRow(
    result.spelledRows(),
    (cursor) => {
      const [whole, spelling] = splitSpelling(cursor.key());
      const key = whole.slice(length);
      if (totals) columns.combine(totals, cursor.values);
      else totals = cursor.values.slice();
      hostCounter.add(by === 'host' || by === 'domain' ? key : hostOf(key), cursor.count);
      const row = byKey.get(identify(whole));
      if (!row || spelling === undefined || (spelling === '' && by !== 'url')) return;
      row.spellingCount++;
      const label = spelling && book ? shortened(maskedSpelling(loggedUrl(spelling).raw, key, book)) : row.key;
      keepHighest(row.spellings, { label, requests: cursor.count }, SPELLINGS_SHOWN);
    },
    space.signal,
  );

  const hosts: Share[] = [];
  let hostCount = 0;
  await hostCounter.each((host, requests) => {
    if (host !== NO_HOST) hostCount++;
    keepHighest(hosts, { label: shortened(host), requests }, HOSTS_SHOWN);
  });
  const advice = by === 'url' && length === 0 ? await suggest(result, PARAMETERS_SHOWN) : undefined;
  return { rows, periods, periodCount, hosts, hostCount, totals: totals ?? new Float64Array(columns.width), advice };
}
