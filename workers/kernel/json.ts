// Finds the fields of a JSON line, given the ends of its strings. It checks the whole grammar, so it accepts only what JSON.parse does.
import * as abi from './abi';
import { BACKSLASH, byteAt, COLON, COMMA, contains, DOT, HYPHEN, isDigit, QUOTE, SPACE } from './bytes';
import { checkEscapes, unescapeFields } from './json-escapes';
import { findKey, Key, ROOT } from './json-keys';
import { clearFields, setField, traits } from './layout';
import { firstEscape, position, positionCount } from './line-index';
import { jsonKeyMemo } from './memo';
import { numberFields } from './numbers';

const OPEN_OBJECT = 0x7b;
const OPEN_ARRAY = 0x5b;
const MAX_DEPTH = 32;
// These texts, and the first four letters of each word, read as little-endian numbers.
const COLON_QUOTE = 0x223a;
const COMMA_QUOTE = 0x222c;
const TRUE = 0x65757274;
const FALS = 0x736c6166;
const NULL = 0x6c6c756e;

// A container is one of these, ROOT, or the number of the wanted key whose value it is.
const ARRAY = -2;
const UNWANTED = -1;

/** Whether a key that is not wanted, but stands beside wanted ones, has to be shown to the reference parser. */
function isLateKey(container: i32, start: usize, end: usize): bool {
  return container >= ROOT && load<i32>(jsonKeyMemo(start, end), abi.ENTRY_LINK) === abi.KEY_UNSURE;
}

function skipSpaces(start: usize): usize {
  let at = start;
  while (byteAt(at) === SPACE) at++;
  return at;
}

/** Zero when there is no digit. */
function skipDigits(start: usize): usize {
  let at = start;
  while (isDigit(byteAt(at))) at++;
  return at > start ? at : 0;
}

/** The end of a number, `true`, `false` or `null`; zero when it is none of them. */
function skipScalar(start: usize): usize {
  const word = load<u32>(start);
  if (word === TRUE || word === NULL) return start + 4;
  if (word === FALS) return byteAt(start + 4) === 0x65 ? start + 5 : 0;
  let at = start + usize(byteAt(start) === HYPHEN);
  at = byteAt(at) === 0x30 ? at + 1 : skipDigits(at);
  if (at && byteAt(at) === DOT) at = skipDigits(at + 1);
  if (!at || (byteAt(at) | 0x20) !== 0x65) return at;
  return skipDigits(at + (byteAt(at + 1) === HYPHEN || byteAt(at + 1) === 0x2b ? 2 : 1));
}

/** Whether the scalar's text is what the reference parser would print for it. Times and numbers are read alike either way. */
function printsAsWritten(field: i32, start: usize, end: usize): bool {
  if (field === abi.TIME || numberFields & (1 << field)) return true;
  return byteAt(start) > 0x39 || (skipDigits(start) === end && i32(end - start) <= abi.MAX_EXACT_DIGITS);
}

/** The next of the line's strings, and a bit for each wanted key that the line has had. */
let nextString = 0;
let seenKeys: u64 = 0;

/** Most members are `"key":"text",` with nothing to check but the key, so those have a loop of their own. */
function readTextMembers(start: usize, container: i32): usize {
  if (byteAt(start) !== QUOTE) return start;
  let at = start;
  let index = nextString;
  for (; index + 1 < positionCount; index += 2) {
    const keyEnd = position(index);
    if (load<u16>(keyEnd, 1) !== COLON_QUOTE) break;
    const valueEnd = position(index + 1);
    if (load<u16>(valueEnd, 1) !== COMMA_QUOTE) break;
    const found = findKey(container, at + 1, keyEnd - at - 1);
    if (found) {
      const key = changetype<Key>(found);
      if (key.field < 0 || seenKeys & (u64(1) << key.number)) break;
      seenKeys |= u64(1) << key.number;
      setField(key.field, keyEnd + 3, valueEnd);
    } else if (traits & abi.LATE_KEYS && isLateKey(container, at + 1, keyEnd)) break;
    at = valueEnd + 2;
  }
  nextString = index;
  return at;
}

export function readJson(start: usize, end: usize): bool {
  if (byteAt(start) !== OPEN_OBJECT) return false;
  const hasEscapes = firstEscape < end;
  if (hasEscapes && !checkEscapes(start, end)) return false;
  clearFields();

  let container = ROOT;
  let depth = 0;
  nextString = 0;
  seenKeys = 0;
  let fields = 0;
  let at = skipSpaces(start + 1);
  while (true) {
    if (container !== ARRAY && !hasEscapes) at = readTextMembers(at, container);
    let number = UNWANTED;
    let field = -1;
    if (container !== ARRAY) {
      if (byteAt(at) !== QUOTE || nextString === positionCount) return false;
      const keyEnd = position(nextString++);
      if (hasEscapes && contains(at, keyEnd, BACKSLASH)) return false;
      const found = findKey(container, at + 1, keyEnd - at - 1);
      if (found) {
        number = changetype<Key>(found).number;
        field = changetype<Key>(found).field;
        if (seenKeys & (u64(1) << number)) return false;
        seenKeys |= u64(1) << number;
        if (field >= 0) fields |= 1 << field;
      } else if (traits & abi.LATE_KEYS && isLateKey(container, at + 1, keyEnd)) return false;
      at = skipSpaces(keyEnd + 1);
      if (byteAt(at) !== COLON) return false;
      at = skipSpaces(at + 1);
    }

    const first = byteAt(at);
    if (first === QUOTE) {
      if (nextString === positionCount) return false;
      const valueEnd = position(nextString++);
      if (field >= 0) setField(field, at + 1, valueEnd);
      at = valueEnd + 1;
    } else if (first === OPEN_OBJECT || first === OPEN_ARRAY) {
      // A header may be logged as the list of its values, of which the first counts.
      const isHeader =
        field === abi.AGENT && first === OPEN_ARRAY && byteAt(at + 1) === QUOTE && nextString < positionCount;
      if (depth === MAX_DEPTH || (field >= 0 && field !== abi.TLS && !isHeader)) return false;
      if (isHeader) setField(field, at + 2, position(nextString));
      if (field === abi.TLS) setField(field, at, at + 1);
      store<i32>(depth++ << 2, container, abi.JSON_STACK);
      container = first === OPEN_ARRAY ? ARRAY : number;
      at = skipSpaces(at + 1);
      if (byteAt(at) !== closerOf(container)) continue;
    } else {
      const valueEnd = skipScalar(at);
      if (!valueEnd || (field >= 0 && !printsAsWritten(field, at, valueEnd))) return false;
      if (field >= 0 && load<u32>(at) !== NULL) setField(field, at, valueEnd);
      at = valueEnd;
    }

    for (at = skipSpaces(at); byteAt(at) !== COMMA; at = skipSpaces(at + 1)) {
      if (byteAt(at) !== closerOf(container)) return false;
      if (depth === 0) return skipSpaces(at + 1) === end && (!hasEscapes || unescapeFields(fields));
      container = load<i32>(--depth << 2, abi.JSON_STACK);
    }
    at = skipSpaces(at + 1);
  }
}

function closerOf(container: i32): i32 {
  return (container === ARRAY ? OPEN_ARRAY : OPEN_OBJECT) + 2;
}
