import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { KIB, MIB } from '../util/limits.js';
import type { ResultColumn, ResultRow } from './result-set.js';
import type { Writer } from './writer.js';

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

const numberColumn = ({ name, type }: ResultColumn): SchemaElement =>
  type !== 'time'
    ? { name, type: 'INT64', repetition_type: 'REQUIRED' }
    : { name, type: 'INT64', converted_type: 'TIMESTAMP_MILLIS', repetition_type: 'OPTIONAL' };

export const writeParquet: Writer = async function* ({ rows, hasPeriods, leading, by, trailing }) {
  const columns = [
    ...(hasPeriods ? [textColumn('period')] : []),
    ...leading.map(numberColumn),
    textColumn(by),
    ...trailing.map(numberColumn),
  ];
  const bytes = new ByteWriter();
  const file = new ParquetWriter({
    writer: bytes,
    schema: [{ name: 'root', num_children: columns.length }, ...columns],
  });
  const numbers = [...leading, ...trailing].map(newNumbers);
  for (let group = nextGroup(rows, numbers); group; group = nextGroup(rows, numbers)) {
    const { periods, keys } = group;
    const statistics = keys.every((key) => key.length <= MAX_STATISTIC_LENGTH);
    const filled = numbers.map(({ name, data }) => ({ name, data: data.slice(0, keys.length) }));
    const columnData = [
      ...(hasPeriods ? [{ name: 'period', data: periods }] : []),
      ...filled.slice(0, leading.length),
      { name: by, data: keys, encoding: 'PLAIN' as const, statistics },
      ...filled.slice(leading.length),
    ];
    await file.write({ columnData, rowGroupSize: GROUP_ROWS });
    yield bytes.getBytes();
    bytes.index = 0;
  }
  await file.finish();
  yield bytes.getBytes();
};

/** Only a time can be missing, so the other numbers need no object each. */
function newNumbers(column: ResultColumn): ResultColumn & { readonly data: BigInt64Array | (bigint | null)[] } {
  return { ...column, data: column.type === 'time' ? [] : new BigInt64Array(GROUP_ROWS) };
}

/** It writes the rows' values into `numbers`. */
function nextGroup(rows: ResultRow, numbers: readonly ReturnType<typeof newNumbers>[]) {
  const [periods, keys]: [string[], string[]] = [[], []];
  for (let keyBytes = 0; keys.length < GROUP_ROWS && keyBytes < GROUP_KEY_BYTES && rows.next(); ) {
    for (const { data, at } of numbers) {
      const value = rows.values[at] as number;
      data[keys.length] = Number.isFinite(value) ? BigInt(value) : null;
    }
    if (rows.period !== undefined) periods.push(rows.period);
    keys.push(rows.key());
    keyBytes += rows.keyEnd - rows.keyStart;
  }
  return keys.length === 0 ? undefined : { periods, keys };
}
