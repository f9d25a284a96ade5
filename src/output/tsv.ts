import { encodeRows } from '../aggregate/cursor.js';
import { delimitedEncoder } from './delimited.js';
import { keyAsCell, startsFormula, type Writer } from './writer.js';

export const writeTsv: Writer = (resultSet) =>
  encodeRows(
    resultSet.rows,
    delimitedEncoder(resultSet, '\t', (row) => (startsFormula(row) ? keyAsCell(row) : undefined)),
  );
