import { cellSource, splitCells } from '../formats/parsers/cells.js';
import type { Unwrapper } from '../formats/records/envelope.js';
import type { Delimited, Framing } from '../formats/records/layout.js';
import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { MAX_LINE_BYTES } from '../util/limits.js';
import { escapeRegExp } from '../wasm/program.js';

/** A quote that stays open for longer is a stray one, and the lines after it are records of their own. */
const MAX_LINES_IN_CELL = 50;

/** Blanks the title and header rows, and joins a record whose cells span lines. The number of lines stays. */
export function csvRecords({ header, headerLine }: Framing & { kind: 'csv' }, syntax: Delimited): Unwrapper {
  const held: ByteString[] = [];
  let isBelowHeader = false;
  const release = (isEnd: boolean) => {
    const records: ByteString[] = [];
    while (held.length > 0) {
      const span = held[0]?.includes('"') ? linesOfRecord(held.slice(0, MAX_LINES_IN_CELL), syntax, isEnd) : 1;
      if (span === undefined) break;
      records.push(joinLines(held.splice(0, span)), ...Array(span - 1).fill(''));
    }
    return records;
  };
  return {
    take(line, number) {
      const isTitleOrHeader = number <= headerLine + 1;
      if (!isTitleOrHeader && isReordered(line, header, syntax)) throw otherOrder(number);
      isBelowHeader = number > headerLine;
      held.push(isTitleOrHeader || line === header ? '' : line);
      return release(false);
    },
    usual: { sources: usualSources(header, syntax) },
    isHolding: () => !isBelowHeader || held.length > 0,
    finish: () => release(true),
  };
}

/** A row whose quotes are all closed, and that does not start with the name of a column. */
function usualSources(header: ByteString, syntax: Delimited): string[] {
  const [cell, delimiter] = [cellSource(syntax), escapeRegExp(syntax.delimiter)];
  const names = splitCells(header, syntax).cells.map((name) => escapeRegExp(name).replaceAll('"', '"+'));
  // The first two are only quicker ways to match the commonest rows.
  const plain = syntax.quotes === 'backslash' ? '[^"\\\\]*' : '[^"]*';
  const forms = [`"${plain}(?:"${delimiter}"${plain})*"`, '[^"]*', `${cell}(?:${delimiter}${cell})*`];
  return [`(?! |"?(?:${names.join('|')})"?(?:${delimiter}|$))`, `(?<part0>${forms.join('|')})$`];
}

/** As where two exports were joined. */
function isReordered(line: ByteString, header: ByteString, syntax: Delimited): boolean {
  const sortedCells = (text: ByteString) => splitCells(text, syntax).cells.toSorted().join('\n');
  return line.length === header.length && line !== header && sortedCells(line) === sortedCells(header);
}

const otherOrder = (line: number) =>
  new UrltallyError(
    'INPUT_CORRUPT',
    `line ${line} is a header with the columns in another order. Split the file there`,
  );

const joinLines = (lines: readonly ByteString[]) => lines.join(' ');

/** How many lines the first record takes. Undefined while that depends on lines yet to come. */
function linesOfRecord(lines: readonly ByteString[], syntax: Delimited, isEnd: boolean): number | undefined {
  for (let span = 1; span <= lines.length; span++) {
    const record = joinLines(lines.slice(0, span));
    if (record.length > MAX_LINE_BYTES) return 1;
    const { cells, isOpen, isBroken } = splitCells(record, syntax);
    if (!isOpen) return cells.length === syntax.width && !isBroken ? span : 1;
  }
  return isEnd || lines.length === MAX_LINES_IN_CELL ? 1 : undefined;
}
