// Takes an envelope off a stream of lines. formats/unwrap.ts has decided which.
import * as abi from '../../workers/kernel/abi.js';
import { PARTS, type Unwrapper } from '../formats/records/envelope.js';
import { bareLine } from '../formats/records/lines.js';
import { type ByteString, LF } from '../uri/bytes.js';
import { pause } from '../util/async.js';
import { MAX_LINE_BYTES } from '../util/limits.js';
import { hasOwnFiles } from '../util/own-files.js';
import { Kernel } from '../wasm/kernel.js';
import { compileProgram } from '../wasm/program.js';
import { BLOCK_BYTES, type KnownLines } from './lines.js';

const BLOCKS_A_TURN = 16;
const ESCAPES = { json: abi.JSON_ESCAPES, 'doubled-quotes': abi.DOUBLED_QUOTES };

/** A kernel's memory is freed only by a full garbage collection, so the next input takes over the last one's. */
const idleKernels: Kernel[] = [];

/** Takes an envelope off blocks of whole lines. The lines that were inside `known` ones are added to `knownInside`. */
export async function* unwrapped(
  blocks: AsyncIterable<Buffer>,
  unwrapper: Unwrapper,
  known: KnownLines = { lines: 0 },
  knownInside: KnownLines = { lines: 0 },
): AsyncGenerator<Buffer> {
  const kernel = idleKernels.pop() ?? (hasOwnFiles() ? new Kernel({}, 0) : undefined);
  try {
    const unwrapping = new Unwrapping(kernel, unwrapper, known, knownInside);
    for await (const block of blocks) {
      let given = 0;
      for (const lines of unwrapping.take(block)) {
        yield lines;
        // A block that stands for many would otherwise keep signals waiting.
        if (++given % BLOCKS_A_TURN === 0) await pause();
      }
    }
    yield* unwrapping.finish();
  } finally {
    if (kernel) idleKernels.push(kernel);
  }
}

/** The kernel takes the usual lines, and the unwrapper the others. Both write to the kernel's HANDOVER. */
class Unwrapping {
  private readonly bytes: Buffer;
  private readonly groups: number;
  private readonly escapes: number;
  private taken = 0;
  private out: number = abi.HANDOVER;

  constructor(
    /** Undefined in an app that bundles urltally, which lacks the kernel's file. */
    private readonly kernel: Kernel | undefined,
    private readonly unwrapper: Unwrapper,
    private readonly known: KnownLines,
    private readonly knownInside: KnownLines,
  ) {
    const { sources, escapes } = unwrapper.usual ?? {};
    this.escapes = escapes ? ESCAPES[escapes] : 0;
    this.bytes = kernel?.bytes ?? Buffer.allocUnsafeSlow(abi.HANDOVER + abi.HANDOVER_BYTES);
    const program = sources && kernel && compileProgram(sources, PARTS);
    if (program) kernel.setProgram(program);
    this.groups = program ? PARTS.filter((name) => sources.some((source) => source.includes(`(?<${name}>`))).length : 0;
  }

  *take(block: Buffer): Generator<Buffer> {
    const { bytes, unwrapper } = this;
    for (let start = 0; start < block.length; ) {
      // A block that was looked ahead in may be larger than the kernel's input buffer.
      const end = block.lastIndexOf(LF, start + abi.INPUT_BYTES - 1) + 1;
      const last = abi.INPUT + block.copy(bytes, abi.INPUT, start, end);
      for (let at = this.takeUsual(abi.INPUT, last); at < last; ) {
        const line = this.lineAt(at);
        const isKnown = this.taken++ < this.known.lines;
        // An overlong line has lost its end. It stays as it is, to be rejected.
        yield* this.write(
          line.length > MAX_LINE_BYTES + 1 ? [line] : unwrapper.take(bareLine(line), this.taken),
          isKnown,
        );
        at = this.takeUsual(at + line.length + 1, last);
      }
      yield this.written();
      start = end;
    }
  }

  *finish(): Generator<Buffer> {
    yield* this.write(this.unwrapper.finish?.() ?? [], this.taken <= this.known.lines);
    yield this.written();
  }

  /** Gives the start of the first line that is left. */
  private takeUsual(start: number, end: number): number {
    const { kernel, unwrapper, groups } = this;
    if (!kernel || groups === 0 || unwrapper.isHolding?.()) return start;
    const next = kernel.exports.unwrapLines(start, end, this.out, groups, this.escapes);
    if (next === start) return start;
    const lines = kernel.word(abi.UNWRAPPED + 4);
    this.out = kernel.word(abi.UNWRAPPED);
    this.knownInside.lines += Math.max(0, Math.min(lines, this.known.lines - this.taken));
    this.taken += lines;
    // A later line may refer to the one before it.
    unwrapper.take(bareLine(this.lineAt(kernel.word(abi.UNWRAPPED + 8))), this.taken);
    return next;
  }

  private lineAt(start: number): ByteString {
    return this.bytes.toString('latin1', start, this.bytes.indexOf(LF, start));
  }

  private *write(lines: Iterable<ByteString>, areKnown: boolean): Generator<Buffer> {
    const { bytes } = this;
    for (const line of lines) {
      // Of an overlong line, only the start will be kept anyway.
      this.out += bytes.write(line, this.out, Math.min(line.length, 2 * MAX_LINE_BYTES), 'latin1');
      bytes[this.out++] = LF;
      if (areKnown) this.knownInside.lines++;
      // One line may stand for millions.
      if (this.out - abi.HANDOVER >= BLOCK_BYTES) yield this.written();
    }
  }

  private written(): Buffer {
    const lines = this.bytes.subarray(abi.HANDOVER, this.out);
    this.out = abi.HANDOVER;
    return lines;
  }
}
