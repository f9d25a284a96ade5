import { createHash } from 'node:crypto';
import { Cursor, eachRow, Sections } from '../../../aggregate/cursor.js';
import { periodLabel, periodLength } from '../../../aggregate/periods.js';
import { FirstRows } from '../../../aggregate/rank.js';
import { RawUrlFinder, splitRawUrl } from '../../../aggregate/raw-urls.js';
import type { UrlRows } from '../../../analysis/url-rows.js';
import type { Result } from '../../../engine/result.js';
import { MAX_REPORT_ROWS } from '../../../util/limits.js';
import { detach } from '../../../util/memoize.js';
import type { Labels } from './labels.js';
import { Highest, type Ranked } from './top-lists.js';

/** Asked at the start of each row. What it returns, if anything, is shown each of that row's raw URLs. */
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
    { allRows, rawUrlRows, columns }: Pick<UrlRows, 'allRows' | 'rawUrlRows' | 'columns'>,
    private readonly watch?: RawUrlWatcher,
  ) {
    super(columns);
    this.rows = allRows();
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
  readonly key: string;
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
    const share = Math.ceil(MAX_REPORT_ROWS / (await countPeriods(result)));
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
      if (commonest.admits(rawRow.count)) commonest.add(detach(splitRawUrl(rawRow.key())[1] ?? ''), rawRow.count);
    };
  };

  /** To be called on each row of the pass, once its raw URLs have gone by. */
  complete(joined: JoinedRows): void {
    if (!this.watched) return;
    const { row, commonest } = this.watched;
    this.watched = undefined;
    const key = joined.key().slice(this.periodLength);
    row.rawUrlCount = joined.rawUrls;
    row.rawUrls = commonest.kept.map(({ item, value }) => ({
      item: item && this.labels.ofRawUrl(item, key),
      value,
    }));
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
