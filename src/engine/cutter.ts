// Cuts one input into pieces that different workers can take.

import type { LineBlock } from '../decode/framing.js';
import { MAX_BLOCK_BYTES } from '../decode/lines.js';
import type { Layout } from '../formats/records/layout.js';
import type { Source } from '../sources/contract/source.js';
import { DUE, withDeadlines } from '../util/async.js';
import { copyBytes } from '../util/buffers.js';
import type { NumberedInput } from './job/line-stats.js';
import type { BlockTask, RangeTask } from './worker/messages.js';

/** How long a live stream's lines may wait for more to join them. */
export const LIVE_BLOCK_MS = 20;

/** Of an uncompressed file. `lengthFor` is told how many bytes are left. */
export function* rangesOf(
  { path = '', identity, size = 0 }: Source,
  input: NumberedInput,
  layout: Layout,
  lengthFor: (left: number) => number,
): Generator<RangeTask> {
  for (let start = 0, end = 0; start < size; start = end) {
    end = Math.min(size, start + lengthFor(size - start));
    yield { kind: 'range', ...input, layout, range: { path, identity, start, end } };
  }
}

/** Copies a stream's lines into buffers that threads share, and uses those again. */
export class BlockCutter {
  private readonly spareBuffers: SharedArrayBuffer[] = [];

  constructor(private readonly blockBytes: number) {}

  recycle(buffer: SharedArrayBuffer): void {
    this.spareBuffers.push(buffer);
  }

  /** For a live stream, `timeoutFor` gives the milliseconds that a block may wait, from the length of its first lines. */
  async *cut(
    blocks: AsyncIterable<LineBlock>,
    input: NumberedInput,
    timeoutFor?: (length: number) => number,
  ): AsyncGenerator<BlockTask> {
    const { blockBytes } = this;
    let due = Number.POSITIVE_INFINITY;
    let open: { layout: Layout; buffer: SharedArrayBuffer; length: number } | undefined;
    const close = (): BlockTask[] => {
      const tasks: BlockTask[] = open ? [{ kind: 'block', ...input, ...open }] : [];
      [open, due] = [undefined, Number.POSITIVE_INFINITY];
      return tasks;
    };
    try {
      for await (const block of timeoutFor ? withDeadlines(blocks, () => due) : blocks) {
        if (block === DUE) {
          yield* close();
          continue;
        }
        const { layout, bytes } = block;
        if (open && open.layout !== layout) yield* close();
        if (!open && timeoutFor) due = Date.now() + timeoutFor(bytes.length);
        open ??= {
          layout,
          length: 0,
          buffer: this.spareBuffers.pop() ?? new SharedArrayBuffer(blockBytes + MAX_BLOCK_BYTES),
        };
        open.length += copyBytes(bytes, Buffer.from(open.buffer), open.length);
        if (open.length >= blockBytes) yield* close();
      }
    } catch (error) {
      // The lines before the damage are good, and `--keep-going` counts them.
      yield* close();
      throw error;
    }
    yield* close();
  }
}
