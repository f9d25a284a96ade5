import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { escapeRegExp } from '../../wasm/program.js';
import type { Delimited } from '../records/layout.js';
import { indexOfUnescaped, unescapeBackslashes } from './backslash.js';

export interface Cells {
  readonly cells: ByteString[];
  /** The last cell opens a quote and never closes it. */
  readonly isOpen: boolean;
  /** Text follows a closing quote in its cell. */
  readonly isBroken?: boolean;
}

type Splitting = Pick<Delimited, 'delimiter' | 'quotes' | 'padded'>;

export function splitCells(line: ByteString, { delimiter, quotes, padded }: Splitting): Cells {
  if (quotes && quotes !== 'wrap' && line.includes('"')) return splitQuoted(line, delimiter, quotes === 'backslash');
  const cells = line.split(delimiter);
  if (padded) return { cells: cells.filter((cell) => cell !== ''), isOpen: false };
  return { cells: quotes === 'wrap' ? cells.map(unwrap) : cells, isOpen: false };
}

function unwrap(cell: ByteString): ByteString {
  return cell.length > 1 && cell.startsWith('"') && cell.endsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

function splitQuoted(line: ByteString, delimiter: string, backslashes: boolean): Cells {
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
    } else {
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

/** A regular expression for a cell that is well formed. With a name, its text is that group, and must hold no escape. */
export function cellSource({ delimiter, quotes, padded }: Splitting, name?: string): string {
  const group = (source: string) => (name === undefined ? source : `(?<${name}>${source})`);
  if (!quotes) return group(`[^${escapeRegExp(delimiter)}]${padded ? '+' : '*'}`);
  const [plain, escaped] = quotes === 'backslash' ? ['[^"\\\\]*', '\\\\.'] : ['[^"]*', '""'];
  const quoted = name === undefined ? `${plain}(?:${escaped}${plain})*` : plain;
  return `(?:"${group(quoted)}"|${group(`[^"${escapeRegExp(delimiter)}]*`)})`;
}
