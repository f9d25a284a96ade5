// Writes rows as cells with a delimiter between them. It makes no strings for the usual row, as there can be millions.
import { decimalText, hasFraction, type PlacedColumn } from '../aggregate/columns.js';
import { type Cursor, copyKey, encodeRows, type RowEncoder } from '../aggregate/cursor.js';
import { LF } from '../uri/bytes.js';
import { printable } from '../util/messages.js';
import {
  columnNames,
  isKey,
  keyReader,
  type ResultSet,
  roomFinder,
  textWriter,
  valueIn,
  type Writer,
} from './result-set.js';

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
  const { rows, hasPeriods, columns } = resultSet;
  const keys = columns.filter(isKey);
  const [mayBePlain, keysOf, writeCell] = [keys.length === 1 && !keys[0]?.isText, keyReader(resultSet), textWriter()];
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
    if (hasFraction(column) && Number.isFinite(value)) return writeText(decimalText(column, value), to, at);
    if (!Number.isSafeInteger(value) || value < 0) return writeText(`${valueIn(rows, column) ?? ''}`, to, at);
    return column.type === 'time' ? writeTime(value, to, at) : writeWhole(value, to, at);
  };

  return {
    roomFor: roomFinder(resultSet),
    write(row, to, start) {
      let at = start;
      if (hasPeriods) {
        at = writeText(rows.period as string, to, at);
        to.setUint8(at++, between);
      }
      const values = mayBePlain && isPlain(row) ? undefined : keysOf(row);
      for (const column of columns) {
        if (!isKey(column)) at = writeValue(column, to, at);
        else at = values ? writeCell(cellOf(values[column.at] as string), to, at) : copyKey(row, to, at);
        to.setUint8(at++, between);
      }
      to.setUint8(at - 1, LF);
      return at;
    },
  };
}

const FORMULA_START = /^[=+\-@]/;

/** A spreadsheet runs a cell that starts like a formula, and a terminal or a line end could break the row. */
const asText = (value: string) => (FORMULA_START.test(value) ? "'" : '') + printable(value);

function startsFormula({ view, keyStart, keyEnd }: Cursor): boolean {
  return keyEnd > keyStart && IS_FORMULA_START[view.getUint8(keyStart)] === 1;
}

const byteSet = (pattern: RegExp) =>
  Uint8Array.from({ length: 256 }, (_, byte) => Number(pattern.test(String.fromCharCode(byte))));
const IS_FORMULA_START = byteSet(FORMULA_START);
/** Semicolons divide cells in many locales' spreadsheets. */
const NEEDS_QUOTES = /[",;]/;
const IS_QUOTED = byteSet(NEEDS_QUOTES);

const TSV: Cells = {
  delimiter: '\t',
  isPlain: (row) => !startsFormula(row),
  // Many readers of TSV would take a first quote to open a cell that runs over the next rows.
  cellOf: (value) => (value.startsWith('"') ? "'" : '') + asText(value),
};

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

/** Only the rows' names. */
export const writeList: Writer = (resultSet, options) =>
  writeTsv({ ...resultSet, columns: resultSet.columns.filter(isKey) }, options);

export const writeCsv: Writer = function* (resultSet, { isContinued }) {
  if (!isContinued) yield Buffer.from(`${columnNames(resultSet).map(CSV.cellOf)}\n`);
  yield* encodeRows(resultSet.rows, delimitedEncoder(resultSet, CSV));
};
