// A result set is what the writers of data are given: rows, and which of their values go where.
import { BucketedRows } from '../aggregate/buckets.js';
import { type PlacedColumn, shownValue } from '../aggregate/columns.js';
import { Cursor, compareKeys, encodeRows, type RowEncoder, Sections, textInKey } from '../aggregate/cursor.js';
import { type Dimension, type Dimensions, isOfRequest, KEY_SEPARATOR } from '../aggregate/dimensions.js';
import { type MetricColumn, shownColumnsOf } from '../aggregate/metrics.js';
import { periodFinder, periodLabel, periodLength } from '../aggregate/periods.js';
import type { Result } from '../engine/result.js';
import { printable } from '../util/messages.js';

/** A row's key here is without its period. */
export type ResultRow = Cursor & { readonly period?: string };

/** A dimension, and its place among a key's values. */
export interface KeyColumn {
  readonly name: Dimension;
  readonly type: 'key';
  readonly at: number;
  /** Its values are any text from a log. The others are URLs or parts of one, which are printable ASCII. */
  readonly isText: boolean;
}

export type ResultColumn = PlacedColumn | KeyColumn;

export const keyColumns = (by: Dimensions): KeyColumn[] =>
  by.map((name, at) => ({ name, type: 'key', at, isText: isOfRequest(name) }));

export const isKey = (column: ResultColumn): column is KeyColumn => column.type === 'key';

/** A row is its period, if there are periods, and then its columns. */
export interface ResultSet {
  readonly rows: ResultRow;
  readonly hasPeriods: boolean;
  /** The length of a period as it is shown. */
  readonly periodWidth: number;
  readonly columns: readonly ResultColumn[];
  /** How many of them are counts that stand before the key. In JSON they come after it. */
  readonly leading: number;
  /** The greatest of each of the rows' values. */
  readonly greatest: Float64Array;
  /** The count that the rows are of, for a report. A comparison has none. */
  readonly result?: Result;
  /** With that: the buckets of a row's histograms. Rows must be asked for in key order. */
  bucketsOf?(row: ResultRow): Float64Array;
}

export function resultSetOf(result: Result): ResultSet {
  const { rows, by, periods, metrics, greatest } = result;
  const ranked = rows();
  return {
    rows: periods ? new PeriodsApart(ranked, periodLength(periods)) : ranked,
    hasPeriods: periods !== undefined,
    periodWidth: periods ? periodLabel(periodFinder(periods)(0) ?? '').length : 0,
    columns: [{ name: 'count', type: 'count', at: 0 }, ...keyColumns(by), ...shownColumnsOf(metrics)],
    leading: 1,
    greatest,
    result,
    bucketsOf: bucketFinder(result),
  };
}

/** Ranked rows have lost their cells, so this walks the rows that have them alongside. */
function bucketFinder({ groupedRows, metrics, periods }: Result): (row: ResultRow) => Float64Array {
  let bucketed: BucketedRows | undefined;
  let all: ResultRow | undefined;
  return (row) => {
    bucketed ??= new BucketedRows(groupedRows(), metrics);
    all ??= periods ? new PeriodsApart(bucketed, periodLength(periods)) : bucketed;
    while (all.next()) if (all.period === row.period && compareKeys(all, row) === 0) return bucketed.buckets;
    throw new RangeError('the rows of a histogram must be in key order');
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
export function valueIn({ values }: Cursor, column: PlacedColumn): number | string | null {
  const value = values[column.at] as number;
  if (!Number.isFinite(value)) return null;
  return column.type === 'time' ? new Date(value).toISOString() : shownValue(column, value);
}

/** Gives a function from a row to the value of each of its dimensions. */
export function keyReader({ columns }: Pick<ResultSet, 'columns'>): (row: Cursor) => string[] {
  const keys = columns.filter(isKey);
  if (keys.length === 1 && !keys[0]?.isText) return (row) => [row.key()];
  return (row) =>
    row
      .key()
      .split(KEY_SEPARATOR, keys.length)
      .map((value, at) => (keys[at]?.isText ? textInKey(value) : value));
}

export const columnNames = ({ hasPeriods, columns }: ResultSet): string[] => [
  ...(hasPeriods ? ['period'] : []),
  ...columns.map(({ name }) => name),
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

/** Gives a function that makes an object of the current row. */
export function rowReader(resultSet: ResultSet): () => Record<string, unknown> {
  const { rows, hasPeriods, columns, leading } = resultSet;
  const [keysOf, afterKey] = [keyReader(resultSet), columns.findLastIndex(isKey) + 1];
  const ordered = [...columns.slice(leading, afterKey), ...columns.slice(0, leading), ...columns.slice(afterKey)];
  return () => {
    const row: Record<string, unknown> = hasPeriods ? { period: rows.period } : {};
    const keys = keysOf(rows);
    for (const column of ordered) row[column.name] = isKey(column) ? keys[column.at] : valueIn(rows, column);
    return row;
  };
}

export interface WriteOptions {
  /** Of the terminal that the rows are shown on. */
  readonly width?: number | undefined;
  /** Rows with the same columns have been written before. */
  readonly isContinued?: boolean;
}

/** Gives rows as bytes. A chunk is valid only until the next is asked for. */
export type Writer = (resultSet: ResultSet, options: WriteOptions) => Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** More than any one value takes as text. */
const ROOM_FOR_VALUE = 128;

/** Gives a function from a row to more than it takes as text. Quoting may double a key, and an escape takes six bytes. */
export function roomFinder({ columns }: Pick<ResultSet, 'columns'>): RowEncoder['roomFor'] {
  const room = columns.reduce((sum, { name }) => sum + ROOM_FOR_VALUE + name.length * 6, ROOM_FOR_VALUE);
  return (row) => (row.keyEnd - row.keyStart) * 2 + room;
}

/** Gives a function that writes text as UTF-8, and returns its end. */
export function textWriter(): (text: string, to: DataView, at: number) => number {
  let last: DataView | undefined;
  let bytes: Buffer;
  return (text, to, at) => {
    if (to !== last) [last, bytes] = [to, Buffer.from(to.buffer, to.byteOffset, to.byteLength)];
    return at + bytes.write(text, at);
  };
}

/** For rows that are simplest made as text. */
export function rowsAsText(resultSet: ResultSet, format: (row: Cursor) => string): Iterable<Buffer> {
  const writeText = textWriter();
  return encodeRows(resultSet.rows, {
    roomFor: roomFinder(resultSet),
    write: (row, to, at) => writeText(format(row), to, at),
  });
}

function jsonReader(resultSet: ResultSet): () => string {
  const rowOf = rowReader(resultSet);
  const hasText = resultSet.columns.some((column) => isKey(column) && column.isText);
  return hasText ? () => printable(JSON.stringify(rowOf())) : () => JSON.stringify(rowOf());
}

export const writeNdjson: Writer = (resultSet) => {
  const jsonOf = jsonReader(resultSet);
  return rowsAsText(resultSet, () => `${jsonOf()}\n`);
};

export const writeJson: Writer = function* (resultSet) {
  const jsonOf = jsonReader(resultSet);
  let written = 0;
  yield Buffer.from('[');
  yield* rowsAsText(resultSet, () => `${written++ ? ',' : ''}\n${jsonOf()}`);
  yield Buffer.from(written ? '\n]\n' : ']\n');
};
