// Counts a request under its row's key, a mark, and its URL as it was logged. A row's own entry then ends in the mark, and
// takes the requests that were logged just as it is. src/aggregate/raw-urls.ts defines these keys.
import * as abi from './abi';
import { Pending } from './batch';
import { AMPERSAND, BACKSLASH, byteAt, copy, equal, QUESTION } from './bytes';

/** 1 where raw URLs are kept, and else 0. */
export let markLength: usize = 0;

export function keepRawUrls(): void {
  markLength = 1;
}

/** Ends a pending key with the mark, and puts the logged URL behind it. False if that would need escapes or a digest. */
export function noteRawUrl(pending: Pending, url: usize, pathEnd: usize, query: usize, queryEnd: usize): bool {
  // Hashing the key clears the bytes right behind it.
  pending.logged = pending.end + 48;
  const mark = copy(pending.logged, url, pathEnd);
  store<u8>(mark, QUESTION);
  pending.loggedEnd = query ? copy(mark + 1, query, queryEnd) : mark;
  store<u8>(pending.end, abi.RAW_URL_MARK_BYTE);
  return (
    i32(pending.loggedEnd - pending.logged) <= abi.MAX_RAW_URL_LENGTH &&
    !startsParameters(url) &&
    isPrintable(pending.logged, pending.loggedEnd)
  );
}

function startsParameters(at: usize): bool {
  return byteAt(at) === QUESTION || byteAt(at) === AMPERSAND;
}

function isPrintable(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const outside = i8x16.gt_u(i8x16.sub(bytes, i8x16.splat(0x20)), i8x16.splat(0x7e - 0x20));
    const found = i8x16.bitmask(v128.or(outside, i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH)))));
    if (found) return at + ctz(found) >= end;
  }
  return true;
}

/** Where the part of the logged URL starts that has to follow this row's key. */
export function packedRawUrl(key: usize, keyEnd: usize, pending: Pending): usize {
  const rest = pending.logged + (keyEnd - key);
  const startsWithKey = rest <= pending.loggedEnd && equal(key, pending.logged, keyEnd - key);
  return startsWithKey && (rest === pending.loggedEnd || startsParameters(rest)) ? rest : pending.logged;
}
