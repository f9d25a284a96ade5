// Opens an input: takes its bytes, as they are stored, to blocks of whole lines in UTF-8 whose layout is known. text.ts
// decodes, unwrap.ts takes envelopes off, and framing.ts makes the lines independent of each other.
import { detectLayout } from '../formats/detect.js';
import { SITEMAP_LAYOUT } from '../formats/generic/list.js';
import type { Envelope } from '../formats/records/envelope.js';
import type { Layout } from '../formats/records/layout.js';
import type { FirstLines } from '../formats/records/lines.js';
import { layoutOrEnvelopes } from '../formats/unwrap.js';
import { blocksOf, type LineBlock } from './framing.js';
import { isBlock, sampleLines, wholeLines } from './lines.js';
import { type Bytes, tapped } from './lookahead.js';
import type { ParquetRows } from './parquet.js';
import { type DecodeOptions, type Decoding, decode, Stages } from './text.js';
import { unwrapped } from './unwrap.js';

export interface OpenInput {
  readonly layout: Layout;
  /** The envelopes that were taken off, the outermost first. */
  readonly envelopes: readonly Envelope[];
  /** Set where the lines are the rows of a Parquet file. */
  readonly parquet?: Pick<ParquetRows, 'warnings' | 'narrow'> | undefined;
  /** Valid until the blocks are read. */
  readonly sample: FirstLines;
  /** The stored bytes are the records, so any range of them can be read on its own. */
  readonly isVerbatim: boolean;
  readonly blocks: AsyncIterable<LineBlock>;
  /** For a small input: the bytes of its only block, which may be read in place of `blocks`. */
  readonly onlyBlock: Buffer | undefined;
  close(): void;
}

export interface Reading extends Decoding {
  /** Called with each chunk of the input's text. */
  readonly onText?: ((chunk: Buffer) => void) | undefined;
  /**
   * The first lines of the text that were counted before. They are read for their headers, but left out of the blocks.
   */
  readonly knownLines?: number | undefined;
}

/** Decodes an input, takes envelopes off, and detects the format. */
export async function openInput(
  stored: Bytes,
  name: string,
  options: DecodeOptions,
  { isLive = false, openFile, onText, knownLines = 0 }: Reading = {},
): Promise<OpenInput> {
  const stages = new Stages(stored);
  try {
    await decode(stages, name, options, { isLive, openFile });
    const isStored = stages.changesNothing && !onText && knownLines === 0;
    const { whole } = stages.last;
    if (whole) onText?.(whole);
    else if (onText) stages.add(tapped(stages.last, onText));
    if (!isBlock(whole)) stages.add(wholeLines(stages.last));

    let sample = await sampleLines(stages.last, isLive);
    const found = stages.isSitemap ? SITEMAP_LAYOUT : layoutOrEnvelopes(sample, options);
    const envelopes = Array.isArray(found) ? found : [];
    let known = { lines: knownLines };
    for (const envelope of envelopes) {
      const inner = { lines: 0 };
      stages.add(wholeLines(unwrapped(stages.last, envelope.start(), known, inner)));
      known = inner;
    }
    if (envelopes.length > 0) sample = await sampleLines(stages.last, isLive);
    const layout = Array.isArray(found) ? detectLayout(sample, options) : found;
    return {
      layout,
      envelopes,
      parquet: stages.parquet,
      sample,
      isVerbatim: isStored && envelopes.length === 0 && !layout.framing,
      blocks: blocksOf(stages.last, layout, options, isLive, knownLines > 0 ? known : undefined),
      onlyBlock: layout.framing || knownLines > 0 ? undefined : stages.last.whole,
      close: () => stages.close(),
    };
  } catch (error) {
    stages.close();
    throw stages.firstFailure ?? error;
  }
}
