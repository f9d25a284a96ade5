// Confirms that a line has values only in words where the layout expects them. formats/records/filled-words.ts says why.
import { byteAt, findFar, HYPHEN, QUOTE, SPACE } from './bytes';

/** Zero where lines are not checked. */
export let separator = 0;
/** A bit for each word that may be filled: up to the first quoted value in the lower half, and after it in the upper. */
let known: u64 = 0;

export function setFilledWords(newSeparator: i32, front: u32, back: u32): void {
  separator = newSeparator;
  known = u64(front) | (u64(back) << 32);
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
