// Confirms that a line has values only in words where the layout expects them. formats/records/filled-words.ts says why.
import { byteAt, find, findFar, HYPHEN, QUOTE, SPACE } from './bytes';
import { position, positionCount } from './line-index';

/** Zero where lines are not checked. */
export let separator = 0;
/** A bit for each word that may be filled: up to the first quoted value in the lower half, and after it in the upper. */
let known: u64 = 0;

export function setFilledWords(newSeparator: i32, front: u32, back: u32): void {
  separator = newSeparator;
  known = u64(front) | (u64(back) << 32);
}

/**
 * A quick test for a line that `readCombined` has read: it goes on with `status size "referer" "agent"`, and has no more words
 * than may all be filled. Going through the words would take a sixth of the kernel's time.
 */
export function hasFewWords(end: usize): bool {
  if (positionCount < 6 || !(known & 1)) return false;
  const status = position(1) + 2;
  if (byteAt(status + 1) === SPACE || position(2) !== find(status + 4, end, SPACE) + 1) return false;
  if (position(4) !== position(3) + 2 || byteAt(position(3) + 1) !== SPACE) return false;
  let words: u64 = 4;
  for (let at = find(position(5) + 1, end, SPACE); at < end; at = find(at + 1, end, SPACE)) words++;
  return words <= ctz(~(known >> 32));
}

export function hasKnownWords(first: usize, last: usize): bool {
  let filled: u64 = 0;
  let side = 0;
  let place = 0;
  for (let at = first; at < last; ) {
    const isQuoted = byteAt(at) === QUOTE;
    const start = at + usize(isQuoted);
    const end = findFar(start, last, isQuoted ? QUOTE : separator);
    if (end > start && (end > start + 1 || byteAt(start) !== HYPHEN)) filled |= u64(1) << u64(side + min(place, 31));
    if (isQuoted && side === 0) {
      side = 32;
      place = 0;
    } else if (end > at || separator !== SPACE) place++;
    at = (!isQuoted ? end : byteAt(end + 1) === separator ? end + 1 : findFar(end, last, separator)) + 1;
  }
  return (filled & ~known) === 0;
}
