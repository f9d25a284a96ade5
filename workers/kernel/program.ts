// Runs a compiled regular expression on a line. Where it matches, it matches as JavaScript would. It may also give up.
import {
  FIELDS,
  HAS_HIGH,
  HIGH_UNSURE,
  MAY_RETRY,
  NEGATED,
  OP_CUT,
  OP_END,
  OP_FOLLOWERS,
  OP_FORK,
  OP_LEAST,
  OP_LOOK,
  OP_MOST,
  OP_NEXT,
  OP_OTHER,
  OP_SAVE,
  OP_SET,
  OP_SPAN,
  OP_START,
  OP_TEXT,
  PROGRAM,
  RETRIES,
  RETRIES_BYTES,
} from './abi';
import { byteAt, LF, outsideOf } from './bytes';
import { clearFields } from './layout';

/** An instruction, a place in the line, and for a span the least place. Or zero, a word of FIELDS, and what it held. */
const RETRY_BYTES: usize = 12;
/** Beyond this, a line is left to the reference parser, so that no expression can take long here. */
const MAX_RETRIES = 2000;

let lineStart: usize = 0;
/** Below zero once it has given up. */
let retriesLeft = 0;

/** Its groups are then in FIELDS. A line feed must follow the line. */
export function matchesProgram(start: usize, end: usize): bool {
  clearFields();
  lineStart = start;
  retriesLeft = MAX_RETRIES;
  return run(PROGRAM, start, end, RETRIES) !== 0;
}

function isIn(set: usize, byte: i32): bool {
  return ((i32(load<u8>(set + usize(byte & 15))) >> (byte >> 4)) & 1) !== 0;
}

function spanEnd(step: usize, start: usize, limit: usize): usize {
  const set = v128.load(step, OP_SET);
  const high = -(i32(load<u8>(step, 1)) & HAS_HIGH);
  for (let at = start; at < limit; at += 16) {
    const bytes = v128.load(at);
    const others = outsideOf(set, bytes) & ~(i8x16.bitmask(bytes) & high);
    if (others) return min(at + ctz(others), limit);
  }
  return limit;
}

function push(top: usize, step: usize, at: usize, least: usize): usize {
  store<u32>(top, step);
  store<u32>(top, at, 4);
  store<u32>(top, least, 8);
  if (top < usize(RETRIES + RETRIES_BYTES) - 2 * RETRY_BYTES) return top + RETRY_BYTES;
  retriesLeft = -1;
  return top;
}

/** Gives the end of the match, or zero. Its retries lie from `bottom` on. */
function run(first: usize, start: usize, end: usize, bottom: usize): usize {
  let step = first;
  let at = start;
  let top = bottom;
  while (true) {
    const operation = i32(load<u8>(step));
    const flags = i32(load<u8>(step, 1));
    const least = usize(load<u32>(step, OP_LEAST));
    let next = usize(load<u32>(step, OP_NEXT));
    if (operation === OP_TEXT) {
      const differing = i8x16.bitmask(i8x16.ne(v128.load(at), v128.load(step, OP_SET))) | 0x10000;
      at += least;
      if (usize(ctz(differing)) < least || at > end) next = 0;
    } else if (operation === OP_SPAN) {
      const shortest = at + least;
      const longest = at + load<u32>(step, OP_MOST);
      const reached = spanEnd(step, at, min(end, longest));
      if (flags & HIGH_UNSURE && reached < end && byteAt(reached) > 0x7f) retriesLeft = -1;
      // With a fixed length, the processor can go on before it knows what the bytes are.
      at = shortest;
      if (reached < shortest) next = 0;
      else if (longest > shortest) {
        at = reached;
        if (flags & MAY_RETRY && at > shortest) top = push(top, step, at, shortest);
      }
    } else if (operation === OP_SAVE) {
      if (top > bottom) top = push(top, 0, least, load<u32>(least, FIELDS));
      store<u32>(least, at, FIELDS);
    } else if (operation === OP_FORK) {
      const byte = at < end ? byteAt(at) : LF;
      if (!(byte > 0x7f ? flags & HAS_HIGH : i32(isIn(step + OP_SET, byte)))) next = load<u32>(step, OP_OTHER);
      else if (flags & MAY_RETRY) top = push(top, step, at, 0);
    } else if (operation === OP_CUT) top = bottom;
    else if (operation === OP_END) next = at === end ? next : 0;
    else if (operation === OP_START) next = at === lineStart ? next : 0;
    else if (operation !== OP_LOOK) return retriesLeft < 0 ? 0 : at;
    else if ((run(load<u32>(step, OP_OTHER), at, end, top) !== 0) === ((flags & NEGATED) !== 0)) next = 0;

    while (!next) {
      if (top === bottom || --retriesLeft < 0) return 0;
      top -= RETRY_BYTES;
      const earlier = usize(load<u32>(top));
      const shortest = usize(load<u32>(top, 8));
      at = load<u32>(top, 4);
      if (!earlier) store<u32>(at, shortest, FIELDS);
      else if (!shortest) next = load<u32>(earlier, OP_OTHER);
      else {
        at--;
        while (at > shortest && byteAt(at) <= 0x7f && !isIn(earlier + OP_FOLLOWERS, byteAt(at))) at--;
        if (at > shortest) top = push(top, earlier, at, shortest);
        next = load<u32>(earlier, OP_NEXT);
      }
    }
    step = next;
  }
}
