// One pass over a line that finds its end and notes the places that its syntax turns on.
import * as abi from './abi';
import { find, findEscapeOrControl, isEscapeOrControl, LF, matches64, QUOTE } from './bytes';

export let positionCount = 0;
/** The first backslash or control byte in the line, which may be the line's end. Only `indexStrings` sets it. */
export let firstEscape: usize = 0;

export function position(index: i32): usize {
  return load<u32>(usize(index) << 2, abi.POSITIONS);
}

export function setPositionCount(count: i32): void {
  positionCount = count;
}

function note(out: usize, base: usize, bits: u64): u64 {
  store<u32>(out, base + usize(ctz(bits)));
  return bits & (bits - 1);
}

/** Eight at a time, whether there are that many or not: a branch for each would often be mispredicted. */
function noteAll(start: usize, base: usize, places: u64): usize {
  let out = start;
  let bits = places;
  do {
    bits = note(out + 12, base, note(out + 8, base, note(out + 4, base, note(out, base, bits))));
    bits = note(out + 28, base, note(out + 24, base, note(out + 20, base, note(out + 16, base, bits))));
    out += 32;
  } while (bits);
  return start + (usize(popcnt(places)) << 2);
}

/** A bit for each byte before the first of `ends`. */
function before(ends: u64): u64 {
  return (ends - 1) & ~ends;
}

function finish(out: usize, feed: usize): usize {
  positionCount = i32(out - abi.POSITIONS) >> 2;
  return feed;
}

/** Notes every place of `byte`, and returns the line feed's. */
export function indexLine(start: usize, byte: i32): usize {
  const wanted = i8x16.splat(i8(byte));
  const lineFeed = i8x16.splat(i8(LF));
  let out: usize = abi.POSITIONS;
  for (let at = start; at <= start + abi.MAX_KERNEL_LINE; at += 64) {
    const ends = matches64(at, lineFeed);
    out = noteAll(out, at, matches64(at, wanted) & before(ends));
    if (ends) return finish(out, at + usize(ctz(ends)));
  }
  return find(start, u32.MAX_VALUE, LF);
}

/** Each bit becomes the parity of the bits up to and including it. */
function runningParity(bits: u64): u64 {
  let parity = bits ^ (bits << 1);
  parity ^= parity << 2;
  parity ^= parity << 4;
  parity ^= parity << 8;
  parity ^= parity << 16;
  return parity ^ (parity << 32);
}

/** Notes every second quote, the one that closes a string, and returns the line feed's place. */
export function indexStrings(start: usize): usize {
  const quote = i8x16.splat(i8(QUOTE));
  let out: usize = abi.POSITIONS;
  let inString: u64 = 0;
  firstEscape = 0;
  for (let at = start; at <= start + abi.MAX_KERNEL_LINE; at += 64) {
    const front = v128.or(isEscapeOrControl(at), isEscapeOrControl(at + 16));
    const hasNoEscapes = !v128.any_true(
      v128.or(front, v128.or(isEscapeOrControl(at + 32), isEscapeOrControl(at + 48))),
    );
    let ends: u64 = 0;
    if (!hasNoEscapes) {
      ends = matches64(at, i8x16.splat(i8(LF)));
      if (!firstEscape) firstEscape = findEscapeOrControl(at, at + 64);
    }
    const quotes = matches64(at, quote) & before(ends);
    const inside = runningParity(quotes) ^ inString;
    inString = u64(i64(inside) >> 63);
    out = noteAll(out, at, quotes & ~inside);
    if (ends) return finish(out, at + usize(ctz(ends)));
  }
  return find(start, u32.MAX_VALUE, LF);
}
