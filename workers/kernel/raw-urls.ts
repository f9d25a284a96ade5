// Counts a request a second time: under its row's key, a mark, and its URL as it was logged. src/aggregate/raw-urls.ts
// defines these keys.
import * as abi from './abi';
import { Pending } from './batch';
import { AMPERSAND, BACKSLASH, byteAt, copy, equal, QUESTION } from './bytes';
import { periodLength } from './link';
import { addRequestAs } from './url-table';

export let keepsRawUrls = false;
let keepsCells = false;

export function keepRawUrls(withCells: bool): void {
  keepsRawUrls = true;
  keepsCells = withCells;
}

/** The row's key lies at HANDOVER, and stays there. */
export function addRawUrl(keyEnd: usize, pending: Pending): void {
  store<u8>(keyEnd, abi.RAW_URL_MARK_BYTE);
  let end = copy(keyEnd + 1, packedRawUrl(abi.HANDOVER + periodLength, keyEnd, pending), pending.loggedEnd);
  if (keepsCells) end = copy(end, pending.values, pending.valuesEnd);
  addRequestAs(abi.RAW_URLS, end - abi.HANDOVER, pending);
}

/** Puts the logged URL behind a pending key. False if that would need escapes or a digest. */
export function noteRawUrl(pending: Pending, url: usize, pathEnd: usize, query: usize, queryEnd: usize): bool {
  // Hashing the key clears the bytes right behind it.
  pending.logged = pending.end + 48;
  const mark = copy(pending.logged, url, pathEnd);
  store<u8>(mark, QUESTION);
  pending.loggedEnd = query ? copy(mark + 1, query, queryEnd) : mark;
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
function packedRawUrl(key: usize, keyEnd: usize, pending: Pending): usize {
  const rest = pending.logged + (keyEnd - key);
  const startsWithKey = rest <= pending.loggedEnd && equal(key, pending.logged, keyEnd - key);
  return startsWithKey && (rest === pending.loggedEnd || startsParameters(rest)) ? rest : pending.logged;
}
