// Undoes what a logger did to the target, or finds that only the reference parser can.
import * as abi from './abi';
import {
  byteAt,
  contains,
  copy,
  find,
  findFar,
  HASH,
  HYPHEN,
  hasOddByte,
  PERCENT,
  QUESTION,
  SLASH,
  SPACE,
} from './bytes';
import { contextFields, escapeMark, fieldEnd, fieldStart, setField, textFields, traits } from './layout';

const DECODED = abi.DECODED_PATH | abi.DECODED_UNTIL_QUERY | abi.DECODED_WHOLE;
/** As in `HTTP/1.1`. */
const MAX_PROTOCOL_BYTES: usize = 8;
const NO_BREAK_SPACE = 0xa0;
// These texts, read as little-endian numbers.
const HTTP = 0x50545448;
const PERCENT_2 = 0x3225;

/** False means that the reference parser must decide. */
export function findTarget(): bool {
  if (contextFields & (1 << abi.REQUEST) && !splitRequestLine()) return false;
  if (escapeMark && (has(abi.TARGET, escapeMark) || has(abi.QUERY, escapeMark) || has(abi.TIME, escapeMark)))
    return false;
  for (let fields = escapeMark ? textFields : 0; fields; fields &= fields - 1)
    if (has(ctz(fields), escapeMark)) return false;
  if (traits & abi.ESCAPED_AGAIN && (has(abi.TARGET, PERCENT) || has(abi.QUERY, PERCENT))) {
    if (!(traits & abi.ONLY_PERCENT_AND_QUOTE) || byteAt(fieldStart(abi.TARGET)) !== SLASH) return false;
    if (contains(fieldStart(abi.TARGET), find(fieldStart(abi.TARGET) + 1, fieldEnd(abi.TARGET), SLASH), PERCENT))
      return false;
    removeLayer(abi.QUERY, removeLayer(abi.TARGET, abi.UNLAYERED));
  }
  if (!(traits & (DECODED | abi.DASH_ENDS_TARGET))) return true;
  const start = fieldStart(abi.TARGET);
  const end = fieldEnd(abi.TARGET);
  const mark = findFar(start, end, QUESTION);
  if (traits & abi.DASH_ENDS_TARGET && mark === end && start < end && byteAt(end - 1) === HYPHEN)
    setField(abi.TARGET, start, end - 1);
  if (traits & abi.DECODED_PATH && mark < end) return false;
  const decodedEnd = min(traits & abi.DECODED_UNTIL_QUERY ? mark : end, fieldEnd(abi.TARGET));
  if (!(traits & DECODED) || !(hasOddByte(start, decodedEnd) || contains(start, decodedEnd, PERCENT))) return true;
  // JavaScript would escape a host once more, and may trim the ends first.
  const isPath = byteAt(start) === SLASH && !(traits & abi.HOST_IN_TARGET) && byteAt(end - 1) > SPACE;
  return isPath && escapeAgain(decodedEnd);
}

/** Gives the target's `%`, `#` and spaces back their escapes, up to `decodedEnd`, in a copy. */
function escapeAgain(decodedEnd: usize): bool {
  let out: usize = abi.REESCAPED;
  for (let at = fieldStart(abi.TARGET); at < decodedEnd; at++) {
    const byte = byteAt(at);
    if (byte < SPACE || byte === NO_BREAK_SPACE) return false;
    const isEscaped = byte === SPACE || byte === HASH || byte === PERCENT;
    store<u32>(out, isEscaped ? PERCENT_2 | ((byte + 0x10) << 16) : byte);
    out += isEscaped ? 3 : 1;
  }
  out = copy(out, decodedEnd, fieldEnd(abi.TARGET));
  setField(abi.TARGET, abi.REESCAPED, out);
  return out - abi.REESCAPED <= usize(abi.MAX_KERNEL_LINE);
}

function has(field: i32, byte: i32): bool {
  return contains(fieldStart(field), fieldEnd(field), byte);
}

/** The method and the protocol join the context, where JavaScript checks them. */
function splitRequestLine(): bool {
  const start = fieldStart(abi.REQUEST);
  const end = fieldEnd(abi.REQUEST);
  const target = find(start, end, SPACE) + 1;
  if (target >= end) return false;
  let space = end - 1;
  while (space > target && end - space <= MAX_PROTOCOL_BYTES && byteAt(space) !== SPACE) space--;
  const hasProtocol = byteAt(space) === SPACE && space + 4 < end && load<u32>(space, 1) === HTTP;
  if (!hasProtocol && (byteAt(target) !== SLASH || contains(target, end, SPACE))) return false;
  setField(abi.METHOD, start, target - 1);
  setField(abi.TARGET, target, hasProtocol ? space : end);
  setField(abi.REQUEST, hasProtocol ? space + 1 : end, end);
  return true;
}

/** Decodes `%25` and `%27` in a field, into a copy at `to`. Returns the end of that. */
function removeLayer(field: i32, to: usize): usize {
  const end = fieldEnd(field);
  let out = to;
  for (let at = fieldStart(field); at < end; ) {
    const percent = find(at, end, PERCENT);
    out = copy(out, at, percent);
    if (percent === end) break;
    const digit = percent + 2 < end && load<u16>(percent) === PERCENT_2 ? byteAt(percent + 2) : 0;
    const isLayer = digit === 0x35 || digit === 0x37;
    store<u8>(out++, isLayer ? digit - 0x10 : PERCENT);
    at = percent + (isLayer ? 3 : 1);
  }
  setField(field, to, out);
  return out;
}
