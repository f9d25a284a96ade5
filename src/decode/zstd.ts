// Decompresses zstd. It is imported only when an input needs it.
import { ZSTDDecoder } from 'zstddec/stream';
import { corrupt } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import type { Lookahead } from './lookahead.js';

const PIECE_BYTES = 16 * KIB;
/** Only the end of a frame gives no output without using up the piece, and a frame takes at least 8 bytes. */
const MAX_EMPTY_STEPS = PIECE_BYTES / 8 + 2;

/**
 * Node has no zstd before 22.15, so the reference decoder runs as WebAssembly. Its JavaScript binding pulls input
 * synchronously, at most one piece a step, and on an error repeats the step for ever instead of throwing.
 */
export async function* unzstd(input: Lookahead): AsyncGenerator<Buffer> {
  const decoder = new ZSTDDecoder();
  await decoder.init();
  let ready: Buffer | undefined;
  let emptySteps = 0;
  const pieces = function* () {
    while (ready) {
      const piece = ready;
      ready = undefined;
      emptySteps = 0;
      yield piece;
    }
  };

  const steps = decoder.decodeStreaming(pieces());
  for (;;) {
    ready ??= await nextPiece(input);
    const output = step(steps);
    if (!output) return;
    if (output.length > 0) yield Buffer.from(output.buffer, output.byteOffset, output.length);
    else if (++emptySteps > MAX_EMPTY_STEPS) throw corrupt('zstd', 'corrupt, or needs a window above 128 MiB');
  }
}

async function nextPiece(input: Lookahead): Promise<Buffer | undefined> {
  const chunk = await input.next();
  if (chunk) input.unread(chunk.subarray(PIECE_BYTES));
  return chunk?.subarray(0, PIECE_BYTES);
}

function step(steps: Generator<Uint8Array>): Uint8Array | undefined {
  try {
    return steps.next().value;
  } catch {
    throw corrupt('zstd', 'cut short');
  }
}
