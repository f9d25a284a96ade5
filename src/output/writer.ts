import { type Cursor, encodeRows, type RowEncoder } from '../aggregate/cursor.js';
import { type ResultSet, rowOf } from './result-set.js';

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
