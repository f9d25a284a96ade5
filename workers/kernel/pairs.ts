// Finds the fields of an LTSV or logfmt line. Their keys are looked up as those of JSON are.
import * as abi from './abi';
import { BACKSLASH, byteAt, COLON, EQUALS, find, QUOTE, SPACE } from './bytes';
import { findKey, Key, ROOT } from './json';
import { clearFields, setField } from './layout';
import { position, positionCount } from './line-index';
import { jsonKeyMemo } from './memo';

const OPEN_OBJECT = 0x7b;

/** A bit for each key that the line has had, and for each that it must have. */
let seenKeys: u64 = 0;
let requiredKeys: u64 = 0;

/** Zero for none. */
export function setRequiredKey(number: i32): void {
  requiredKeys = number ? u64(1) << number : 0;
}

function readPair(key: usize, keyEnd: usize, value: usize, valueEnd: usize): bool {
  const found = findKey(ROOT, key, keyEnd - key);
  if (!found) return load<i32>(jsonKeyMemo(key, keyEnd), abi.ENTRY_LINK) !== abi.KEY_UNSURE;
  const bit = u64(1) << changetype<Key>(found).number;
  if (seenKeys & bit) return false;
  seenKeys |= bit;
  if (changetype<Key>(found).field >= 0) setField(changetype<Key>(found).field, value, valueEnd);
  return true;
}

/** The line's tabs have been noted. */
export function readLtsv(start: usize, end: usize): bool {
  clearFields();
  seenKeys = 0;
  let cell = start;
  for (let index = 0; index <= positionCount; index++) {
    const cellEnd = index < positionCount ? position(index) : end;
    const colon = find(cell, cellEnd, COLON);
    if (colon === cellEnd || !readPair(cell, colon, colon + 1, cellEnd)) return false;
    cell = cellEnd + 1;
  }
  return (seenKeys & requiredKeys) === requiredKeys;
}

export function readLogfmt(start: usize, end: usize): bool {
  if (byteAt(start) === OPEN_OBJECT) return false;
  clearFields();
  seenKeys = 0;
  for (let word = start; word < end; ) {
    let wordEnd = find(word, end, SPACE);
    const equals = find(word, wordEnd, EQUALS);
    if (equals < wordEnd) {
      const quotes = usize(equals + 1 < end && byteAt(equals + 1) === QUOTE);
      if (quotes) wordEnd = find(equals + 2, end, QUOTE) + 1;
      if (
        quotes &&
        (wordEnd > end || byteAt(wordEnd - 2) === BACKSLASH || (wordEnd < end && byteAt(wordEnd) !== SPACE))
      )
        return false;
      if (!readPair(word, equals, equals + 1 + quotes, wordEnd - quotes)) return false;
    }
    word = wordEnd + 1;
  }
  return (seenKeys & requiredKeys) === requiredKeys;
}
