// Writes rows as cells with a delimiter between them. It makes no strings for the usual row, as there can be millions.
import { decimalText, type PlacedColumn } from '../aggregate/columns.js';
import { type Cursor, copyKey, encodeRows, type RowEncoder } from '../aggregate/cursor.js';
import { LF } from '../uri/bytes.js';
import { columnNames, dimensionValues, type ResultSet, ROOM_FOR_VALUE, valueIn, type Writer } from './result-set.js';

const ZERO = 0x30;
const DAY_MS = 86_400_000;
const MAX_DATES = 10_000;
const TIME_OF_DAY = '00:00:00.000Z';

function writeText(text: string, to: DataView, at: number): number {
  for (let index = 0; index < text.length; index++) to.setUint8(at + index, text.charCodeAt(index));
  return at + text.length;
}

/** Writes the digits backwards from `end`. */
function writeDigits(whole: number, to: DataView, end: number): void {
  let [place, rest] = [end, whole];
  do {
    const tens = Math.floor(rest / 10);
    to.setUint8(--place, ZERO + (rest - tens * 10));
    rest = tens;
  } while (rest > 0);
}

function writeWhole(whole: number, to: DataView, at: number): number {
  let end = at + 1;
  for (let bound = 10; bound <= whole; bound *= 10) end++;
  writeDigits(whole, to, end);
  return end;
}

interface Cells {
  readonly delimiter: string;
  /** Whether a key of one dimension can be written as it is. */
  isPlain(row: Cursor): boolean;
  cellOf(value: string): string;
}

function delimitedEncoder(resultSet: ResultSet, { delimiter, isPlain, cellOf }: Cells): RowEncoder {
  const { rows, hasPeriods, leading, by, trailing } = resultSet;
  const between = delimiter.charCodeAt(0);
  const dates = new Map<number, string>();

  const writeTime = (time: number, to: DataView, at: number) => {
    const day = Math.floor(time / DAY_MS);
    if (dates.size > MAX_DATES) dates.clear();
    if (!dates.has(day)) dates.set(day, new Date(day * DAY_MS).toISOString());
    const end = writeText(dates.get(day) as string, to, at);
    const [start, ofDay] = [end - TIME_OF_DAY.length, time - day * DAY_MS];
    writeDigits(Math.floor(ofDay / 3_600_000), to, start + 2);
    writeDigits(Math.floor(ofDay / 60_000) % 60, to, start + 5);
    writeDigits(Math.floor(ofDay / 1000) % 60, to, start + 8);
    writeDigits(ofDay % 1000, to, start + 12);
    return end;
  };

  const writeValue = (column: PlacedColumn, to: DataView, at: number) => {
    const value = rows.values[column.at] as number;
    if (column.decimals && Number.isFinite(value)) return writeText(decimalText(value, column.decimals), to, at);
    if (!Number.isSafeInteger(value) || value < 0) return writeText(`${valueIn(rows, column) ?? ''}`, to, at);
    return column.type === 'time' ? writeTime(value, to, at) : writeWhole(value, to, at);
  };

  const room = (leading.length + trailing.length + 1) * ROOM_FOR_VALUE;
  return {
    // Quoting may double a key.
    roomFor: (row) => (row.keyEnd - row.keyStart) * 2 + room,
    write(row, to, start) {
      let at = start;
      if (hasPeriods) {
        at = writeText(rows.period as string, to, at);
        to.setUint8(at++, between);
      }
      for (const column of leading) {
        at = writeValue(column, to, at);
        to.setUint8(at++, between);
      }
      if (by.length === 1 && isPlain(row)) at = copyKey(row, to, at);
      else at = writeText(dimensionValues(row, by).map(cellOf).join(delimiter), to, at);
      for (const column of trailing) {
        to.setUint8(at, between);
        at = writeValue(column, to, at + 1);
      }
      to.setUint8(at, LF);
      return at + 1;
    },
  };
}

const FORMULA_START = /^[=+\-@]/;

/** A spreadsheet runs a cell that starts like a formula. Only a strange host or path can. */
const asText = (value: string) => (FORMULA_START.test(value) ? `'${value}` : value);

function startsFormula({ view, keyStart, keyEnd }: Cursor): boolean {
  return keyEnd > keyStart && IS_FORMULA_START[view.getUint8(keyStart)] === 1;
}

const byteSet = (pattern: RegExp) =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const IS_FORMULA_START = byteSet(FORMULA_START);
/** Semicolons divide cells in many locales' spreadsheets. */
const NEEDS_QUOTES = /[",;]/;
const IS_QUOTED = byteSet(NEEDS_QUOTES);

const TSV: Cells = { delimiter: '\t', isPlain: (row) => !startsFormula(row), cellOf: asText };

const CSV: Cells = {
  delimiter: ',',
  isPlain(row) {
    const { view, keyStart, keyEnd } = row;
    for (let at = keyStart; at < keyEnd; at++) if (IS_QUOTED[view.getUint8(at)]) return false;
    return !startsFormula(row);
  },
  cellOf: (value) => (NEEDS_QUOTES.test(value) ? `"${asText(value).replaceAll('"', '""')}"` : asText(value)),
};

export const writeTsv: Writer = (resultSet) => encodeRows(resultSet.rows, delimitedEncoder(resultSet, TSV));

export const writeCsv: Writer = function* (resultSet, { isContinued }) {
  if (!isContinued) yield Buffer.from(`${columnNames(resultSet)}\n`);
  yield* encodeRows(resultSet.rows, delimitedEncoder(resultSet, CSV));
};
