// CSV exports with a log line in each row, as CloudWatch and Splunk write them.
import type { ByteString } from '../../uri/bytes.js';
import { MAX_LINE_BYTES } from '../../util/limits.js';
import { escapeRegExp } from '../../wasm/program.js';
import { cellSource, splitCells } from '../parsers/delimited.js';
import type { EnvelopeFormat, Unwrapper } from '../records/envelope.js';

const HEADER_WITHIN_LINES = 5;
const MESSAGE_COLUMN = /(?:^|,)"?(@?message|_raw)"?(?:,|$)/;
const TIME_COLUMN = /^[@_]?(?:time|timestamp|date|datetime)$/i;

const CSV = { delimiter: ',', quotes: 'enclose' } as const;
const MESSAGE_CELL = '(?:"(?<part0>[^"]*(?:""[^"]*)*)"|(?<part0>[^",]*))';

const cellsOf = (row: ByteString) => splitCells(row, CSV);

export const csvMessages: EnvelopeFormat = (lines) => {
  // A title may stand above it.
  const header = lines.slice(0, HEADER_WITHIN_LINES).find((line) => MESSAGE_COLUMN.test(line)) ?? '';
  const name = MESSAGE_COLUMN.exec(header)?.[1];
  if (name === undefined) return [];
  return [
    {
      name: `the CSV column "${name}"`,
      // In Splunk's export, the column called `host` is the machine that logged.
      chance: name === 'message' ? 'likely' : 'certain',
      hasFields: true,
      start: () => unwrapper(header, name),
    },
  ];
};

function unwrapper(header: ByteString, name: string): Unwrapper {
  const names = cellsOf(header).cells;
  const column = names.indexOf(name);
  const cells = names.map((_, index) => (index === column ? MESSAGE_CELL : cellSource(CSV)));
  const timeColumn = names.findIndex((each) => TIME_COLUMN.test(each));
  let time: ByteString | undefined;
  /** The lines of a row whose quoted cell has not ended yet. */
  let held: ByteString[] = [];
  let heldBytes = 0;
  let quotes = 0;
  return {
    take(line) {
      if (held.length === 0 && line === header) return [''];
      held.push(line);
      heldBytes += line.length + 1;
      quotes += line.split('"').length - 1;
      if (quotes % 2 === 1 && heldBytes <= MAX_LINE_BYTES) return [];
      const rowLines = held;
      [held, heldBytes, quotes] = [[], 0, 0];
      const { cells, isOpen, isBroken } = cellsOf(rowLines.join('\n'));
      if (isOpen || isBroken || cells.length !== names.length) return rowLines;
      time = cells[timeColumn];
      const inner = (cells[column] ?? '').split('\n');
      return rowLines.map((_, index) => inner[index] ?? '');
    },
    timeOf: () => time,
    usual: { sources: [`(?!${escapeRegExp(header)}$)${cells.join()}$`], escapes: 'doubled-quotes' },
    isHolding: () => held.length > 0,
    finish: () => held,
  };
}
