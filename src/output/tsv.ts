import { copyKey } from '../tally/cursor.js';
import { encodeRows, type RowEncoder } from '../tally/encode.js';
import { LF } from '../uri/bytes.js';
import { cellsOf } from './sheet.js';
import { keyAsCell, ROOM_FOR_VALUE, startsFormula, textEncoder, type Writer } from './writer.js';

const TAB = 0x09;
const ZERO = 0x30;

/** The usual row is written without making a string. */
const countAndKey = (anyRow: RowEncoder): RowEncoder => ({
  roomFor: (row) => row.keyEnd - row.keyStart + ROOM_FOR_VALUE,
  write(row, to, at) {
    if (startsFormula(row)) return anyRow.write(row, to, at);
    const { count } = row;
    let tab = at + 1;
    for (let bound = 10; bound <= count; bound *= 10) tab++;
    for (let place = tab - 1, rest = count; place >= at; place--) {
      const tens = Math.floor(rest / 10);
      to.setUint8(place, ZERO + (rest - tens * 10));
      rest = tens;
    }
    to.setUint8(tab, TAB);
    const end = copyKey(row, to, tab + 1);
    to.setUint8(end, LF);
    return end + 1;
  },
});

export const writeTsv: Writer = (sheet) => {
  const { rows, hasPeriods } = sheet;
  const anyRow = textEncoder((row) => `${cellsOf(sheet, keyAsCell(row)).join('\t')}\n`);
  return encodeRows(rows, rows.columns.width === 1 && !hasPeriods ? countAndKey(anyRow) : anyRow);
};
