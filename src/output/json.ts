import { encodeRows } from '../aggregate/encode.js';
import { rowOf } from './row.js';
import { textEncoder, type Writer } from './writer.js';

export const writeNdjson: Writer = (sheet) =>
  encodeRows(
    sheet.rows,
    textEncoder(() => `${JSON.stringify(rowOf(sheet))}\n`),
  );

export const writeJson: Writer = function* (sheet) {
  let written = 0;
  yield Buffer.from('[');
  yield* encodeRows(
    sheet.rows,
    textEncoder(() => `${written++ ? ',' : ''}\n${JSON.stringify(rowOf(sheet))}`),
  );
  yield Buffer.from(written ? '\n]\n' : ']\n');
};
