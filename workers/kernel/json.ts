// Finds the fields of a JSON line, given the ends of its strings. It checks the whole grammar, so it accepts only what JSON.parse does.
import * as abi from './abi';
import {
  BACKSLASH,
  byteAt,
  COLON,
  COMMA,
  contains,
  copy,
  DOT,
  equal,
  findEscapeOrControl,
  HYPHEN,
  isDigit,
  QUOTE,
  SLASH,
  SPACE,
} from './bytes';
import { clearFields, fieldEnd, fieldStart, setField, textFields, traits } from './layout';
import { firstEscape, position, positionCount, setPositionCount } from './line-index';
import { jsonKeyMemo } from './memo';
import { numberFields } from './numbers';

// The keys on the way to the wanted fields, in a small table of their own.

/** The parent of the keys at a record's top. */
export const ROOT = 0;
const BUCKETS = 256;

/** A key on the way to a field. Its text follows it. */
@unmanaged
export class Key {
  next: usize;
  number: i32;
  parent: i32;
  /** Negative when the key only leads to others. */
  field: i32;
  length: usize;
}
const KEY_TEXT = 24;

let keyCount = 0;

function bucketOf(text: usize, length: usize): usize {
  return abi.JSON_BUCKETS + (((length << 4) + byteAt(text + length - 1) + byteAt(text)) & (BUCKETS - 1)) * 4;
}

export function clearJsonKeys(): void {
  keyCount = 0;
  memory.fill(abi.JSON_BUCKETS, 0, BUCKETS * 4);
}

/** Adds the key at HANDOVER, and returns its number. */
export function addJsonKey(parent: i32, length: usize, field: i32): i32 {
  const address = abi.JSON_KEYS + usize(keyCount) * (abi.MAX_JSON_KEY_BYTES + 32);
  const bucket = bucketOf(abi.HANDOVER, length);
  const key = changetype<Key>(address);
  key.next = load<u32>(bucket);
  key.number = ++keyCount;
  key.parent = parent;
  key.field = field;
  key.length = length;
  copy(address + KEY_TEXT, abi.HANDOVER, abi.HANDOVER + length);
  store<u32>(bucket, address);
  return keyCount;
}

export function findKey(parent: i32, text: usize, length: usize): usize {
  let address = usize(load<u32>(bucketOf(text, length)));
  while (address) {
    const key = changetype<Key>(address);
    if (key.length === length && key.parent === parent && equal(address + KEY_TEXT, text, length)) break;
    address = key.next;
  }
  return address;
}

// Backslashes in a JSON line: rare, so none of this is on the usual path.

export const LETTER_U = 0x75;

function hexDigit(at: usize): i32 {
  const byte = byteAt(at);
  return isDigit(byte) ? byte - 0x30 : u32((byte | 0x20) - 0x61) < 6 ? (byte | 0x20) - 0x57 : -1;
}

/** The four digits after `\u`; negative when they are not hexadecimal. */
export function codeUnit(at: usize): i32 {
  return (hexDigit(at) << 12) | (hexDigit(at + 1) << 8) | (hexDigit(at + 2) << 4) | hexDigit(at + 3);
}

function standsForItself(byte: i32): bool {
  return byte === QUOTE || byte === BACKSLASH || byte === SLASH;
}

function isControlLetter(byte: i32): bool {
  return byte === 0x62 || byte === 0x66 || byte === 0x6e || byte === 0x72 || byte === 0x74;
}

/** Checks every escape, and finds the ends of strings again if a quote is escaped. */
function checkEscapes(start: usize, end: usize): bool {
  let hasEscapedQuote = false;
  for (let at = firstEscape; at < end; at = findEscapeOrControl(at + 2, end)) {
    const next = byteAt(at + 1);
    if (byteAt(at) !== BACKSLASH) return false;
    if (next === LETTER_U ? codeUnit(at + 2) < 0 : !standsForItself(next) && !isControlLetter(next)) return false;
    if (next === QUOTE) hasEscapedQuote = true;
  }
  if (!hasEscapedQuote) return true;
  let quotes = 0;
  for (let at = start; at < end; at += byteAt(at) === BACKSLASH ? 2 : 1) {
    if (byteAt(at) === QUOTE) store<u32>((quotes++ >> 1) << 2, at, abi.POSITIONS);
  }
  setPositionCount(quotes >> 1);
  return true;
}

/** Undoes escapes of visible ASCII, such as `\/` and `\u0026`, in the fields that were found. */
function unescapeFields(fields: i32): bool {
  let out: usize = abi.UNESCAPED;
  for (let rest = fields; rest; rest &= rest - 1) {
    const field = ctz(rest);
    const end = fieldEnd(field);
    if (!contains(fieldStart(field), end, BACKSLASH)) continue;
    const start = out;
    for (let at = fieldStart(field); at < end; at++) {
      let byte = byteAt(at);
      if (byte === BACKSLASH) {
        byte = byteAt(++at);
        if (byte === LETTER_U) {
          byte = codeUnit(at + 1);
          at += 4;
          if (byte < 0x21 || byte > 0x7e) return false;
        } else if (!standsForItself(byte)) return false;
      }
      store<u8>(out++, byte);
    }
    setField(field, start, out);
  }
  return true;
}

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
        field >= 0 &&
        (textFields & (1 << field)) !== 0 &&
        first === OPEN_ARRAY &&
        byteAt(at + 1) === QUOTE &&
        nextString < positionCount;
      if (depth === MAX_DEPTH || (field >= 0 && field !== abi.TLS && !isHeader)) return false;
      // The path to a field may lead through a list of headers.
      if (first === OPEN_ARRAY && number > ROOT && field < 0) return false;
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
