import { Cursor, compareKeys, type SortedRows } from './cursor.js';
import { eachRow, spillRows } from './encode.js';
import { mergeDown, mergeSorted, type Order, type Workspace } from './merge.js';
import { RowBuffer } from './row-buffer.js';
import { Sections } from './sections.js';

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

/** Puts the rows of each section into the order asked for, spilling what does not fit. */
export async function rank(input: Rankable, ranking: Ranking, space: Workspace): Promise<Ranked> {
  const { sectionLength } = input;
  const { sort, top, minCount } = ranking;
  const all = input.rows();
  const { columns } = all;
  const at = columns.indexOf(ranking.column ?? '');
  const needsRanks = sort === 'count' || Number.isFinite(top);
  const buffer = new RowBuffer(columns, space.memoryBytes, needsRanks ? input.bytes : 0, sectionLength);
  const topOf = (rows: Cursor) => (Number.isFinite(top) ? new FirstRows(rows, top, sectionLength) : rows);
  const spilled: SortedRows[] = [];
  const spill = () => spilled.push(spillRows(topOf(buffer.take(at)()), space.scratch));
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
        greatest[index] = Math.max(greatest[index] as number, values[index] as number);
      if (count < minCount || !needsRanks) return;
      if (!buffer.hasRoomFor(row)) spill();
      buffer.add(row);
    },
    space.signal,
  );

  const order: Order = (a, b) =>
    compareKeys(a, b, sectionLength) || (b.values[at] as number) - (a.values[at] as number) || compareKeys(a, b);
  if (spilled.length > 0) spill();
  const sorted = await mergeDown(spilled, columns, order, space);
  const inOrder = sorted.length > 0 ? () => mergeSorted(sorted, columns, order) : buffer.take(at);
  const byRank = () => topOf(inOrder());
  const byKey = () => {
    const frequent = new RowsThat(input.rows(), ({ count }) => count >= minCount);
    return needsRanks && top > 0 ? new RowsThat(frequent, amongTheTop(byRank(), at, sectionLength)) : topOf(frequent);
  };
  return { distinct, requests, greatest, rows: sort === 'count' ? byRank : byKey };
}

export class RowsThat extends Cursor {
  constructor(
    private readonly rows: Cursor,
    private readonly isWanted: (row: Cursor) => boolean,
  ) {
    super(rows.columns);
  }

  next(): boolean {
    while (this.rows.next()) {
      if (!this.isWanted(this.rows)) continue;
      this.showRowOf(this.rows);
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
function amongTheTop(top: Cursor, at: number, sectionLength: number): (row: Cursor) => boolean {
  const sections = new Sections(sectionLength);
  let hasMore = top.next();
  let lowest = 0;
  let tiesLeft = 0;
  return (row) => {
    if (sections.startsAt(row)) {
      for (tiesLeft = 0; hasMore && compareKeys(top, row, sectionLength) === 0; hasMore = top.next()) {
        tiesLeft = top.values[at] === lowest ? tiesLeft + 1 : 1;
        lowest = top.values[at] as number;
      }
    }
    const value = row.values[at] as number;
    return value > lowest || (value === lowest && tiesLeft-- > 0);
  };
}
