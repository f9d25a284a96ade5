/** A bit for each byte. No line holds a line feed, so that stands for the line's end. */
export type ByteSet = bigint;

export const setOf = (byte: number): ByteSet => 1n << BigInt(byte);

export const ALL_BYTES: ByteSet = setOf(256) - 1n;
export const LINE_END: ByteSet = setOf(0x0a);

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

/** Bytes in a row, which may go on from 255 to 0. */
export interface ByteRange {
  readonly first: number;
  readonly length: number;
}

const knownRanges = new Map<ByteSet, readonly ByteRange[]>();

export function rangesOf(set: ByteSet): readonly ByteRange[] {
  const ranges = knownRanges.get(set) ?? findRanges(set);
  knownRanges.set(set, ranges);
  return ranges;
}

function findRanges(set: ByteSet): ByteRange[] {
  const bits = [...set.toString(2).padStart(256, '0')].reverse().join('');
  const ranges = [...bits.matchAll(/1+/g)].map(({ 0: run, index }) => ({ first: index, length: run.length }));
  const [lowest, highest] = [ranges[0], ranges.at(-1)];
  if (!lowest || !highest || lowest === highest || !bits.startsWith('1') || !bits.endsWith('1')) return ranges;
  return [...ranges.slice(1, -1), { first: highest.first, length: highest.length + lowest.length }];
}
