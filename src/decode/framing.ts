import { withOptions } from '../formats/detect.js';
import { FIELDS_DIRECTIVE, w3cLayout } from '../formats/generic/w3c.js';
import { bareLine } from '../formats/records/bare-line.js';
import type { InputOptions } from '../formats/records/format.js';
import type { Layout } from '../formats/records/layout.js';
import { type ByteString, LF, toBytes, toText } from '../uri/bytes.js';
import { MAX_LINE_BYTES } from '../util/limits.js';
import { csvRecords } from './csv-records.js';
import { type KnownLines, leavingOut } from './known-lines.js';
import { blockOf, linesOf, wholeLines } from './lines.js';
import type { Lookahead } from './lookahead.js';
import { sampleLines } from './sample.js';
import { unwrapped } from './unwrap.js';

/** Whole lines that can be read without those before them. */
export interface LineBlock {
  readonly layout: Layout;
  readonly bytes: Buffer;
}

const REMEMBERED_HEADERS = 100;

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
    for await (const bytes of isCsv ? wholeLines(unwrapped(blocks, csvRecords(framing, syntax))) : blocks)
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
