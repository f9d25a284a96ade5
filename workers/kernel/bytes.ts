// SIMD primitives. They may read, and `copy` may write, up to 64 bytes past the end they are given.

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const HASH = 0x23;
export const PERCENT = 0x25;
export const AMPERSAND = 0x26;
export const COMMA = 0x2c;
export const HYPHEN = 0x2d;
export const DOT = 0x2e;
export const SLASH = 0x2f;
export const COLON = 0x3a;
export const EQUALS = 0x3d;
export const QUESTION = 0x3f;
export const BACKSLASH = 0x5c;
export const CARET = 0x5e;

export function byteAt(at: usize): i32 {
  return load<u8>(at);
}

export function isDigit(byte: i32): bool {
  return u32(byte - 0x30) < 10;
}

function matches(at: usize, wanted: v128): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
}

/** The first place of a byte, or `end`. */
export function find(start: usize, end: usize, byte: i32): usize {
  const wanted = i8x16.splat(i8(byte));
  for (let at = start; at < end; at += 16) {
    const found = matches(at, wanted);
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

/** The same for longer stretches: most end within one step, so the loop's branch is predicted. */
export function findFar(start: usize, end: usize, byte: i32): usize {
  const wanted = i8x16.splat(i8(byte));
  for (let at = start; at < end; at += 64) {
    const first = usize(ctz(matches64(at, wanted)));
    if (min(first, end - at) < 64) return min(at + first, end);
  }
  return end;
}

export function contains(start: usize, end: usize, byte: i32): bool {
  return findFar(start, end, byte) < end;
}

export function isEscapeOrControl(at: usize): v128 {
  const bytes = v128.load(at);
  const controls = i8x16.eq(i8x16.min_u(bytes, i8x16.splat(0x1f)), bytes);
  return v128.or(controls, i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
}

/** The first backslash or control byte, or `end`. */
export function findEscapeOrControl(start: usize, end: usize): usize {
  for (let at = start; at < end; at += 16) {
    const found = i8x16.bitmask(isEscapeOrControl(at));
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

/** Whether there is a `#`, a space, a control byte or one above ASCII. */
export function hasOddByte(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const odd = v128.or(i8x16.lt_s(bytes, i8x16.splat(0x21)), i8x16.eq(bytes, i8x16.splat(i8(HASH))));
    const found = i8x16.bitmask(odd);
    if (found) return at + ctz(found) < end;
  }
  return false;
}

/** Returns the end of the copy. The two places must not overlap. */
export function copy(to: usize, start: usize, end: usize): usize {
  const length = end - start;
  let offset: usize = 0;
  do {
    v128.store(to + offset, v128.load(start + offset));
    v128.store(to + offset, v128.load(start + offset, 16), 16);
    offset += 32;
  } while (offset < length);
  return to + length;
}

/** The offset of the first bytes that differ. Where none do, it is `length` or more. */
function firstDifference(a: usize, b: usize, length: usize): usize {
  for (let offset: usize = 0; offset < length; offset += 16) {
    const differing = matches(a + offset, v128.load(b + offset)) ^ 0xffff;
    if (differing) return offset + ctz(differing);
  }
  return length;
}

export function equal(a: usize, b: usize, length: usize): bool {
  return firstDifference(a, b, length) >= length;
}

export function matches64(at: usize, wanted: v128): u64 {
  const low = u32(matches(at, wanted) | (matches(at + 16, wanted) << 16));
  const high = u32(matches(at + 32, wanted) | (matches(at + 48, wanted) << 16));
  return u64(low) | (u64(high) << 32);
}

/** A bit for each of these bytes that is not in a set of ASCII bytes, such as CANONICAL_PATH_SET. */
export function outsideOf(set: v128, bytes: v128): i32 {
  const rows = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  const hits = v128.and(
    i8x16.swizzle(set, v128.and(bytes, i8x16.splat(15))),
    i8x16.swizzle(rows, i8x16.shr_u(bytes, 4)),
  );
  return i8x16.bitmask(i8x16.eq(hits, i8x16.splat(0)));
}
