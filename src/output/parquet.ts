import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { decimalValue, type PlacedColumn } from '../aggregate/columns.js';
import type { Dimensions } from '../aggregate/dimensions.js';
import { KIB, MIB } from '../util/limits.js';
import { dimensionValues, type ResultRow, type Writer } from './result-set.js';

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
};

const numberColumn = ({ name, type }: PlacedColumn): SchemaElement => ({ name, ...NUMBER_TYPES[type] });

export const writeParquet: Writer = async function* ({ rows, hasPeriods, leading, by, trailing }) {
  const columns = [
    ...(hasPeriods ? [textColumn('period')] : []),
    ...leading.map(numberColumn),
    ...by.map(textColumn),
    ...trailing.map(numberColumn),
  ];
  const bytes = new ByteWriter();
  const file = new ParquetWriter({
    writer: bytes,
    schema: [{ name: 'root', num_children: columns.length }, ...columns],
  });
  const numbers = [...leading, ...trailing].map(newNumbers);
  for (let group = nextGroup(rows, by, numbers); group; group = nextGroup(rows, by, numbers)) {
    const { periods, keys } = group;
    const statistics = keys.every((values) => values.every(({ length }) => length <= MAX_STATISTIC_LENGTH));
    const filled = numbers.map(({ name, data }) => ({ name, data: data.slice(0, keys.length) }));
    const columnData = [
      ...(hasPeriods ? [{ name: 'period', data: periods }] : []),
      ...filled.slice(0, leading.length),
      ...by.map((name, index) => ({
        name,
        data: keys.map((values) => values[index]),
        encoding: 'PLAIN' as const,
        statistics,
      })),
      ...filled.slice(leading.length),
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
function nextGroup(rows: ResultRow, by: Dimensions, numbers: readonly ReturnType<typeof newNumbers>[]) {
  const [periods, keys]: [string[], string[][]] = [[], []];
  for (let keyBytes = 0; keys.length < GROUP_ROWS && keyBytes < GROUP_KEY_BYTES && rows.next(); ) {
    for (const { data, at, type, decimals } of numbers) {
      const value = rows.values[at] as number;
      data[keys.length] = !Number.isFinite(value)
        ? null
        : type === 'decimal'
          ? decimalValue(value, decimals)
          : BigInt(value);
    }
    if (rows.period !== undefined) periods.push(rows.period);
    keys.push(dimensionValues(rows, by));
    keyBytes += rows.keyEnd - rows.keyStart;
  }
  return keys.length === 0 ? undefined : { periods, keys };
}
