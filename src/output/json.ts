import { encodeRows } from '../aggregate/cursor.js';
import { rowOf } from './row.js';
import { textEncoder, type Writer } from './writer.js';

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
