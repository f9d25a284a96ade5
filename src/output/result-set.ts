// A result set is what the writers of data are given: rows, and which of their values go where.
import { decimalValue, type PlacedColumn } from '../aggregate/columns.js';
import { Cursor, encodeRows, type RowEncoder, Sections } from '../aggregate/cursor.js';
import { type Dimension, type Dimensions, KEY_SEPARATOR } from '../aggregate/dimensions.js';
import { type MetricColumn, shownColumnsOf } from '../aggregate/metrics.js';
import { periodFinder, periodLabel, periodLength } from '../aggregate/periods.js';
import type { Result } from '../engine/result.js';

/** A row's key here is without its period. */
export type ResultRow = Cursor & { readonly period?: string };

/** A row is its period, if there are periods, then the leading columns, the key, and the trailing columns. */
export interface ResultSet {
  readonly rows: ResultRow;
  readonly hasPeriods: boolean;
  /** The length of a period as it is shown. */
  readonly periodWidth: number;
  readonly leading: readonly PlacedColumn[];
  /** The key has a column for each. */
  readonly by: Dimensions;
  readonly trailing: readonly PlacedColumn[];
  /** The greatest of each of the rows' values. */
  readonly greatest: Float64Array;
  /** The count that the rows are of, for a report. A comparison has none. */
  readonly result?: Result;
}

export function resultSetOf(result: Result): ResultSet {
  const { rows, by, periods, metrics, greatest } = result;
  const ranked = rows();
  return {
    rows: periods ? new PeriodsApart(ranked, periodLength(periods)) : ranked,
    hasPeriods: periods !== undefined,
    periodWidth: periods ? periodLabel(periodFinder(periods)(0) ?? '').length : 0,
    leading: [{ name: 'count', type: 'count', at: 0 }],
    by,
    trailing: shownColumnsOf(metrics),
    greatest,
    result,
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

/** Null where the row has none. Times are ISO 8601. */
export function valueIn({ values }: Cursor, { type, decimals, at }: PlacedColumn): number | string | null {
  const value = values[at] as number;
  if (!Number.isFinite(value)) return null;
  return type === 'time' ? new Date(value).toISOString() : decimalValue(value, decimals);
}

export const dimensionValues = (row: Cursor, by: Dimensions): string[] =>
  by.length === 1 ? [row.key()] : row.key().split(KEY_SEPARATOR);

export const columnNames = ({ hasPeriods, leading, by, trailing }: ResultSet): string[] => [
  ...(hasPeriods ? ['period'] : []),
  ...leading.map(({ name }) => name),
  ...by,
  ...trailing.map(({ name }) => name),
];

/** A row as NDJSON has it. Its key is named after what it is grouped by; the period and metrics are there when they were asked for. */
export type Row<By extends Dimension = 'url'> = { readonly [Key in By]: string } & {
  readonly period?: string;
  readonly count: number;
} & {
  readonly [Column in MetricColumn as Column['name']]?: Column['type'] extends 'time'
    ? string | null
    : Column['type'] extends 'count' | 'bytes'
      ? number
      : number | null;
};

/** The current row. */
export function rowOf({ rows, hasPeriods, leading, by, trailing }: ResultSet): Record<string, unknown> {
  const row: Record<string, unknown> = hasPeriods ? { period: rows.period } : {};
  for (const [index, value] of dimensionValues(rows, by).entries()) row[by[index] as string] = value;
  for (const column of leading) row[column.name] = valueIn(rows, column);
  for (const column of trailing) row[column.name] = valueIn(rows, column);
  return row;
}

export interface WriteOptions {
  /** Of the terminal that the rows are shown on. */
  readonly width?: number | undefined;
  /** Rows with the same columns have been written before. */
  readonly isContinued?: boolean;
}

/** Gives rows as bytes. A chunk is valid only until the next is asked for. */
export type Writer = (resultSet: ResultSet, options: WriteOptions) => Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** More than any one value takes as text, with its column's name. */
export const ROOM_FOR_VALUE = 128;

/** For rows that are simplest made as text. Quoting may double a key. */
export function textEncoder(format: (row: Cursor) => string): RowEncoder {
  let last: DataView | undefined;
  let bytes: Buffer;
  return {
    roomFor: (row) => (row.keyEnd - row.keyStart) * 2 + (row.values.length + 1) * ROOM_FOR_VALUE,
    write(row, to, at) {
      if (to !== last) [last, bytes] = [to, Buffer.from(to.buffer, to.byteOffset, to.byteLength)];
      return at + bytes.write(format(row), at, 'latin1');
    },
  };
}

export const writeNdjson: Writer = (resultSet) =>
  encodeRows(
    resultSet.rows,
    textEncoder(() => `${JSON.stringify(rowOf(resultSet))}\n`),
  );

export const writeJson: Writer = function* (resultSet) {
  let written = 0;
  yield Buffer.from('[');
  yield* encodeRows(
    resultSet.rows,
    textEncoder(() => `${written++ ? ',' : ''}\n${JSON.stringify(rowOf(resultSet))}`),
  );
  yield Buffer.from(written ? '\n]\n' : ']\n');
};
