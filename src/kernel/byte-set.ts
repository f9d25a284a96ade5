import * as abi from '../../workers/kernel/abi.js';

/** A bit for each byte. No line holds a line feed, so that stands for the line's end. */
export type ByteSet = bigint;

export const setOf = (byte: number): ByteSet => 1n << BigInt(byte);

export const ALL_BYTES: ByteSet = setOf(256) - 1n;
export const LINE_END: ByteSet = setOf(0x0a);
const HIGH_BYTES: ByteSet = ALL_BYTES - (setOf(128) - 1n);

const known = new Map<string, ByteSet>();

/** The bytes of a line that a character or class matches. JavaScript is asked, so that the two cannot differ. */
export function bytesMatching(source: string, flags: string): ByteSet {
  let set = known.get(`${flags}/${source}`);
  if (set === undefined) {
    const test = new RegExp(source, flags);
    set = 0n;
    for (let byte = 0; byte < 256; byte++) if (test.test(String.fromCharCode(byte))) set |= setOf(byte);
    known.set(`${flags}/${source}`, set);
  }
  return set & ~LINE_END;
}

export const onlyByteOf = (set: ByteSet): number | undefined =>
  set !== 0n && (set & (set - 1n)) === 0n ? set.toString(2).length - 1 : undefined;

/** Its ASCII part, as an instruction holds it. */
export function tableOf(set: ByteSet): Uint8Array {
  const table = new Uint8Array(16);
  const bits = (set & ~HIGH_BYTES).toString(2).padStart(128, '0');
  for (let byte = 0; byte < 128; byte++)
    if (bits[127 - byte] === '1') table[byte & 15] = (table[byte & 15] ?? 0) | (1 << (byte >> 4));
  return table;
}

export function highFlagOf(set: ByteSet): number {
  const high = set & HIGH_BYTES;
  return high === 0n ? 0 : high === HIGH_BYTES ? abi.HAS_HIGH : abi.HIGH_UNSURE;
}
