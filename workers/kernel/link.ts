// Links a key that is seen for the first time to the entry that it is counted in, asking JavaScript as little as it can.
import * as abi from './abi';
import { Pending } from './batch';
import { AMPERSAND, byteAt, copy, DOT, find, findFar, isDigit, outsideOf, PERCENT, QUESTION, SLASH } from './bytes';
import { resolveKey } from './callbacks';
import { copyText, prefixMemo } from './memo';
import { internHandedKey } from './url-table';

// Proves that a path or query needs no repair. Failing to prove it only costs a question to JavaScript.

function isCanonicalAt(at: usize, end: usize, bit: i32): bool {
  if (load<u8>(byteAt(at), abi.CANONICAL_BYTES) & bit) return true;
  const escaped = (upperHexDigit(at + 1) << 4) | upperHexDigit(at + 2);
  return (
    byteAt(at) === PERCENT &&
    at + 2 < end &&
    escaped >= 0 &&
    (i32(load<u8>(escaped, abi.CANONICAL_BYTES)) & (bit << abi.ESCAPED_SHIFT)) !== 0
  );
}

function upperHexDigit(at: usize): i32 {
  const byte = byteAt(at);
  return isDigit(byte) ? byte - 0x30 : u32(byte - 0x41) < 6 ? byte - 0x37 : -1;
}

/** Most paths have no escape and no segment that starts with a dot, which is quick to see. */
function isPlainPath(start: usize, end: usize): bool {
  const set = v128.load(abi.CANONICAL_PATH_SET);
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const dotted = v128.and(i8x16.eq(bytes, i8x16.splat(i8(SLASH))), i8x16.eq(v128.load(at, 1), i8x16.splat(i8(DOT))));
    const found = outsideOf(set, bytes) | i8x16.bitmask(dotted);
    if (found) return at + ctz(found) >= end;
  }
  return true;
}

/** The first slash from which on a path is canonical, or `end`. A segment that starts with a dot never is. */
export function canonicalEnding(start: usize, end: usize): usize {
  if (isPlainPath(start, end)) return start;
  let at = end - 1;
  while (
    at >= start &&
    isCanonicalAt(at, end, abi.CANONICAL_IN_PATH) &&
    !(byteAt(at) === DOT && byteAt(at - 1) === SLASH)
  )
    at--;
  return find(at + 1, end, SLASH);
}

function isCanonicalQuery(start: usize, end: usize): bool {
  for (let at = start; at < end; at++) {
    if (!isCanonicalAt(at, end, abi.CANONICAL_IN_QUERY)) return false;
    if (byteAt(at) === AMPERSAND && (at === start || at + 1 === end || byteAt(at + 1) === AMPERSAND)) return false;
  }
  return start < end;
}

const MAX_PREFIX_BYTES: usize = 1024;

/** Whether canonical URLs are the rows, as they are unless JavaScript groups them or filters by path. */
let keysAreRows = true;

export function setKeysAreRows(value: bool): void {
  keysAreRows = value;
}

/** A key starts with a period of this length, and the URL follows. */
export let periodLength: usize = 0;

export function setPeriodLength(length: usize): void {
  periodLength = length;
}

function linkCanonical(entry: usize): void {
  if (keysAreRows) store<u32>(entry, entry, abi.ENTRY_LINK);
  else resolveKey(entry, true);
}

export function link(entry: usize, pending: Pending): void {
  const mark = findFar(pending.path, pending.end, QUESTION);
  const mayProve = pending.isTrusted && (mark === pending.end || isCanonicalQuery(mark + 1, pending.end));
  const ending = mayProve ? canonicalEnding(pending.path, mark) : mark;
  if (ending === mark) resolveKey(entry, false);
  else if (ending === pending.path && pending.hasCanonicalOrigin) linkCanonical(entry);
  else if (!linkByPrefix(entry, pending, ending + 1)) resolveKey(entry, false);
}

/**
 * Many keys need the same repair at their start, such as a `:443`, a `/./` or one viewer's token. Where the rest needs
 * none, JavaScript cleans that start once.
 */
function linkByPrefix(entry: usize, pending: Pending, rest: usize): bool {
  const url = pending.key + periodLength;
  if (rest - url > MAX_PREFIX_BYTES) return false;
  const memo = prefixMemo(url, rest);
  const prefix = usize(load<u32>(memo, abi.PREFIX_CANONICAL));
  if (!prefix) return false;
  const afterPeriod = copy(abi.HANDOVER, pending.key, url);
  const canonical = internHandedKey(abi.ROWS, copy(copyText(afterPeriod, prefix), rest, pending.end) - abi.HANDOVER);
  if (!load<u32>(canonical, abi.ENTRY_LINK)) linkCanonical(canonical);
  store<u32>(entry, load<u32>(canonical, abi.ENTRY_LINK), abi.ENTRY_LINK);
  store<u32>(entry, load<u32>(memo, abi.ENTRY_NOTE), abi.ENTRY_NOTE);
  return true;
}
