// Which words of a line hold a value. A layout without names cannot know what a word means that was empty or missing in the
// first lines, so each line is checked for one. workers/kernel/filled-words.ts does the same in the kernel.
import type { ByteString } from '../../uri/bytes.js';
import type { FilledWords, Syntax } from './layout.js';

export const separatorOf = (syntax: Syntax): string => (syntax.kind === 'delimited' ? syntax.delimiter : ' ');

const endOf = (line: ByteString, mark: string, start: number) => (line.indexOf(mark, start) + 1 || line.length + 1) - 1;

/** A quoted value is one word. The words before the first are apart from the rest, because their number may vary. */
export function filledWords(line: ByteString, syntax: Syntax): FilledWords {
  const separator = separatorOf(syntax);
  const bits: [number, number] = [0, 0];
  let [side, place]: [0 | 1, number] = [0, 0];
  for (let at = syntax.kind === 'combined' ? endOf(line, '"', 0) : 0; at < line.length; ) {
    const isQuoted = line[at] === '"';
    const start = at + Number(isQuoted);
    const end = endOf(line, isQuoted ? '"' : separator, start);
    if (end > start && (end > start + 1 || line[start] !== '-')) bits[side] |= 1 << Math.min(place, 31);
    if (isQuoted && side === 0) [side, place] = [1, 0];
    else if (end > at || separator !== ' ') place++;
    at = (isQuoted ? endOf(line, separator, end) : end) + 1;
  }
  return bits;
}

export const joinedWords = (all: readonly FilledWords[]): FilledWords =>
  all.reduce(([front, back], [moreFront, moreBack]) => [front | moreFront, back | moreBack], [0, 0]);

export const hasOtherWords = ([front, back]: FilledWords, known: FilledWords): boolean =>
  ((front & ~known[0]) | (back & ~known[1])) !== 0;

/** The same for lines that have as many words after their first quoted value, or in all if they have none. */
export const wordCountsOf = ([front, back]: FilledWords): string =>
  back ? `"${Math.clz32(back)}` : `${Math.clz32(front)}`;
