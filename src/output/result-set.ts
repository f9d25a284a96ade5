// A result set is what the writers of data are given: rows, and which of their values go where.
import type { Column } from '../aggregate/columns.js';
import { Cursor, Sections } from '../aggregate/cursor.js';
import type { MetricColumn } from '../aggregate/metrics.js';
import { periodFinder, periodLabel, periodLength } from '../aggregate/periods.js';
import type { Grouping } from '../engine/job/job.js';
import type { Result } from '../engine/result.js';

export interface ResultColumn extends Pick<Column, 'name' | 'type'> {
  /** Its place among a row's values. */
  readonly at: number;
}

/** A row's key here is without its period. */
export type ResultRow = Cursor & { readonly period?: string };

/** A row is its period, if there are periods, then the leading columns, the key, and the trailing columns. */
export interface ResultSet {
  readonly rows: ResultRow;
  readonly hasPeriods: boolean;
  /** The length of a period as it is shown. */
  readonly periodWidth: number;
  readonly leading: readonly ResultColumn[];
  /** The name of the key's column. */
  readonly by: string;
  readonly trailing: readonly ResultColumn[];
  /** The greatest of each of the rows' values. */
  readonly greatest: Float64Array;
}

export function resultSetOf({ rows, by, periods, greatest }: Result): ResultSet {
  const ranked = rows();
  return {
    rows: periods ? new PeriodsApart(ranked, periodLength(periods)) : ranked,
    hasPeriods: periods !== undefined,
    periodWidth: periods ? periodLabel(periodFinder(periods)(0) ?? '').length : 0,
    leading: [{ name: 'count', type: 'count', at: 0 }],
    by,
    trailing: ranked.columns.afterCount.map(({ name, type }, index) => ({ name, type, at: index + 1 })),
    greatest,
  };
}

/** Takes the period off the start of each key. */
class PeriodsApart extends Cursor {
  period = '';
  private readonly sections: Sections;

  constructor(
    private readonly rows: Cursor,
    private readonly length: number,
  ) {
    super(rows.columns);
    this.sections = new Sections(length);
  }

  next(): boolean {
    if (!this.rows.next()) return false;
    this.showRowOf(this.rows);
    if (this.sections.startsAt(this)) this.period = periodLabel(this.key().slice(0, this.length));
    this.keyStart += this.length;
    return true;
  }
}

/** Times are ISO 8601, or null where no request had one. */
export function valueIn({ values }: Cursor, { type, at }: ResultColumn): number | string | null {
  const value = values[at] as number;
  return type !== 'time' ? value : Number.isFinite(value) ? new Date(value).toISOString() : null;
}

export const columnNames = ({ hasPeriods, leading, by, trailing }: ResultSet): string[] => [
  ...(hasPeriods ? ['period'] : []),
  ...leading.map(({ name }) => name),
  by,
  ...trailing.map(({ name }) => name),
];

/** A row as NDJSON has it. Its key is named after what it is grouped by; the period and metrics are there when they were asked for. */
export type Row<By extends Grouping = 'url'> = { readonly [Key in By]: string } & {
  readonly period?: string;
  readonly count: number;
} & {
  readonly [Column in MetricColumn as Column['name']]?: Column['type'] extends 'time' ? string | null : number;
};

/** The current row. */
export function rowOf({ rows, hasPeriods, leading, by, trailing }: ResultSet): Record<string, unknown> {
  const row: Record<string, unknown> = hasPeriods ? { period: rows.period } : {};
  row[by] = rows.key();
  for (const column of leading) row[column.name] = valueIn(rows, column);
  for (const column of trailing) row[column.name] = valueIn(rows, column);
  return row;
}
