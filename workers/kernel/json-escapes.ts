// Backslashes in a JSON line: rare, so none of this is on the usual path.
import * as abi from './abi';
import { BACKSLASH, byteAt, contains, findEscapeOrControl, isDigit, QUOTE, SLASH } from './bytes';
import { fieldEnd, fieldStart, setField } from './layout';
import { firstEscape, setPositionCount } from './line-index';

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
export function checkEscapes(start: usize, end: usize): bool {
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
export function unescapeFields(fields: i32): bool {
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
