import { type Cursor, encodeRows } from '../aggregate/cursor.js';
import { delimitedEncoder } from './delimited.js';
import { columnNames } from './result-set.js';
import { keyAsCell, startsFormula, type Writer } from './writer.js';

/** Semicolons divide cells in many locales' spreadsheets. */
const NEEDS_QUOTES = Uint8Array.from({ length: 256 }, (_, byte) => Number('",;'.includes(String.fromCharCode(byte))));

function oddKey(row: Cursor): string | undefined {
  const { view, keyStart, keyEnd } = row;
  for (let at = keyStart; at < keyEnd; at++)
    if (NEEDS_QUOTES[view.getUint8(at)]) return `"${keyAsCell(row).replaceAll('"', '""')}"`;
  return startsFormula(row) ? keyAsCell(row) : undefined;
}

export const writeCsv: Writer = function* (resultSet, { isContinued }) {
  if (!isContinued) yield Buffer.from(`${columnNames(resultSet)}\n`);
  yield* encodeRows(resultSet.rows, delimitedEncoder(resultSet, ',', oddKey));
};
