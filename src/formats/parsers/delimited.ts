// syntaxes/ has one parser for each way to cut a line into fields. None of them knows a vendor. This one reads columns.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import type { Quirks } from '../records/format.js';
import {
  type Delimited,
  type Dialect,
  type Field,
  type Fields,
  fieldEntries,
  NOT_A_RECORD,
  type Parser,
  rejected,
} from '../records/layout.js';
import { looksLikeQuery } from '../records/query-values.js';
import { logged } from '../records/request-url.js';
import { splitCells } from './cells.js';

const URL_FIELDS: readonly Field[] = ['target', 'request', 'query', 'host', 'altHost', 'proto', 'port', 'tls', 'hop'];
const OPEN_QUOTE =
  'a line has a quote that is not closed in time. The lines after it are counted as records, so check that they are not its text';

export function delimitedParser(syntax: Delimited, dialect: Dialect, checkWatched?: Quirks['checkWatched']): Parser {
  const { width, openEnded, watched, columns } = syntax;
  const wanted = fieldEntries(columns);
  const lastUrlColumn = Math.max(...URL_FIELDS.map((role) => columns[role] ?? 0));

  /** A line with too few cells counts only if it was cut after its URL, and is not simply of another layout. */
  const hasWholeUrl = (cells: readonly ByteString[]) => {
    if (cells.length - 1 <= lastUrlColumn || (watched && columns.query === undefined)) return false;
    if (dialect.target !== 'path') return true;
    const query = logged(cells[columns.query ?? -1], dialect);
    return /^\d{3}$/.test(cells[columns.status ?? -1] ?? '') && (query === '' || looksLikeQuery(query));
  };

  return (line) => {
    const { cells, isOpen } = splitCells(line, syntax);
    if (cells.every((cell) => cell === '')) return NOT_A_RECORD;
    const isShort = cells.length < width || (isOpen && cells.length === width);
    const isLong = !openEnded && cells.length > width && cells.slice(width).some((cell) => cell !== '');
    if (isLong || (isShort && !hasWholeUrl(cells))) {
      return rejected(isOpen ? 'a quote is never closed' : `it has ${cells.length} columns, not ${width}`);
    }

    const fault = watched && line.includes('=') ? checkWatched?.(cells, syntax) : undefined;
    if (fault) return fault;

    const whole = isShort ? cells.length - 1 : cells.length;
    const fields: Fields = {};
    for (const [role, column] of wanted) fields[role] = column < whole ? trimAscii(cells[column] as ByteString) : '';
    if (isOpen && syntax.quotes === 'enclose') fields.warning = OPEN_QUOTE;
    return fields;
  };
}
