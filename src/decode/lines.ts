// Cuts text into blocks of whole lines, takes a sample of the first, and skips those that were counted before.
import { holdsNothing } from '../formats/parser.js';
import { FirstLines } from '../formats/records/lines.js';
import { CR, LF } from '../uri/bytes.js';
import { KIB, MAX_LINE_BYTES, MIB } from '../util/limits.js';
import type { Lookahead, Timeout } from './lookahead.js';

const LINE_END = Buffer.of(LF);

/** This much of an overlong line is kept. It is still too long after a carriage return is taken off its end. */
export const OVERLONG_BYTES = MAX_LINE_BYTES + 2;
/** No block of whole lines is longer. */
export const MAX_BLOCK_BYTES = OVERLONG_BYTES + 1;
/** Small enough to stay in a core's cache between being read and being scanned. */
export const BLOCK_BYTES = 256 * KIB;

/** Whether `wholeLines` would leave these bytes as they are. */
export const isBlock = (bytes: Buffer | undefined): boolean =>
  bytes !== undefined && bytes.length <= BLOCK_BYTES && bytes[bytes.length - 1] === LF;

/** Cuts a stream into blocks of whole lines, each ending in a line feed. Of an overlong line only the start is kept. */
export async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let open: Buffer[] = [];
  let openBytes = 0;
  const hold = (part: Buffer) => {
    const kept = part.subarray(0, OVERLONG_BYTES - openBytes);
    if (kept.length > 0) open.push(Buffer.from(kept));
    openBytes += kept.length;
  };
  const close = () => {
    const line = Buffer.concat([...open, LINE_END]);
    [open, openBytes] = [[], 0];
    return line;
  };

  for await (const chunk of chunks) {
    for (let offset = 0; offset < chunk.length; offset += BLOCK_BYTES) {
      const piece = chunk.subarray(offset, offset + BLOCK_BYTES);
      const end = piece.lastIndexOf(LF) + 1;
      let start = 0;
      if (end > 0 && openBytes > 0) {
        start = piece.indexOf(LF) + 1;
        hold(piece.subarray(0, start - 1));
        yield close();
      }
      if (start < end) yield piece.subarray(start, end);
      hold(piece.subarray(end));
    }
  }
  if (openBytes > 0) yield close();
}

/** Whether lines end in a lone carriage return. One last line feed, as an editor may add, changes nothing. */
export function endsLinesWithCr(head: Buffer): boolean {
  const feed = head.indexOf(LF);
  const first = head.indexOf(CR);
  return first >= 0 && (feed < 0 || (feed === head.length - 1 && first < feed - 1));
}

export async function* crToLf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let endedInCr = false;
  for await (const chunk of chunks) {
    const text = chunk.toString('latin1', Number(endedInCr && chunk[0] === LF));
    endedInCr = chunk.at(-1) === CR;
    yield Buffer.from(text.replace(/\r\n?/g, '\n'), 'latin1');
  }
}

/** The lines of a block, without their line feeds. */
export function linesOf(block: Buffer): string[] {
  return block.toString('latin1').split('\n').slice(0, -1);
}

export function blockOf(lines: readonly string[]): Buffer {
  return Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
}

/**
 * How many of a stage's first lines were counted by an earlier run. An envelope may give several lines for one, so the
 * stage that takes it off raises the number as it goes, always before it hands those lines on.
 */
export interface KnownLines {
  lines: number;
}

/** Gives a function that takes each block of whole lines in turn, and returns the part that was not counted before. */
export function leavingOut(known: KnownLines): (block: Buffer) => Buffer {
  let left = 0;
  return (block) => {
    let start = 0;
    for (; left < known.lines && start < block.length; left++) start = block.indexOf(LF, start) + 1;
    return block.subarray(start);
  };
}

export const SAMPLE_BYTES = 192 * KIB;
const MAX_SAMPLE_BYTES = 8 * MIB;

export const hasRecord = (lines: FirstLines): boolean => lines.some((line) => !holdsNothing(line));
/** On a live stream, one record is enough to go by. */
const LIVE: Timeout = { milliseconds: 100, wouldDo: (held) => hasRecord(new FirstLines(held)) };

/**
 * The lines that detection goes by. They depend on the content alone, not on how it was cut into chunks.
 * They are valid until `blocks` is read on.
 */
export async function sampleLines(blocks: Lookahead, isLive: boolean): Promise<FirstLines> {
  for (let bytes = SAMPLE_BYTES; ; bytes *= 4) {
    const head = await blocks.peek(bytes, isLive ? LIVE : undefined);
    const lines = new FirstLines(head);
    if (head.length < bytes || bytes >= MAX_SAMPLE_BYTES || hasRecord(lines)) return lines;
  }
}
