import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import { KIB, MIB } from '../base/limits.js';
import type { Cursor } from '../tally/cursor.js';
import type { Writer } from './writer.js';

/** A row group is held as JavaScript values while it is encoded, so both its rows and its text are bounded. */
const GROUP_ROWS = 16_384;
const GROUP_KEY_BYTES = MIB;
/** A group's least and greatest key stay in memory until the end, so a group with a longer key does without. */
const MAX_STATISTIC_LENGTH = KIB;

export const writeParquet: Writer = async function* ({ rows, by }) {
  const columns = rows.columns.afterCount;
  const schema: SchemaElement[] = [
    { name: 'root', num_children: 2 + columns.length },
    { name: 'count', type: 'INT64', repetition_type: 'REQUIRED' },
    { name: by, type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
    ...columns.map(
      ({ name, type }): SchemaElement =>
        type !== 'time'
          ? { name, type: 'INT64', repetition_type: 'REQUIRED' }
          : { name, type: 'INT64', converted_type: 'TIMESTAMP_MILLIS', repetition_type: 'OPTIONAL' },
    ),
  ];
  const bytes = new ByteWriter();
  const file = new ParquetWriter({ writer: bytes, schema });
  const numbers = [{}, ...columns].map(newColumn);
  for (let group = nextGroup(rows, numbers); group; group = nextGroup(rows, numbers)) {
    const { keys, counts, metrics } = group;
    const statistics = keys.every((key) => key.length <= MAX_STATISTIC_LENGTH);
    const columnData = [
      { name: 'count', data: counts },
      { name: by, data: keys, encoding: 'PLAIN' as const, statistics },
      ...columns.map(({ name }, column) => ({ name, data: metrics[column] ?? [] })),
    ];
    await file.write({ columnData, rowGroupSize: GROUP_ROWS });
    yield bytes.getBytes();
    bytes.index = 0;
  }
  await file.finish();
  yield bytes.getBytes();
};

/** Only a time can be missing, so the other numbers need no object each. */
function newColumn({ type }: { readonly type?: string }): BigInt64Array | (bigint | null)[] {
  return type === 'time' ? [] : new BigInt64Array(GROUP_ROWS);
}

function nextGroup(rows: Cursor, numbers: readonly ReturnType<typeof newColumn>[]) {
  const keys: string[] = [];
  for (let keyBytes = 0; keys.length < GROUP_ROWS && keyBytes < GROUP_KEY_BYTES && rows.next(); ) {
    numbers.forEach((column, index) => {
      const value = rows.values[index] as number;
      column[keys.length] = Number.isFinite(value) ? BigInt(value) : null;
    });
    keys.push(rows.key());
    keyBytes += rows.keyEnd - rows.keyStart;
  }
  const [counts = [], ...metrics] = numbers.map((column) => column.slice(0, keys.length));
  return keys.length === 0 ? undefined : { keys, counts, metrics };
}
