// input/ takes the bytes of an input, as they are stored, to whole lines of UTF-8 whose layout is known.

import { KIB } from '../base/limits.js';
import { detectLayout } from '../formats/detect.js';
import type { FirstLines } from '../formats/records/first-lines.js';
import type { DetectOptions } from '../formats/records/format.js';
import type { Layout } from '../formats/records/layout.js';
import type { Wrapping } from '../formats/records/wrapper.js';
import { layoutOrWrappings } from '../formats/unwrap.js';
import { decompressed } from './decompress.js';
import { encodingOf, toUtf8 } from './encoding.js';
import { blocksOf, type LineBlock } from './framing.js';
import { envelopeIn, isJsonDocument, recordsToLines } from './json-document.js';
import { crToLf, endsLinesWithCr, isBlock, wholeLines } from './lines.js';
import { type Bytes, Lookahead, type Patience } from './lookahead.js';
import { sampleLines } from './sample.js';
import { unwrapped } from './unwrap.js';

export interface OpenInput {
  readonly layout: Layout;
  /** Those that came off, the outermost first. */
  readonly wrappings: readonly Wrapping[];
  /** Valid until the blocks are read. */
  readonly sample: FirstLines;
  /** The stored bytes are the records, so any range of them can be read on its own. */
  readonly isVerbatim: boolean;
  readonly blocks: AsyncIterable<LineBlock>;
  /** For a small input: the bytes of its only block, which may be read in place of `blocks`. */
  readonly onlyBlock: Buffer | undefined;
  close(): void;
}

const HEAD_BYTES = 64 * KIB;
/** As when a gzip file is sent with gzip once more. */
const MAX_COMPRESSION_LAYERS = 3;
const LIVE: Patience = {
  milliseconds: 20,
  wouldDo: (held) => held.length >= 64 * KIB || /[\r\n]/.test(held.toString('latin1')),
};

/**
 * Takes bytes as they are stored to lines of a known layout: decompresses, converts to UTF-8 and line feeds,
 * takes wrappers off, and detects the format. A live input is judged by what has come so far.
 */
export async function openInput(
  stored: Bytes,
  name: string,
  options: DetectOptions,
  isLive = false,
): Promise<OpenInput> {
  const patience = isLive ? LIVE : undefined;
  let input = new Lookahead(stored);
  const stages = [input];
  const add = (stage: AsyncIterable<Buffer>) => {
    input = stage instanceof Lookahead ? stage : new Lookahead(stage);
    stages.push(input);
  };
  const close = () => {
    for (const stage of stages) stage.close();
  };

  try {
    for (let layer = 0; layer < MAX_COMPRESSION_LAYERS; layer++) {
      const inner = await decompressed(input, layer === 0 ? name : '', patience);
      if (!inner) break;
      add(inner);
    }
    const encoding = encodingOf(await input.peek(64, patience), options.encoding);
    if (encoding !== undefined) add(toUtf8(input, encoding));
    if (endsLinesWithCr(await input.peek(HEAD_BYTES, patience))) add(crToLf(input));
    const head = await input.peek(HEAD_BYTES, patience);
    if (options.format !== 'text' && isJsonDocument(head)) add(recordsToLines(input, envelopeIn(head)));
    const isStored = stages.length === 1;
    if (!isBlock(input.whole)) add(wholeLines(input));

    let sample = await sampleLines(input, isLive);
    const found = layoutOrWrappings(sample, options);
    const wrappings = Array.isArray(found) ? found : [];
    for (const wrapping of wrappings) add(wholeLines(unwrapped(input, wrapping)));
    if (wrappings.length > 0) sample = await sampleLines(input, isLive);
    const layout = Array.isArray(found) ? detectLayout(sample, options) : found;
    const blocks = blocksOf(input, layout, options, isLive);
    return {
      layout,
      wrappings,
      sample,
      isVerbatim: isStored && wrappings.length === 0 && !layout.framing,
      blocks,
      onlyBlock: layout.framing ? undefined : input.whole,
      close,
    };
  } catch (error) {
    close();
    // Damaged data is the cause of whatever detection made of it.
    throw stages.find((stage) => stage.failure)?.failure?.error ?? error;
  }
}
