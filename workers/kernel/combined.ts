// Finds the fields of `[host ]client ident user [time] "METHOD target HTTP/1.1" status bytes "referer" "agent"`,
// given its quotes.
import * as abi from './abi';
import { BACKSLASH, byteAt, COMMA, contains, DOT, EQUALS, find, isDigit, QUOTE, SPACE } from './bytes';
import { setField, textFields, traits } from './layout';
import { position, positionCount } from './line-index';
import { numberFields } from './numbers';

/** As in `20/Dec/2026:10:00:00 +0000`. */
const TIME_LENGTH = 26;
/** As in ` HTTP/1.1`. */
const PROTOCOL_LENGTH = 9;
// These texts, read as little-endian numbers.
const SPACE_BRACKET = 0x5b20;
const BRACKET_SPACE = 0x205d;
const SPACE_HTTP_SLASH: u64 = 0x2f5054544820;

/** Which of the words after the size hold the latency and the cache result, or -1. */
let latencyWord = -1;
let cacheWord = -1;

export function setWords(latency: i32, cache: i32): void {
  latencyWord = latency;
  cacheWord = cache;
}

export function readCombined(start: usize, end: usize): bool {
  if (positionCount < 2) return false;
  const opener = position(0);
  const closer = position(1);
  const time = opener - 2 - TIME_LENGTH;
  if (time < start + 3 || load<u16>(opener - 2) !== BRACKET_SPACE || load<u16>(time - 2) !== SPACE_BRACKET)
    return false;
  if (contains(time, opener, 0x5b) || !readFront(start, time - 2)) return false;

  // Another `] "` may be a second line that was joined to this one.
  for (let index = 2; index < positionCount; index++)
    if (load<u16>(position(index) - 2) === BRACKET_SPACE) return false;

  const protocol = closer - PROTOCOL_LENGTH;
  if (protocol <= opener || (load<u64>(protocol) & 0xffffffffffff) !== SPACE_HTTP_SLASH) return false;
  if (!isDigit(byteAt(closer - 3)) || byteAt(closer - 2) !== DOT || !isDigit(byteAt(closer - 1))) return false;
  const methodEnd = find(opener, protocol, SPACE);
  if (methodEnd + 1 >= protocol || contains(opener, closer, BACKSLASH)) return false;

  const status = closer + 2;
  if (status + 4 > end || byteAt(status - 1) !== SPACE || byteAt(status + 3) !== SPACE) return false;
  setField(abi.METHOD, opener + 1, methodEnd);
  setField(abi.TARGET, methodEnd + 1, protocol);
  setField(abi.STATUS, status, status + 3);
  setField(abi.TIME, time, opener - 2);
  const sizeEnd = find(status + 4, end, SPACE);
  setField(abi.BYTES, status + 4, sizeEnd);
  return (
    (!(textFields & (1 << abi.REFERRER)) || readQuoted(abi.REFERRER, 0, end)) &&
    (!(textFields & (1 << abi.AGENT)) || readQuoted(abi.AGENT, 1, end)) &&
    (latencyWord < 0 || !(numberFields & (1 << abi.LATENCY)) || readWord(abi.LATENCY, latencyWord, sizeEnd, end)) &&
    (cacheWord < 0 || readWord(abi.CACHE, cacheWord, sizeEnd, end))
  );
}

/** One of the quoted values after the request, counted from 0. */
function readQuoted(field: i32, place: i32, end: usize): bool {
  setField(field, end, end);
  const last = 3 + place * 2;
  // A quote that is escaped, or stands inside a word, does not end a value.
  for (let closer = 3; closer <= last && closer < positionCount; closer += 2)
    if (position(closer) + 1 < end && byteAt(position(closer) + 1) !== SPACE) return false;
  if (positionCount > 2 && contains(position(2), positionCount > last ? position(last) : end, BACKSLASH)) return false;
  if (positionCount > last) setField(field, position(last - 1) + 1, position(last));
  return positionCount !== last;
}

/** A quoted value is one word, and what stands before a `=` or in quotes around the value is left out. */
function readWord(field: i32, wanted: i32, start: usize, end: usize): bool {
  setField(field, end, end);
  if (contains(start, end, BACKSLASH)) return false;
  for (let word = 0, at = start + 1; at < end; word++) {
    let wordEnd = find(at, end, SPACE);
    const opener = find(at, wordEnd, QUOTE);
    if (opener < wordEnd) wordEnd = find(opener + 1, end, QUOTE) + 1;
    if (wordEnd === at || wordEnd > end || (wordEnd < end && byteAt(wordEnd) !== SPACE)) return false;
    if (word === wanted) {
      const sign = find(at, wordEnd, EQUALS);
      if (opener < wordEnd && byteAt(wordEnd - 1) === QUOTE) setField(field, opener + 1, wordEnd - 1);
      else setField(field, sign < wordEnd ? sign + 1 : at, wordEnd);
      return true;
    }
    at = wordEnd + 1;
  }
  return true;
}

/** The words before the time: three, or four with a virtual host, or a list of clients. */
function readFront(start: usize, end: usize): bool {
  const firstEnd = find(start, end, SPACE);
  let words = 1;
  for (let at = firstEnd; at < end; at = find(at + 1, end, SPACE)) words++;
  const mayHaveHost = words > 3 && byteAt(firstEnd - 1) !== COMMA;
  setField(abi.HOST, start, mayHaveHost ? firstEnd : start);
  setField(abi.CLIENT, mayHaveHost ? firstEnd + 1 : start, mayHaveHost ? find(firstEnd + 1, end, SPACE) : firstEnd);
  return !mayHaveHost || (words === 4 && (traits & abi.VHOST) !== 0);
}
