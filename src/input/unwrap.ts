import { MAX_LINE_BYTES } from '../base/limits.js';
import { bareLine } from '../formats/records/bare-line.js';
import type { Wrapping } from '../formats/records/wrapper.js';
import type { ByteString } from '../uri/bytes.js';
import type { KnownLines } from './known-lines.js';
import { BLOCK_BYTES, blockOf, linesOf } from './lines.js';

/** Takes a wrapper off blocks of whole lines. The lines that were inside `known` ones are added to `knownInside`. */
export async function* unwrapped(
  blocks: AsyncIterable<Buffer>,
  wrapping: Wrapping,
  known: KnownLines,
  knownInside: KnownLines,
): AsyncGenerator<Buffer> {
  const unwrapper = wrapping.start();
  let taken = 0;
  for await (const block of blocks) {
    let lines: ByteString[] = [];
    let bytes = 0;
    for (const line of linesOf(block)) {
      const isKnown = taken++ < known.lines;
      // An overlong line has lost its end. It stays as it is, to be rejected.
      for (const inner of line.length > MAX_LINE_BYTES + 1 ? [line] : unwrapper.take(bareLine(line))) {
        lines.push(inner);
        if (isKnown) knownInside.lines++;
        bytes += inner.length + 1;
        // One line may stand for millions.
        if (bytes < BLOCK_BYTES) continue;
        yield blockOf(lines);
        [lines, bytes] = [[], 0];
      }
    }
    yield blockOf(lines);
  }
  const unfinished = [...(unwrapper.finish?.() ?? [])];
  if (taken <= known.lines) knownInside.lines += unfinished.length;
  yield blockOf(unfinished);
}
