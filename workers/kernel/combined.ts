// Finds the fields of `[host ]client ident user [time] "METHOD target HTTP/1.1" status bytes "referer" "agent"`,
// given its quotes.
import * as abi from './abi';
import { BACKSLASH, byteAt, COMMA, contains, DOT, find, isDigit, SPACE } from './bytes';
import { contextFields, setField, traits } from './layout';
import { position, positionCount } from './line-index';

/** As in `20/Dec/2026:10:00:00 +0000`. */
const TIME_LENGTH = 26;
/** As in ` HTTP/1.1`. */
const PROTOCOL_LENGTH = 9;
// These texts, read as little-endian numbers.
const SPACE_BRACKET = 0x5b20;
const BRACKET_SPACE = 0x205d;
const SPACE_HTTP_SLASH: u64 = 0x2f5054544820;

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
  setField(abi.BYTES, status + 4, find(status + 4, end, SPACE));
  return !(contextFields & (1 << abi.AGENT)) || readAgent(end);
}

/** The second quoted value after the request, which lies between the line's fifth and sixth quotes. */
function readAgent(end: usize): bool {
  setField(abi.AGENT, end, end);
  if (positionCount <= 4) return true;
  if (positionCount === 5) return false;
  const closer = position(5);
  setField(abi.AGENT, position(4) + 1, closer);
  // A quote that is escaped, or stands inside a word, does not end a value.
  const endWords = byteAt(position(3) + 1) === SPACE && (closer + 1 === end || byteAt(closer + 1) === SPACE);
  return endWords && !contains(position(2), closer, BACKSLASH);
}

/** The words before the time: three, or four with a virtual host, or a list of clients. */
function readFront(start: usize, end: usize): bool {
  const firstEnd = find(start, end, SPACE);
  let words = 1;
  for (let at = firstEnd; at < end; at = find(at + 1, end, SPACE)) words++;
  const mayHaveHost = words > 3 && byteAt(firstEnd - 1) !== COMMA;
  setField(abi.HOST, start, mayHaveHost ? firstEnd : start);
  return !mayHaveHost || (words === 4 && (traits & abi.VHOST) !== 0);
}
