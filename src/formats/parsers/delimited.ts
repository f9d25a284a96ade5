// Lines whose fields are columns with a delimiter between them.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { escapeRegExp } from '../../wasm/program.js';
import { fieldsWhere } from '../records/fields.js';
import { type Format, type Quirks, share } from '../records/format.js';
import type { Delimited, Dialect, Fields, Parser } from '../records/layout.js';
import { fieldEntries, mapFields, NOT_A_RECORD, rejected } from '../records/layout.js';
import { logged } from '../records/request-url.js';
import { looksLikeQuery } from '../records/signs.js';
import { indexOfUnescaped, unescapeBackslashes } from './quoting.js';

export interface Cells {
  readonly cells: ByteString[];
  /** The last cell opens a quote and never closes it. */
  readonly isOpen: boolean;
  /** Text follows a closing quote in its cell. */
  readonly isBroken?: boolean;
}

type Splitting = Pick<Delimited, 'delimiter' | 'quotes' | 'padded'>;

export function splitCells(line: ByteString, { delimiter, quotes, padded }: Splitting): Cells {
  if (quotes && quotes !== 'wrap' && line.includes('"'))
    return splitQuoted(line, delimiter, quotes === 'backslash', padded);
  const cells = line.split(delimiter);
  if (padded) return { cells: cells.filter((cell) => cell !== ''), isOpen: false };
  return { cells: quotes === 'wrap' ? cells.map(unwrap) : cells, isOpen: false };
}

function unwrap(cell: ByteString): ByteString {
  return cell.length > 1 && cell.startsWith('"') && cell.endsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

function splitQuoted(line: ByteString, delimiter: string, backslashes: boolean, padded = false): Cells {
  const cells: ByteString[] = [];
  let isBroken = false;
  for (let start = 0; start <= line.length; ) {
    let opener = start;
    while (delimiter !== ' ' && line[opener] === ' ') opener++;
    const isQuoted = line[opener] === '"';
    const closer = !isQuoted
      ? start
      : backslashes
        ? indexOfUnescaped(line, '"', opener + 1)
        : closingQuote(line, opener);
    if (closer < 0) return { cells: [...cells, line.slice(start)], isOpen: true };

    const next = line.indexOf(delimiter, closer);
    const end = next < 0 ? line.length : next;
    if (isQuoted && trimAscii(line.slice(closer + 1, end)) === '') {
      const inner = line.slice(opener + 1, closer);
      cells.push(backslashes ? unescapeBackslashes(inner) : inner.replaceAll('""', '"'));
    } else if (!padded || end > start) {
      cells.push(line.slice(start, end));
      isBroken ||= isQuoted;
    }
    start = end + 1;
  }
  return { cells, isOpen: false, isBroken };
}

/** RFC 4180: a quote inside a quoted cell is doubled. */
function closingQuote(line: ByteString, opener: number): number {
  let quote = line.indexOf('"', opener + 1);
  while (quote >= 0 && line[quote + 1] === '"') quote = line.indexOf('"', quote + 2);
  return quote;
}

/**
 * A regular expression for a cell that is well formed. With a name, its text is that group, and must hold no escape.
 */
export function cellSource({ delimiter, quotes, padded }: Splitting, name?: string): string {
  const group = (source: string) => (name === undefined ? source : `(?<${name}>${source})`);
  if (!quotes) return group(`[^${escapeRegExp(delimiter)}]${padded ? '+' : '*'}`);
  const [plain, escaped] = quotes === 'backslash' ? ['[^"\\\\]*', '\\\\.'] : ['[^"]*', '""'];
  const quoted = name === undefined ? `${plain}(?:${escaped}${plain})*` : plain;
  return `(?:"${group(quoted)}"|${group(`[^"${escapeRegExp(delimiter)}]*`)})`;
}

const URL_FIELDS = fieldsWhere(({ decides }) => decides === 'url');
const OPEN_QUOTE =
  'a line has a quote that is not closed in time. The lines after it are counted as records, so check that they are not its text';

export function delimitedParser(syntax: Delimited, dialect: Dialect, checkWatched?: Quirks['checkWatched']): Parser {
  const { width, openEnded, watched, columns } = syntax;
  const wanted = fieldEntries(columns);
  const lastUrlColumn = Math.max(...URL_FIELDS.map((field) => columns[field] ?? 0));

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
    for (const [field, column] of wanted) fields[field] = column < whole ? trimAscii(cells[column] as ByteString) : '';
    if (isOpen && syntax.quotes === 'enclose') fields.warning = OPEN_QUOTE;
    return fields;
  };
}

/**
 * A format whose columns are divided by spaces and always the same, although more may follow. One past the
 * width came with a later version, and is read only if the first lines have it.
 */
export function fixedColumns(
  name: string,
  row: RegExp,
  { dialect, ...syntax }: Omit<Delimited, 'kind' | 'delimiter'> & { dialect: Partial<Dialect> },
): Format {
  return {
    names: [name],
    score: ({ records }) => share(records, (line) => row.test(line)),
    layout({ records }) {
      const splitting = { delimiter: ' ', ...syntax };
      const isLogged = (column: number) =>
        column < syntax.width || records.some((line) => splitCells(line, splitting).cells.length > column);
      const columns = mapFields(syntax.columns, (column) => (isLogged(column) ? column : undefined));
      return {
        format: name,
        syntax: { kind: 'delimited', openEnded: true, ...splitting, columns },
        dialect: { target: 'target', strict: true, ...dialect },
      };
    },
  };
}
