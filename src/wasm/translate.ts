// Translates a program's instructions to WebAssembly, which works on the kernel's memory.
// Where the result matches, it matches as JavaScript would. It may also give up.
import * as abi from '../../workers/kernel/abi.js';
import { LF } from '../uri/bytes.js';
import type { ByteSet, Fork, Instruction, Look, Span, Text } from './instructions.js';
import { ALL_BYTES, inOrder, LINE_END, rangesOf } from './instructions.js';
import * as wasm from './wasm.js';
import { branch, branchIf, type Code, i8x16, i32, i64, type Label, local, loop, returning, when } from './wasm.js';

/** Beyond this, a line is left to the reference parser, so that no expression can take long here. */
const MAX_RETRIES = 2000;
/** A retry is three words: the number of the label to go on from, and the values of `at` and `shortest` there. */
const RETRY_BYTES = 12;
const [FAILED, MATCHED, GAVE_UP] = [i32.of(0), i32.of(abi.PROGRAM_MATCHED), i32.of(abi.PROGRAM_MATCHED + 1)];

// The parameters: the place in the line, the line's end, and where this function's retries start.
const [at, end, bottom] = [local(0), local(1), local(2)];
const [top, resumed, shortest, limit, found] = [local(3), local(4), local(5), local(6), local(7)];
const vector = local(8);
const [lineStart, retriesLeft] = [wasm.global(0), wasm.global(1)];
const SHAPE = { parameters: 3, locals: 5, vectors: 1, globals: 2 };

const plus = (value: Code, amount: number) => i32.add(value, i32.of(amount));
const advance = (bytes: number) => at.set(plus(at.get, bytes));

/** The program is the first function, and each look ahead in it is another. */
export function translate(start: Instruction): Uint8Array {
  const starts = new Map([[start, 0]]);
  const numberOf = (ahead: Instruction) => starts.get(ahead) ?? starts.set(ahead, starts.size).size - 1;
  const functions: Code[] = [];
  // A Map is walked in the order of its additions, those made meanwhile included.
  for (const [first, number] of starts) {
    const opening = number === 0 ? [lineStart.set(at.get), retriesLeft.set(i32.of(MAX_RETRIES))] : [];
    functions.push([opening, new FunctionWriter(first, numberOf).body()]);
  }
  return wasm.moduleOf(functions, SHAPE);
}

/**
 * WebAssembly can only leave a block or repeat a loop. So each instruction's code follows the end of a block of its
 * own, and a jump forward leaves that block. A jump back, or to a retry, repeats one outer loop with the label's
 * number.
 */
class FunctionWriter {
  private readonly steps: Instruction[];
  private readonly ahead: Set<Label>;
  private readonly numbers = new Map<Label, number>();
  /** What only a retry leads to. It comes after the instructions. */
  private readonly retryCode = new Map<Label, () => Code>();
  private readonly outerLoop: Label = {};
  private readonly failure: Label = {};
  private readonly restoring: Label = {};

  constructor(
    first: Instruction,
    private readonly numberOfFunction: (ahead: Instruction) => number,
  ) {
    this.steps = inOrder(first);
    this.ahead = new Set(this.steps);
    this.numbers.set(first, 0);
    // A save is taken back: `at` holds the word's address.
    this.retryCode.set(this.restoring, () => [i32.store(at.get, shortest.get), branch(this.failure)]);
  }

  body(): Code {
    const ofSteps = this.steps.map((step) => {
      this.ahead.delete(step);
      return [wasm.CLOSE, this.codeOf(step)];
    });
    const ofRetries = [...this.retryCode.values()].map((code) => [wasm.CLOSE, code()]);
    const labels = [...this.steps, ...this.retryCode.keys(), this.failure];
    const takeRetry = [
      when(i32.equal(top.get, bottom.get), returning(FAILED)),
      when(i32.isZero(retriesLeft.get), returning(GAVE_UP)),
      retriesLeft.set(plus(retriesLeft.get, -1)),
      top.set(plus(top.get, -RETRY_BYTES)),
      [resumed, at, shortest].map((variable, word) => variable.set(i32.load(top.get, word * 4))),
      branch(this.outerLoop),
    ];
    const dispatch = [labels.toReversed().map(wasm.openBlock), wasm.branchBy(resumed.get, [...this.numbers.keys()])];
    return [top.set(bottom.get), loop(this.outerLoop, dispatch, ofSteps, ofRetries, wasm.CLOSE, takeRetry)];
  }

  private codeOf(step: Instruction): Code {
    if (step.kind === 'match') return returning(MATCHED);
    return [this.workOf(step), this.jump(step.next)];
  }

  private workOf(step: Exclude<Instruction, { kind: 'match' }>): Code {
    switch (step.kind) {
      case 'text':
        return this.text(step);
      case 'span':
        return step.least === step.most && step.most <= 16 ? this.fixedSpan(step) : this.span(step);
      case 'fork':
        return this.fork(step);
      case 'look':
        return this.look(step);
      case 'save': {
        const address = i32.of(abi.FIELDS + step.word * 4);
        const mayBeUndone = i32.greater(top.get, bottom.get);
        return [when(mayBeUndone, this.retry(this.restoring, address, i32.load(address))), i32.store(address, at.get)];
      }
      case 'start':
        return this.failIf(i32.unequal(at.get, lineStart.get));
      case 'end':
        return this.failIf(i32.unequal(at.get, end.get));
      case 'cut':
        return top.set(bottom.get);
    }
  }

