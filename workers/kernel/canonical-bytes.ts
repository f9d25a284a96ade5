// Proves that a path or query needs no repair. Failing to prove it only costs a question to the caller.
import { CANONICAL_BYTES, CANONICAL_IN_PATH, CANONICAL_IN_QUERY, CANONICAL_PATH_SET, ESCAPED_SHIFT } from './abi';
import { AMPERSAND, byteAt, DOT, find, isDigit, outsideOf, PERCENT, SLASH } from './bytes';

function isCanonicalAt(at: usize, end: usize, bit: i32): bool {
  if (load<u8>(byteAt(at), CANONICAL_BYTES) & bit) return true;
  const escaped = (upperHexDigit(at + 1) << 4) | upperHexDigit(at + 2);
  return (
    byteAt(at) === PERCENT &&
    at + 2 < end &&
    escaped >= 0 &&
    (i32(load<u8>(escaped, CANONICAL_BYTES)) & (bit << ESCAPED_SHIFT)) !== 0
  );
}

function upperHexDigit(at: usize): i32 {
  const byte = byteAt(at);
  return isDigit(byte) ? byte - 0x30 : u32(byte - 0x41) < 6 ? byte - 0x37 : -1;
}

/** Most paths have no escape and no segment that starts with a dot, which is quick to see. */
function isPlainPath(start: usize, end: usize): bool {
  const set = v128.load(CANONICAL_PATH_SET);
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const dotted = v128.and(i8x16.eq(bytes, i8x16.splat(i8(SLASH))), i8x16.eq(v128.load(at, 1), i8x16.splat(i8(DOT))));
    const found = outsideOf(set, bytes) | i8x16.bitmask(dotted);
    if (found) return at + ctz(found) >= end;
  }
  return true;
}

/** The first slash from which on a path is canonical, or `end`. A segment that starts with a dot never is. */
export function canonicalEnding(start: usize, end: usize): usize {
  if (isPlainPath(start, end)) return start;
  let at = end - 1;
  while (at >= start && isCanonicalAt(at, end, CANONICAL_IN_PATH) && !(byteAt(at) === DOT && byteAt(at - 1) === SLASH))
    at--;
  return find(at + 1, end, SLASH);
}

export function isCanonicalQuery(start: usize, end: usize): bool {
  for (let at = start; at < end; at++) {
    if (!isCanonicalAt(at, end, CANONICAL_IN_QUERY)) return false;
    if (byteAt(at) === AMPERSAND && (at === start || at + 1 === end || byteAt(at + 1) === AMPERSAND)) return false;
  }
  return start < end;
}
