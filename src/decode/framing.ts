// Turns lines into blocks of records that can be read in any order, for the formats that need earlier lines: CSV with
// cells over several lines, W3C with `#Fields` lines, free text, and logs with several records for a request.
import { withOptions } from '../formats/detect.js';
import { FIELDS_DIRECTIVE, w3cLayout } from '../formats/generic/w3c.js';
import { cellSource, splitCells } from '../formats/parsers/delimited.js';
import { OBJECT_PARSERS, valueAt } from '../formats/parsers/json.js';
import type { Unwrapper } from '../formats/records/envelope.js';
import type { InputOptions } from '../formats/records/format.js';
import type { Delimited, Framing, Layout } from '../formats/records/layout.js';
import { bareLine } from '../formats/records/lines.js';
import { isFilled } from '../formats/records/signs.js';
import { type ByteString, LF, toBytes, toText } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { MAX_LINE_BYTES } from '../util/limits.js';
import { detach } from '../util/memoize.js';
import { escapeRegExp } from '../wasm/program.js';
import { blockOf, type KnownLines, leavingOut, linesOf, sampleLines, wholeLines } from './lines.js';
import type { Lookahead } from './lookahead.js';
import { unwrapped } from './unwrap.js';

/** A quote that stays open for longer is a stray one, and the lines after it are records of their own. */
const MAX_LINES_IN_CELL = 50;
const REMEMBERED_HEADERS = 100;
/** At least this many of the latest requests are known by their ids. */
const REMEMBERED_REQUESTS = 20_000;
const MAX_ID_BYTES = 200;
/** How long a request's first record waits for one that has the status. */
const MAX_WAITING_LINES = 200;

/** Whole lines that can be read without those before them. */
export interface LineBlock {
  readonly layout: Layout;
  readonly bytes: Buffer;
}

export async function* blocksOf(
  blocks: Lookahead,
  layout: Layout,
  options: InputOptions,
  isLive: boolean,
  known: KnownLines | undefined,
): AsyncGenerator<LineBlock> {
  const { framing, syntax } = layout;
  const unknownPart = known ? leavingOut(known) : (block: Buffer) => block;
  if (framing?.kind === 'w3c') {
    for await (const block of w3cBlocks(blocks, layout, options, isLive))
      yield { layout: block.layout, bytes: unknownPart(block.bytes) };
  } else if (framing?.kind === 'text') {
    for await (const bytes of wholeLines(urlsInText(blocks, unknownPart))) yield { layout, bytes };
  } else {
    const isCsv = framing?.kind === 'csv' && syntax.kind === 'delimited';
    const records = isCsv ? wholeLines(unwrapped(blocks, csvRecords(framing, syntax))) : blocks;
    const read = requestReader(layout);
    for await (const bytes of read ? wholeLines(unwrapped(records, oncePerRequest(read))) : records)
      yield { layout, bytes: unknownPart(bytes) };
  }
}

/** Each `#Fields` line sets the layout of the lines below it. */
async function* w3cBlocks(blocks: Lookahead, first: Layout, options: InputOptions, isLive: boolean) {
  const known = new Map<ByteString, Layout>();
  const remember = (layout: Layout) => {
    const { framing } = layout;
    if (framing?.kind === 'w3c' && framing.hasRows && known.size < REMEMBERED_HEADERS)
      known.set(framing.header, layout);
  };
  remember(first);
  let layout = first;
  for await (const block of blocks) {
    const start = directiveIn(block);
    const end = start < 0 ? block.length : block.indexOf(LF, start) + 1;
    yield { layout, bytes: block.subarray(0, end) };
    if (start < 0) continue;

    blocks.unread(block.subarray(end));
    const header = bareLine(block.toString('latin1', start, end - 1));
    const seen = known.get(header);
    const below = seen ? [] : await sampleLines(blocks, isLive);
    layout = seen ?? withOptions(w3cLayout(header, below, options), options);
    remember(layout);
  }
}

function directiveIn(block: Buffer): number {
  for (let at = block.indexOf(FIELDS_DIRECTIVE); at >= 0; at = block.indexOf(FIELDS_DIRECTIVE, at + 1)) {
    const before = block.toString('latin1', Math.max(0, at - 4), at);
    if (/(?:^|\n)(?:\xef\xbb\xbf)?$/.test(before)) return at;
  }
  return -1;
}