  private text({ bytes }: Text): Code {
    const tests: Code[] = [];
    for (let offset = 0; offset < bytes.length; offset += 8) {
      const word = bytes.slice(offset, offset + 8);
      const wanted = word.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
      const logged = i64.and(i64.load(at.get, offset), i64.of((1n << BigInt(word.length * 8)) - 1n));
      tests.push(this.failIf(i64.unequal(logged, i64.of(wanted))));
    }
    return [tests, this.take(bytes.length)];
  }

  /** With a fixed length, the processor can go on before it knows what the bytes are. */
  private fixedSpan({ set, least }: Span): Code {
    if (least === 1) return [this.failIf(i32.isZero(isIn(set, i32.loadByte(at.get)))), this.take(1)];
    const others = i32.and(outsideOf(set, vector.get), i32.of(2 ** least - 1));
    return [vector.set(i8x16.load(at.get)), this.failIf(others), this.take(least)];
  }

  private span(step: Span): Code {
    const { set, least, most } = step;
    const longest = plus(at.get, Math.min(most, abi.MAX_KERNEL_LINE));
    const nextVector = {};
    return [
      shortest.set(plus(at.get, Math.min(least, abi.MAX_KERNEL_LINE + 1))),
      limit.set(Number.isFinite(most) ? wasm.select(i32.less(longest, end.get), longest, end.get) : end.get),
      loop(
        nextVector,
        vector.set(i8x16.load(at.get)),
        found.set(outsideOf(set, vector.get)),
        when(i32.isZero(found.get), advance(16), branchIf(i32.less(at.get, limit.get), nextVector)),
      ),
      at.set(i32.add(at.get, i32.trailingZeros(found.get))),
      when(i32.greater(at.get, limit.get), at.set(limit.get)),
      least > 0 ? this.failIf(i32.less(at.get, shortest.get)) : [],
      step.mayRetry ? this.retryShorter(step) : [],
    ];
  }

  /** The retry goes back to the last byte at which the next instruction can start. */
  private retryShorter({ next }: Span): Code {
    const [shorter, nextByte] = [{}, {}];
    const canShorten = i32.greater(at.get, shortest.get);
    const noteRetry = when(canShorten, this.retry(shorter, at.get, shortest.get));
    const isHopeless = i32.isZero(isIn(next.first, i32.loadByte(at.get)));
    this.retryCode.set(shorter, () => [
      loop(nextByte, advance(-1), branchIf(i32.and(canShorten, isHopeless), nextByte)),
      noteRetry,
      this.jump(next),
    ]);
    return noteRetry;
  }

  private fork({ set, other, mayRetry }: Fork): Code {
    return [
      found.set(wasm.select(i32.less(at.get, end.get), i32.loadByte(at.get), i32.of(LF))),
      when(i32.isZero(isIn(set, found.get)), this.jump(other)),
      mayRetry ? this.retry(other, at.get, i32.of(0)) : [],
    ];
  }

  private look({ ahead, isNegated }: Look): Code {
    return [
      found.set(wasm.call(this.numberOfFunction(ahead), at.get, end.get, top.get)),
      when(i32.equal(found.get, GAVE_UP), returning(GAVE_UP)),
      this.failIf(i32.equal(found.get, isNegated ? MATCHED : FAILED)),
    ];
  }

  private take(bytes: number): Code {
    return [advance(bytes), this.failIf(i32.greater(at.get, end.get))];
  }

  private failIf(test: Code): Code {
    return branchIf(test, this.failure);
  }

  private jump(target: Instruction): Code {
    return this.ahead.has(target) ? branch(target) : [resumed.set(this.numberOf(target)), branch(this.outerLoop)];
  }

  /** Notes where to go on from if what follows fails. */
  private retry(label: Label, newAt: Code, newShortest: Code): Code {
    return [
      when(i32.greater(top.get, i32.of(abi.RETRIES + abi.RETRIES_BYTES - RETRY_BYTES)), returning(GAVE_UP)),
      [this.numberOf(label), newAt, newShortest].map((value, word) => i32.store(top.get, value, word * 4)),
      top.set(plus(top.get, RETRY_BYTES)),
    ];
  }

  private numberOf(label: Label): Code {
    return i32.of(this.numbers.get(label) ?? this.numbers.set(label, this.numbers.size).size - 1);
  }
}

/** Whether the byte is in the set. Its code is run once for each range. */
function isIn(set: ByteSet, byte: Code): Code {
  const tests = rangesOf(set).map(({ first, length }) =>
    length === 1
      ? i32.equal(byte, i32.of(first))
      : i32.less(i32.and(i32.subtract(byte, i32.of(first)), i32.of(0xff)), i32.of(length)),
  );
  return tests.length === 0 ? i32.of(0) : tests.reduce(i32.or);
}

/** A bit for each of sixteen bytes of a line that is not in the set. */
function outsideOf(set: ByteSet, bytes: Code): Code {
  if (set === 0n) return i32.of(0xffff);
  // No line holds a line feed, so that may count either way. The way with fewer ranges is quicker.
  const [without, including] = [rangesOf(ALL_BYTES & ~set & ~LINE_END), rangesOf((ALL_BYTES & ~set) | LINE_END)];
  const tests = (including.length < without.length ? including : without).map(({ first, length }) =>
    length === 1
      ? i8x16.equal(bytes, i8x16.of(first))
      : // The range is moved to start at -128, so that one signed comparison tells.
        i8x16.lessSigned(i8x16.add(bytes, i8x16.of(-128 - first)), i8x16.of(length - 128)),
  );
  return tests.length === 0 ? i32.of(0) : i8x16.bitmask(tests.reduce(i8x16.or));
}
