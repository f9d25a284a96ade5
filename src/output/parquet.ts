import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { hasFraction, type PlacedColumn, shownValue } from '../aggregate/columns.js';
import type { Cursor } from '../aggregate/cursor.js';
import { KIB, MIB } from '../util/limits.js';
import { isKey, keyReader, type ResultRow, type Writer } from './result-set.js';

/** A row group is held as JavaScript values while it is encoded, so both its rows and its text are bounded. */
const GROUP_ROWS = 16_384;
const GROUP_KEY_BYTES = MIB;
/** A group's least and greatest key stay in memory until the end, so a group with a longer key does without. */
const MAX_STATISTIC_LENGTH = KIB;

const textColumn = (name: string): SchemaElement => ({
  name,
  type: 'BYTE_ARRAY',
  converted_type: 'UTF8',
  repetition_type: 'REQUIRED',
});

const NUMBER_TYPES: Record<PlacedColumn['type'], Omit<SchemaElement, 'name'>> = {
  count: { type: 'INT64', repetition_type: 'REQUIRED' },
  bytes: { type: 'INT64', repetition_type: 'REQUIRED' },
  time: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS', repetition_type: 'OPTIONAL' },
  decimal: { type: 'DOUBLE', repetition_type: 'OPTIONAL' },
  duration: { type: 'DOUBLE', repetition_type: 'OPTIONAL' },
};

const numberColumn = ({ name, type }: PlacedColumn): SchemaElement => ({ name, ...NUMBER_TYPES[type] });

export const writeParquet: Writer = async function* (resultSet) {
  const { rows, hasPeriods, columns } = resultSet;
  const schema = [
    ...(hasPeriods ? [textColumn('period')] : []),
    ...columns.map((column) => (isKey(column) ? textColumn(column.name) : numberColumn(column))),
  ];
  const bytes = new ByteWriter();
  const file = new ParquetWriter({ writer: bytes, schema: [{ name: 'root', num_children: schema.length }, ...schema] });
  const held = columns.map((column) => (isKey(column) ? column : newNumbers(column)));
  const [numbers, keysOf] = [held.filter((column) => 'data' in column), keyReader(resultSet)];
  for (let group = nextGroup(rows, keysOf, numbers); group; group = nextGroup(rows, keysOf, numbers)) {
    const { periods, keys } = group;
    const statistics = keys.every((values) => values.every(({ length }) => length <= MAX_STATISTIC_LENGTH));
    const columnData = [
      ...(hasPeriods ? [{ name: 'period', data: periods }] : []),
      ...held.map(({ name, at, ...column }) =>
        'data' in column
          ? { name, data: column.data.slice(0, keys.length) }
          : { name, data: keys.map((values) => values[at]), encoding: 'PLAIN' as const, statistics },
      ),
    ];
    await file.write({ columnData, rowGroupSize: GROUP_ROWS });
    yield bytes.getBytes();
    bytes.index = 0;
  }
  await file.finish();
  yield bytes.getBytes();
};

/** Numbers that are never missing need no object each. */
function newNumbers(
  column: PlacedColumn,
): PlacedColumn & { readonly data: BigInt64Array | (bigint | number | null)[] } {
  return {
    ...column,
    data: NUMBER_TYPES[column.type].repetition_type === 'OPTIONAL' ? [] : new BigInt64Array(GROUP_ROWS),
  };
}

/** It writes the rows' values into `numbers`. */
function nextGroup(
  rows: ResultRow,
  keysOf: (row: Cursor) => string[],
  numbers: readonly ReturnType<typeof newNumbers>[],
) {
  const [periods, keys]: [string[], string[][]] = [[], []];
  for (let keyBytes = 0; keys.length < GROUP_ROWS && keyBytes < GROUP_KEY_BYTES && rows.next(); ) {
    for (const column of numbers) {
      const value = rows.values[column.at] as number;
      column.data[keys.length] = !Number.isFinite(value)
        ? null
        : hasFraction(column)
          ? shownValue(column, value)
          : BigInt(value);
    }
    if (rows.period !== undefined) periods.push(rows.period);
    keys.push(keysOf(rows));
    keyBytes += rows.keyEnd - rows.keyStart;
  }
  return keys.length === 0 ? undefined : { periods, keys };
}
