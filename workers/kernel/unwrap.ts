// Takes an envelope off the lines that the program matches. What its groups hold is the line inside.
import * as abi from './abi';
import { BACKSLASH, byteAt, CR, copy, findFar, LF, matches64, QUOTE, TAB } from './bytes';
import { codeUnit, LETTER_U } from './json';
import { clearFields, fieldEnd, fieldStart } from './layout';

// Runs a program on a line. JavaScript has compiled it to a function of its own, and put that in the kernel's table.

/** Its groups are then in FIELDS. */
export function matchesProgram(start: usize, end: usize): bool {
  clearFields();
  return call_indirect<i32>(0, start, end, abi.RETRIES) === abi.PROGRAM_MATCHED;
}

const LETTER_R = 0x72;
const LETTER_T = 0x74;

/** Writes to `to`, and stops at the first line that does not match. It returns that line's start. */
export function unwrapLines(first: usize, last: usize, to: usize, groups: i32, escapes: i32): usize {
  let out = to;
  let lines = 0;
  let start = first;
  while (start < last) {
    const feed = findFar(start, last, LF);
    const end = feed - usize(feed > start && byteAt(feed - 1) === CR);
    // A byte-order mark starts with a byte above ASCII.
    if (i32(feed - start) > abi.MAX_KERNEL_LINE || byteAt(start) > 0x7f || !matchesProgram(start, end)) break;
    for (let group = 0; group < groups; group++) {
      const text = fieldStart(group);
      out = escapes ? unescaped(out, text, fieldEnd(group), escapes) : copy(out, text, fieldEnd(group));
    }
    store<u8>(out++, LF);
    store<u32>(abi.UNWRAPPED, start, 8);
    lines++;
    start = feed + 1;
  }
  store<u32>(abi.UNWRAPPED, out);
  store<u32>(abi.UNWRAPPED, lines, 4);
  return start;
}

/** The program has made sure that each escape is one of those that are undone here. */
function unescaped(to: usize, start: usize, end: usize, escapes: i32): usize {
  const mark = i8x16.splat(i8(escapes === abi.DOUBLED_QUOTES ? QUOTE : BACKSLASH));
  let out = to;
  let plain = start;
  // The marks of 64 bytes are found at once, so that finding one does not wait for the one before it.
  for (let base = start; base < end; base += 64) {
    let marks = matches64(base, mark);
    if (end - base < 64) marks &= (u64(1) << u64(end - base)) - 1;
    for (; marks; marks &= marks - 1) {
      const at = base + usize(ctz(marks));
      if (at < plain) continue;
      out = copy(out, plain, at);
      const next = byteAt(at + 1);
      const isNumbered = escapes === abi.JSON_ESCAPES && next === LETTER_U;
      store<u8>(out++, isNumbered ? codeUnit(at + 2) : next === LETTER_T ? TAB : next === LETTER_R ? CR : next);
      plain = at + (isNumbered ? 6 : 2);
    }
  }
  return copy(out, plain, end);
}
