// Searching and copying bytes where a call into native code would cost more than the work.

const EACH_BYTE = 0x01010101;
const HIGH_BITS = 0x80808080 | 0;

/** Which byte of a little-endian word is the first with a bit set. */
const firstSetByte = (word: number) => (31 - Math.clz32(word & -word)) >> 3;

/** Where the byte first is from `start` on, or `end` if it is not before that. It takes four bytes at a time. */
export function findByte(view: DataView, start: number, end: number, byte: number): number {
  const pattern = Math.imul(byte, EACH_BYTE);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true) ^ pattern;
    // Taking 1 from each byte sets the high bit of the first that is zero, and of none before it.
    const zeros = (word - EACH_BYTE) & ~word & HIGH_BITS;
    if (zeros !== 0) return at + firstSetByte(zeros);
  }
  while (at < end && view.getUint8(at) !== byte) at++;
  return at;
}

/** Of the first `most` bytes from each start, how many are equal before any differ. */
export function sharedLength(one: DataView, start: number, other: DataView, otherStart: number, most: number): number {
  let length = 0;
  for (; length + 4 <= most; length += 4) {
    const difference = one.getInt32(start + length, true) ^ other.getInt32(otherStart + length, true);
    if (difference !== 0) return length + firstSetByte(difference);
  }
  while (length < most && one.getUint8(start + length) === other.getUint8(otherStart + length)) length++;
  return length;
}

/**
 * Copies all of `source` into `target` at an offset, and returns its length. `copy` and `set` go a byte at a time when
 * either side is shared between threads; `fill` is always a memcpy.
 */
export function copyBytes(source: Uint8Array, target: Buffer, offset: number): number {
  if (source.length > 0) target.fill(source, offset, offset + source.length);
  return source.length;
}
