import { encodeRows } from '../tally/encode.js';
import { cellsOf, columnNames } from './sheet.js';
import { keyAsCell, textEncoder, type Writer } from './writer.js';

/** Semicolons divide cells in many locales' spreadsheets. */
const quoted = (cell: string) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

export const writeCsv: Writer = function* (sheet, { isContinued }) {
  if (!isContinued) yield Buffer.from(`${columnNames(sheet)}\n`);
  yield* encodeRows(
    sheet.rows,
    textEncoder((row) => `${cellsOf(sheet, quoted(keyAsCell(row)))}\n`),
  );
};
