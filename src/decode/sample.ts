import { holdsNothing } from '../formats/parser.js';
import { FirstLines } from '../formats/records/first-lines.js';
import { KIB, MIB } from '../util/limits.js';
import type { Lookahead, Timeout } from './lookahead.js';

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
