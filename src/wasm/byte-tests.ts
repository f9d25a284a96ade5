// WebAssembly that tests bytes against a set, by the set's ranges.
import { ALL_BYTES, type ByteSet, LINE_END, rangesOf } from './byte-set.js';
import { type Code, i8x16, i32 } from './wasm.js';

/** Whether the byte is in the set. Its code is run once for each range. */
export function isIn(set: ByteSet, byte: Code): Code {
  const tests = rangesOf(set).map(({ first, length }) =>
    length === 1
      ? i32.equal(byte, i32.of(first))
      : i32.less(i32.and(i32.subtract(byte, i32.of(first)), i32.of(0xff)), i32.of(length)),
  );
  return tests.length === 0 ? i32.of(0) : tests.reduce(i32.or);
}

/** A bit for each of sixteen bytes of a line that is not in the set. */
export function outsideOf(set: ByteSet, bytes: Code): Code {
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
