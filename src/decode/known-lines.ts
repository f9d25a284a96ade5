import { LF } from '../uri/bytes.js';

/**
 * How many of a stage's first lines were counted by an earlier run. An envelope may give several lines for one, so the
 * stage that takes it off raises the number as it goes, always before it hands those lines on.
 */
export interface KnownLines {
  lines: number;
}

/** Gives a function that is shown each block of whole lines in turn, and returns the part that is not known. */
export function leavingOut(known: KnownLines): (block: Buffer) => Buffer {
  let left = 0;
  return (block) => {
    let start = 0;
    for (; left < known.lines && start < block.length; left++) start = block.indexOf(LF, start) + 1;
    return block.subarray(start);
  };
}
