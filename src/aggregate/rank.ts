// Puts merged rows in the order asked for, and applies `top` and `minCount`.
import { Cursor, compareKeys, eachRow, Sections, type SortedRows, spillRows } from './cursor.js';
import { mergeDown, mergeSorted, type Order, type Workspace } from './merge.js';
import { RowBuffer } from './row-buffer.js';

export const SORT_ORDERS = ['count', 'url'] as const;

export interface Ranking {
  /** `count` is by rank, whichever value that goes by. */
  readonly sort: (typeof SORT_ORDERS)[number];
  /** The column that the rank goes by. Default: the count. */
  readonly column?: string | undefined;
  /** In each section. */
  readonly top: number;
  readonly minCount: number;
}

export interface Rankable {
  /** In key order. */
  rows(): Cursor;
  /** No less than they take as records. */
  readonly bytes: number;
  readonly sectionLength: number;
}

/** The figures are of all rows, before `top` and `minCount`. */
export interface Ranked {
  readonly distinct: number;
  readonly requests: number;
  /** The greatest of each of the rows' values. */
  readonly greatest: Float64Array;
  rows(): Cursor;
}

/** Which rows have to be put in order of rank. */
interface RankPlan {
  readonly sectionLength: number;
  /** The place of the value that the rank goes by. */
  readonly at: number;
  readonly minCount: number;
  readonly top: number;
}

const needsRanks = ({ sort, top }: Ranking) => sort === 'count' || Number.isFinite(top);

/** A row that has no such value ranks as if it had 0. */
const rankValue = (row: Cursor, at: number) => row.values[at] || 0;

const byRank =
  ({ sectionLength, at }: RankPlan): Order =>
  (a, b) =>
    compareKeys(a, b, sectionLength) || rankValue(b, at) - rankValue(a, at) || compareKeys(a, b);

const topOf = (rows: Cursor, { top, sectionLength }: RankPlan) =>
  Number.isFinite(top) ? new FirstRows(rows, top, sectionLength) : rows;

/** Puts the rows of each section into the order asked for. */
export async function rank(input: Rankable, ranking: Ranking, space: Workspace): Promise<Ranked> {
  const all = input.rows();
  const minCount = needsRanks(ranking) ? ranking.minCount : Number.POSITIVE_INFINITY;
  const at = all.columns.indexOf(ranking.column ?? '');
  const plan = { sectionLength: input.sectionLength, at, minCount, top: ranking.top };
  const ranked = await inOrderOfRank(all, input.bytes, plan, space);
  const best = () => topOf(ranked.rows(), plan);
  const byKey = () => {
    const frequent = new RowsThat(input.rows(), ({ count }) => count >= ranking.minCount);
    return needsRanks(ranking) && plan.top > 0
      ? new RowsThat(frequent, amongTheTop(best(), plan))
      : topOf(frequent, plan);
  };
  return { ...ranked, rows: ranking.sort === 'count' ? best : byKey };
}

/** It spills what does not fit. */
async function inOrderOfRank(all: Cursor, mostBytes: number, plan: RankPlan, space: Workspace): Promise<Ranked> {
  const { sectionLength, at, minCount } = plan;
  const { columns } = all;
  const buffer = new RowBuffer(columns, space.memoryBytes, Number.isFinite(minCount) ? mostBytes : 0, sectionLength);
  const spilled: SortedRows[] = [];
  const spill = () => spilled.push(spillRows(topOf(buffer.take(at)(), plan), space.scratch));
  const greatest = new Float64Array(columns.width);
  let distinct = 0;
  let requests = 0;

  await eachRow(
    all,
    (row) => {
      const { count, values } = row;
      distinct++;
      requests += count;
      for (let index = 0; index < values.length; index++)
        greatest[index] = Math.max(greatest[index] as number, values[index] || 0);
      if (count < minCount) return;
      if (!buffer.hasRoomFor(row)) spill();
      buffer.add(row);
    },
    space.signal,
  );

  const order = byRank(plan);
  if (spilled.length > 0) spill();
  const sorted = await mergeDown(spilled, columns, order, space);
  const rows = sorted.length > 0 ? () => mergeSorted(sorted, columns, order) : buffer.take(at);
  return { distinct, requests, greatest, rows };
}

export class RowsThat extends Cursor {
  constructor(
    private readonly rows: Cursor,
    private readonly isWanted: (row: Cursor) => boolean,
    /** So many bytes are taken off the start of each key. */
    private readonly skipped = 0,
  ) {
    super(rows.columns);
  }

  next(): boolean {
    while (this.rows.next()) {
      if (!this.isWanted(this.rows)) continue;
      this.showRowOf(this.rows);
      this.keyStart += this.skipped;
      return true;
    }
    return false;
  }
}

/** The first rows of each section. */
export class FirstRows extends Cursor {
  private readonly sections: Sections;
  private left = 0;

  constructor(
    private readonly rows: Cursor,
    private readonly top: number,
    private readonly sectionLength: number,
  ) {
    super(rows.columns);
    this.sections = new Sections(sectionLength);
  }

  next(): boolean {
    while (this.rows.next()) {
      if (this.sections.startsAt(this.rows)) this.left = this.top;
      if (this.left-- > 0) {
        this.showRowOf(this.rows);
        return true;
      }
      if (this.sectionLength === 0) break;
    }
    return false;
  }
}

/** Tells of rows that come in key order whether they are among `top`, which has the same sections in order of rank. */
function amongTheTop(top: Cursor, { at, sectionLength }: RankPlan): (row: Cursor) => boolean {
  const sections = new Sections(sectionLength);
  let hasMore = top.next();
  let lowest = 0;
  let tiesLeft = 0;
  return (row) => {
    if (sections.startsAt(row)) {
      for (tiesLeft = 0; hasMore && compareKeys(top, row, sectionLength) === 0; hasMore = top.next()) {
        tiesLeft = rankValue(top, at) === lowest ? tiesLeft + 1 : 1;
        lowest = rankValue(top, at);
      }
    }
    const value = rankValue(row, at);
    return value > lowest || (value === lowest && tiesLeft-- > 0);
  };
}