/** One line for each URL found, and a blank one for a line with none. */
async function* urlsInText(
  blocks: AsyncIterable<Buffer>,
  partToRead: (block: Buffer) => Buffer,
): AsyncGenerator<Buffer> {
  const { extract } = await import('../uri/extract.js');
  const urlsIn = (line: ByteString) => {
    if (line.length > MAX_LINE_BYTES) return [line];
    const text = toText(line);
    const urls = text === undefined ? extract(line) : extract(text).map(toBytes);
    return urls.length > 0 ? urls : [''];
  };
  for await (const block of blocks) yield blockOf(linesOf(partToRead(block)).flatMap(urlsIn));
}

/** Blanks the title and header rows, and joins a record whose cells span lines. The number of lines stays. */
export function csvRecords({ header, headerLine }: Framing & { kind: 'csv' }, syntax: Delimited): Unwrapper {
  const held: ByteString[] = [];
  let isBelowHeader = false;
  const release = (isEnd: boolean) => {
    const records: ByteString[] = [];
    while (held.length > 0) {
      const lineCount = held[0]?.includes('"') ? linesOfRecord(held.slice(0, MAX_LINES_IN_CELL), syntax, isEnd) : 1;
      if (lineCount === undefined) break;
      records.push(joinLines(held.splice(0, lineCount)), ...Array(lineCount - 1).fill(''));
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

/** Whether a line is the header with its columns in another order, as where two exports were joined. */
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
  for (let lineCount = 1; lineCount <= lines.length; lineCount++) {
    const record = joinLines(lines.slice(0, lineCount));
    if (record.length > MAX_LINE_BYTES) return 1;
    const { cells, isOpen, isBroken } = splitCells(record, syntax);
    if (!isOpen) return cells.length === syntax.width && !isBroken ? lineCount : 1;
  }
  return isEnd || lines.length === MAX_LINES_IN_CELL ? 1 : undefined;
}

/** What a record says of its request. */
type RequestReader = (line: ByteString) => Record<'id' | 'target' | 'status', unknown>;

/** Undefined where each record is a request of its own. */
function requestReader({ framing, syntax }: Layout): RequestReader | undefined {
  if (framing?.kind === 'csv' && framing.idColumn !== undefined && syntax.kind === 'delimited') {
    const { idColumn } = framing;
    const { target = -1, status = idColumn } = syntax.columns;
    return (line) => {
      const { cells } = splitCells(line, syntax);
      return { id: cells[idColumn], target: cells[target], status: cells[status] };
    };
  }
  if (framing?.kind !== 'json' || syntax.kind !== 'json') return undefined;
  const { target = [], status = framing.idPath } = syntax.variants[0] ?? {};
  return (line) => {
    const record = OBJECT_PARSERS[syntax.notation ?? 'json'](line);
    return { id: valueAt(record, framing.idPath), target: valueAt(record, target), status: valueAt(record, status) };
  };
}

/**
 * Blanks all records of a request but the first. If that has no status, the first that has takes its place. So a request
 * is always in the line where it was first seen, and a running total does not count it again when the log grows.
 */
function oncePerRequest(read: RequestReader): Unwrapper {
  let [recent, older] = [new Set<string>(), new Set<string>()];
  const held: { line: ByteString; waitsFor: string | undefined }[] = [];

  function hold(line: ByteString) {
    const { id, target, status } = read(line);
    if (typeof id !== 'string' || !isFilled(id) || id.length > MAX_ID_BYTES || !target)
      return held.push({ line, waitsFor: undefined });
    const isRepeat = recent.has(id) || older.has(id);
    const first = isRepeat && status ? held.find(({ waitsFor }) => waitsFor === id) : undefined;
    if (first) Object.assign(first, { line, waitsFor: undefined });
    if (recent.size === REMEMBERED_REQUESTS) [recent, older] = [new Set(), recent];
    recent.add(detach(id));
    return held.push({ line: isRepeat ? '' : line, waitsFor: isRepeat || status ? undefined : id });
  }
  const release = (count: number) => held.splice(0, count).map(({ line }) => line);
  return {
    take(line) {
      const overdue = hold(line) - MAX_WAITING_LINES;
      const waiting = held.findIndex(({ waitsFor }, index) => index >= overdue && waitsFor !== undefined);
      return release(waiting < 0 ? held.length : waiting);
    },
    finish: () => release(held.length),
  };
}
