// Picks the rows that the report shows: the short lists by each measure, the hosts, and the main table with each row's
// commonest raw URLs.
import { createHash } from 'node:crypto';
import type { ValueColumns } from '../../../aggregate/columns.js';
import { Cursor, eachRow, Sections } from '../../../aggregate/cursor.js';
import { hostOf, NO_HOST } from '../../../aggregate/dimensions.js';
import type { Workspace } from '../../../aggregate/merge.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import { FirstRows } from '../../../aggregate/rank.js';
import { RawUrlFinder, splitRawUrl } from '../../../aggregate/raw-urls.js';
import { KeyCounter } from '../../../aggregate/table.js';
import type { UrlRows } from '../../../analysis/url-rows.js';
import type { Result } from '../../../engine/result.js';
import { MAX_REPORT_ROWS } from '../../../util/limits.js';
import { detach } from '../../../util/memoize.js';
import { shortened } from '../markup/html.js';
import type { Label, Labels } from './labels.js';

export interface Ranked<Item> {
  readonly item: Item;
  readonly value: number;
}

/** Keeps the few items with the highest values above zero. Of equal ones, the first to come stays ahead. */
export class Highest<Item> {
  readonly kept: Ranked<Item>[] = [];
  private toBeat = 0;

  constructor(private readonly limit: number) {}

  /** Ask this first, to put off making an item until it is known to be wanted. */
  admits(value: number): boolean {
    return value > this.toBeat;
  }

  add(item: Item, value: number): void {
    const { kept, limit } = this;
    const place = kept.findIndex((each) => each.value < value);
    kept.splice(place < 0 ? kept.length : place, 0, { item, value });
    kept.length = Math.min(kept.length, limit);
    this.toBeat = kept[limit - 1]?.value ?? 0;
  }
}

export const LIST_LENGTH = 10;
/** With fewer, one unlucky request makes a row the slowest. */
export const LEAST_TIMED = 5;

/** What a list goes by, and the columns that may hold it. The first that the rows have is taken. */
export const MEASURES = {
  bytes: ['bytes'],
  cache_misses: ['cache_misses'],
  status_404: ['status_404'],
  status_5xx: ['status_5xx', 'errors'],
  time_spent: ['time_spent', 'latency_sum'],
};

export interface TopList {
  readonly by: 'requests' | 'p95' | 'mean' | keyof typeof MEASURES;
  /** `requests` are those that the value is of. */
  readonly top: readonly (Ranked<Label> & { readonly requests: number })[];
  /** Of all rows. Undefined where the values do not add up. */
  readonly total: number | undefined;
}

/** The highest rows by each measure that the rows have. They must come in key order, which settles ties. */
export class TopLists {
  private readonly lists;

  /** `state` are the columns that add up, and `columns` those of the rows, which may be finished. */
  constructor(
    state: ValueColumns,
    columns: ValueColumns,
    private readonly labels: Labels,
  ) {
    const list = (by: TopList['by'], at: number, requestsAt = 0) => ({
      by,
      at,
      requestsAt,
      isTypical: by === 'p95' || by === 'mean',
      highest: new Highest<{ label: () => Label; requests: number }>(LIST_LENGTH),
    });
    const placeOf = (names: string[]) => names.map((name) => state.indexOf(name)).find(Boolean) ?? 0;
    // A saved tally does not know how many requests had a latency, so there it is the count.
    const [timed, p95] = [state.indexOf('timed'), columns.indexOf('latency_p95')];
    const measured = [
      p95 ? list('p95', p95, timed) : list('mean', state.indexOf('time_spent'), timed),
      ...Object.entries(MEASURES).map(([by, names]) => list(by as keyof typeof MEASURES, placeOf(names))),
    ];
    this.lists = [list('requests', 0), ...measured.filter(({ at }) => at > 0)];
  }

  add(row: Cursor): void {
    let label: (() => Label) | undefined;
    for (const { by, at, requestsAt, isTypical, highest } of this.lists) {
      const requests = row.values[requestsAt] as number;
      const value = (row.values[at] as number) / (by === 'mean' ? requests : 1);
      if (!highest.admits(value) || (isTypical && requests < LEAST_TIMED)) continue;
      label ??= this.labels.later(row.key());
      highest.add({ label, requests }, value);
    }
  }

  /** Only those that have a row. */
  finish(totals: Float64Array): TopList[] {
    return this.lists
      .map(({ by, at, isTypical, highest }) => ({
        by,
        top: highest.kept.map(({ item: { label, requests }, value }) => ({ item: label(), value, requests })),
        total: isTypical ? undefined : totals[at],
      }))
      .filter(({ top }) => top.length > 0);
  }
}

