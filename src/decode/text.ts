// The first half of reading: from the bytes as they are stored to the input's text, in UTF-8 with one record a line.

import type { InputOptions } from '../formats/records/format.js';
import { KIB } from '../util/limits.js';
import { decompressed } from './decompress.js';
import { encodingOf, toUtf8 } from './encoding.js';
import { envelopeIn, isJsonDocument, recordsToLines } from './json-document.js';
import { crToLf, endsLinesWithCr } from './lines.js';
import { type Bytes, Lookahead, type Timeout } from './lookahead.js';

const HEAD_BYTES = 64 * KIB;
/** As when a gzip file is sent with gzip once more. */
const MAX_COMPRESSION_LAYERS = 3;
const LIVE: Timeout = {
  milliseconds: 20,
  wouldDo: (held) => held.length >= 64 * KIB || /[\r\n]/.test(held.toString('latin1')),
};

/** The steps of reading one input. Each reads from the one before it. */
export class Stages {
  last: Lookahead;
  private readonly all: Lookahead[];

  constructor(stored: Bytes) {
    this.last = new Lookahead(stored);
    this.all = [this.last];
  }

  get changesNothing(): boolean {
    return this.all.length === 1;
  }

  /** Damaged data is the cause of whatever later stages made of it. */
  get firstFailure(): unknown {
    return this.all.find((stage) => stage.failure)?.failure?.error;
  }

  add(stage: AsyncIterable<Buffer>): void {
    this.last = stage instanceof Lookahead ? stage : new Lookahead(stage);
    this.all.push(this.last);
  }

  close(): void {
    for (const stage of this.all) stage.close();
  }
}

/** Adds the stages that decompress, and convert to UTF-8 and line feeds. A live input is judged by what has come so far. */
export async function decode(stages: Stages, name: string, options: InputOptions, isLive = false): Promise<void> {
  const timeout = isLive ? LIVE : undefined;
  for (let layer = 0; layer < MAX_COMPRESSION_LAYERS; layer++) {
    const inner = await decompressed(stages.last, layer === 0 ? name : '', timeout);
    if (!inner) break;
    stages.add(inner);
  }
  const encoding = encodingOf(await stages.last.peek(64, timeout), options.encoding);
  if (encoding !== undefined) stages.add(toUtf8(stages.last, encoding));
  if (endsLinesWithCr(await stages.last.peek(HEAD_BYTES, timeout))) stages.add(crToLf(stages.last));
  const head = await stages.last.peek(HEAD_BYTES, timeout);
  if (options.format !== 'text' && isJsonDocument(head)) stages.add(recordsToLines(stages.last, envelopeIn(head)));
}

export async function* textOf(
  stored: Bytes,
  name: string,
  options: InputOptions,
  isLive = false,
): AsyncGenerator<Buffer> {
  const stages = new Stages(stored);
  try {
    await decode(stages, name, options, isLive);
    yield* stages.last;
  } finally {
    stages.close();
  }
}