const HOSTS_SHOWN = 8;
/** Keys that share this start have the same host. */
const ORIGIN = /^(?:[a-z][^:/?#]*:\/\/[^/?#]*)?\//;

export interface Hosts {
  readonly top: readonly Ranked<string>[];
  readonly count: number;
}

/** Adds up requests by host. Rows come in key order, so only the first of each run of one origin is parsed. */
export class HostCounter {
  private readonly counter: KeyCounter;
  private origin: string | undefined;
  private host = NO_HOST;
  private requests = 0;

  constructor(space: Workspace) {
    this.counter = new KeyCounter(space);
  }

  add(row: Cursor): void {
    if (!this.continuesRun(row)) {
      this.endRun();
      const key = row.key();
      this.origin = ORIGIN.exec(key)?.[0];
      this.host = hostOf(key);
    }
    this.requests += row.count;
  }

  async finish(): Promise<Hosts> {
    this.endRun();
    const top = new Highest<string>(HOSTS_SHOWN);
    let count = 0;
    await this.counter.each((host, requests) => {
      if (host !== NO_HOST) count++;
      if (top.admits(requests)) top.add(shortened(host), requests);
    });
    return { top: top.kept, count };
  }

  private continuesRun({ view, keyStart, keyEnd }: Cursor): boolean {
    const { origin } = this;
    if (origin === undefined || origin.length > keyEnd - keyStart) return false;
    for (let at = 0; at < origin.length; at++) if (view.getUint8(keyStart + at) !== origin.charCodeAt(at)) return false;
    return true;
  }

  private endRun(): void {
    if (this.requests > 0) this.counter.add(this.host, this.requests);
    this.requests = 0;
  }
}

/** Called at the start of each row. The function that it returns, if any, is called with each raw URL of that row. */
type RawUrlWatcher = (row: Cursor) => ((rawRow: Cursor) => void) | undefined;

/** The rows, each with the number of its raw URLs. It makes no strings, as there can be millions. */
export class JoinedRows extends Cursor {
  /** How many this row has. */
  rawUrls = 0;
  /** Some of this row's requests come from a saved tally, which keeps no raw URLs. */
  lacksRawUrls = false;
  private readonly rows: Cursor;
  private readonly finder: RawUrlFinder;
  private visit: ReturnType<RawUrlWatcher>;

  constructor(
    { allRows, rawUrlRows }: Pick<UrlRows, 'allRows' | 'rawUrlRows'>,
    private readonly watch?: RawUrlWatcher,
  ) {
    const rows = allRows();
    super(rows.columns);
    this.rows = rows;
    this.finder = new RawUrlFinder(rawUrlRows());
  }

  next(): boolean {
    if (!this.rows.next()) return false;
    this.showRowOf(this.rows);
    this.visit = this.watch?.(this);
    this.rawUrls = 0;
    this.lacksRawUrls = !this.finder.eachOf(this.rows, this.see);
    return true;
  }

  private readonly see = (rawRow: Cursor): void => {
    this.rawUrls++;
    this.visit?.(rawRow);
  };
}

const RAW_URLS_SHOWN = 4;

export interface TableRow {
  /** Empty where there are no periods. */
  readonly period: string;
  readonly key: Label;
  readonly values: readonly number[];
  /** The commonest few. An empty one is the key itself. */
  rawUrls: readonly Ranked<string>[];
  rawUrlCount: number;
}

/** Quick, and good enough to pass over nearly all rows that are not shown. */
function roughHash({ view, keyStart, keyEnd }: Cursor): number {
  let hash = keyEnd - keyStart;
  let at = keyStart;
  for (; at + 4 <= keyEnd; at += 4) hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at, true), 0x85ebca6b);
  for (; at < keyEnd; at++) hash = Math.imul(hash ^ view.getUint8(at), 0x01000193);
  return hash >> 2;
}

/** A key is known by its digest, so that huge ones cannot fill the memory. */
const digestOf = ({ view, keyStart, keyEnd }: Cursor) =>
  createHash('sha256')
    .update(new Uint8Array(view.buffer, view.byteOffset + keyStart, keyEnd - keyStart))
    .digest('base64');

/** The rows of the main table. They get their raw URLs as a pass over all rows comes by them. */
export class TableRows {
  readonly rows: TableRow[] = [];
  private readonly hashes = new Set<number>();
  private readonly byDigest = new Map<string, TableRow>();
  private watched: { row: TableRow; commonest: Highest<string> } | undefined;

  private constructor(
    private readonly labels: Labels,
    private readonly periodLength: number,
  ) {}

  static async of(result: Result, labels: Labels): Promise<TableRows> {
    const table = new TableRows(labels, periodLength(result.periods));
    // The page has room for so many rows in all, and each period gets its share.
    const share = Math.floor(MAX_REPORT_ROWS / (await countPeriods(result))) || 1;
    const ranked = new FirstRows(new FirstRows(result.rows(), share, table.periodLength), MAX_REPORT_ROWS, 0);
    await eachRow(ranked, (row) => table.add(row), result.space.signal);
    return table;
  }

  readonly watch: RawUrlWatcher = (joined) => {
    const row = this.hashes.has(roughHash(joined)) ? this.byDigest.get(digestOf(joined)) : undefined;
    if (!row) return undefined;
    const commonest = new Highest<string>(RAW_URLS_SHOWN);
    this.watched = { row, commonest };
    return (rawRow) => {
      if (commonest.admits(rawRow.count)) commonest.add(detach(splitRawUrl(rawRow.key())[1]), rawRow.count);
    };
  };

  /** To be called on each row of the pass, once its raw URLs have gone by. Gives whether the table has that row. */
  complete(joined: JoinedRows): boolean {
    if (!this.watched) return false;
    const { row, commonest } = this.watched;
    this.watched = undefined;
    const key = joined.key().slice(this.periodLength);
    row.rawUrlCount = joined.rawUrls;
    row.rawUrls = commonest.kept.map(({ item, value }) => ({
      item: item && this.labels.ofRawUrl(item, key),
      value,
    }));
    return true;
  }

  private add(ranked: Cursor): void {
    const whole = ranked.key();
    const row = {
      period: periodLabel(detach(whole.slice(0, this.periodLength))),
      key: this.labels.ofKey(whole.slice(this.periodLength)),
      values: [...ranked.values],
      rawUrls: [],
      rawUrlCount: 0,
    };
    this.rows.push(row);
    this.hashes.add(roughHash(ranked));
    this.byDigest.set(digestOf(ranked), row);
  }
}

async function countPeriods({ periods, rows, space }: Result): Promise<number> {
  const sections = new Sections(periodLength(periods));
  let count = 0;
  if (periods) await eachRow(rows(), (row) => (count += Number(sections.startsAt(row))), space.signal);
  return Math.max(1, count);
}
