// Reads a line's numeric fields and its time. JavaScript says what a date means, once for each minute, and the kernel adds the seconds.
import * as abi from './abi';
import { Pending } from './batch';
import { byteAt, COLON, COMMA, DOT, find, HYPHEN, isDigit, SPACE } from './bytes';
import { fromEpoch } from './formulas';
import { fieldEnd, fieldStart } from './layout';
import { timeMemo } from './memo';

const ZERO = 0x30;
const MIN_EPOCH_DIGITS: usize = 9;
const MAX_EPOCH_DIGITS: usize = 19;
const MAX_TIME_BYTES: usize = 64;
const MAX_EXACT: u64 = u64(1) << 53;

let numberCount = 0;
/** A bit for each numeric field that is read. */
export let numberFields = 0;
/** NaN where the line has none. */
export let lineTime: f64 = 0;
let digits: u64 = 0;
/** The decimal places that take a latency without a unit to nanoseconds, or one of the BARE_ values. */
let bareDecimals = 0;
let latency: f64 = 0;

/** Appends the digits from `start` on to `digits`, and returns where they end. */
function readDigits(start: usize, end: usize): usize {
  let value = digits;
  let at = start;
  for (; at < end && isDigit(byteAt(at)); at++) value = value * 10 + u64(byteAt(at) - ZERO);
  digits = value;
  return at;
}

/** NUMBER_FIELDS has been filled in. */
export function setNumberFields(count: i32): void {
  numberCount = count;
  for (let index = 0; index < count; index++) numberFields |= 1 << load<i32>(index << 4, abi.NUMBER_FIELDS);
  if (numberFields & (1 << abi.LATENCY)) numberFields |= ((1 << abi.LATENCY_PARTS) - 1) << abi.LATENCY;
}

export function setLatencyUnit(decimals: i32): void {
  bareDecimals = decimals;
}

function saysNothing(start: usize, end: usize): bool {
  return start === end || (end - start === 1 && byteAt(start) === HYPHEN);
}

/** False means that the reference parser must decide. */
export function readNumbers(request: Pending): bool {
  request.setNumber(abi.CONSTANT_NUMBER, 1);
  request.setNumber(abi.TIME_NUMBER, lineTime);
  for (let index = 0; index < numberCount; index++) {
    const field = load<i32>(index << 4, abi.NUMBER_FIELDS);
    if (field === abi.LATENCY) {
      if (!readLatency()) return false;
      request.setNumber(abi.FIRST_FIELD_NUMBER + index, latency);
      continue;
    }
    const start = fieldStart(field);
    const end = fieldEnd(field);
    const isAbsent = saysNothing(start, end);
    if (!isAbsent && !readDecimal(start, end, load<u32>(index << 4, abi.NUMBER_FIELDS + 4))) return false;
    request.setNumber(
      abi.FIRST_FIELD_NUMBER + index,
      isAbsent ? load<f64>(index << 4, abi.NUMBER_FIELDS + 8) : f64(i64(digits)),
    );
  }
  return true;
}

/** Leaves the sum of its parts in `latency`, with the very arithmetic of the reference path. */
function readLatency(): bool {
  latency = NaN;
  for (let part = abi.LATENCY; part < abi.LATENCY + abi.LATENCY_PARTS; part++) {
    const start = fieldStart(part);
    const end = fieldEnd(part);
    if (saysNothing(start, end)) continue;
    digits = 0;
    const dot = readDigits(start, end);
    const last = dot + 1 < end && byteAt(dot) === DOT && isDigit(byteAt(dot + 1)) ? readDigits(dot + 1, end) : dot;
    const decimals = last === end ? bareDecimals : decimalsOfUnit(last, end);
    if (dot === start || last - start > MAX_EPOCH_DIGITS || digits >= MAX_EXACT || decimals === abi.BARE_IS_UNSURE)
      return false;
    if (decimals === abi.BARE_IS_ABSENT) {
      latency = NaN;
      return true;
    }
    const value = f64(i64(digits)) / powerOfTen(last > dot ? i32(last - dot - 1) : 0);
    latency = (Number.isNaN(latency) ? 0 : latency) + Math.round(value * powerOfTen(decimals));
  }
  return !(latency >= f64(MAX_EXACT));
}

function decimalsOfUnit(start: usize, end: usize): i32 {
  if (end - start > 2 || byteAt(end - 1) !== 0x73) return abi.BARE_IS_UNSURE;
  const prefix = byteAt(start);
  // s, ms, us, ns
  return end - start === 1 ? 9 : prefix === 0x6d ? 6 : prefix === 0x75 ? 3 : prefix === 0x6e ? 0 : abi.BARE_IS_UNSURE;
}

function powerOfTen(exponent: i32): f64 {
  let power: f64 = 1;
  for (let left = exponent; left > 0; left--) power *= 10;
  return power;
}

/** Leaves it in `digits`, as a whole number of its decimal places. False unless that is exact. */
function readDecimal(start: usize, end: usize, decimals: usize): bool {
  digits = 0;
  const dot = readDigits(start, end);
  const written = dot < end ? end - dot - 1 : 0;
  if (dot < end && (byteAt(dot) !== DOT || written === 0 || readDigits(dot + 1, end) !== end)) return false;
  for (let place = written; place < decimals; place++) digits *= 10;
  return written <= decimals && dot - start + decimals <= usize(abi.MAX_EXACT_DIGITS);
}

/** False means that the reference parser must decide. */
export function readTime(): bool {
  const start = fieldStart(abi.TIME);
  const end = fieldEnd(abi.TIME);
  const date = fieldStart(abi.DATE);
  const dateEnd = fieldEnd(abi.DATE);
  if (end - start + dateEnd - date > MAX_TIME_BYTES) return false;
  if (
    date < dateEnd &&
    (start === end || byteAt(start) <= SPACE || byteAt(date) <= SPACE || byteAt(dateEnd - 1) <= SPACE)
  )
    return false;
  digits = 0;
  const wholeEnd = readDigits(start, end);
  const length = wholeEnd - start;
  // As in 202603042000, perhaps with seconds and milliseconds. No epoch of our time has such a length.
  const mayBeDate = length === 12 || length === 14 || length === 17;
  const isEpoch = length >= MIN_EPOCH_DIGITS && !mayBeDate;
  return isEpoch ? readEpoch(start, wholeEnd, end) : readClock(start, end);
}

function readEpoch(start: usize, wholeEnd: usize, end: usize): bool {
  let last = end;
  let scale: f64 = 1;
  if (wholeEnd < end) {
    if (byteAt(wholeEnd) !== DOT || wholeEnd + 1 === end) return false;
    while (byteAt(last - 1) === ZERO) last--;
    if (readDigits(wholeEnd + 1, last) !== last) return false;
    for (let at = wholeEnd + 1; at < last; at++) scale *= 10;
  }
  if (last - start - usize(wholeEnd < end) > MAX_EPOCH_DIGITS) return false;
  const value = f64(digits) / scale;
  lineTime = fromEpoch(value);
  if (scale === 1 || digits < MAX_EXACT) return true;
  // It was rounded twice, so its last bit may be off. That must not be able to change the millisecond.
  return fromEpoch(value * (1 - f64.EPSILON * 2)) === fromEpoch(value * (1 + f64.EPSILON * 2));
}

/** The seconds are the last `:dd` of the first run of them, and may have a fraction. */
function readClock(start: usize, end: usize): bool {
  const first = find(start, end, COLON);
  let colon = first;
  while (colon + 5 < end && byteAt(colon + 3) === COLON) colon += 3;
  const seconds = colon + 1;
  const hasSeconds = colon > first && u32(byteAt(seconds) - ZERO) < 6 && isDigit(byteAt(seconds + 1));
  let rest = end;
  let milliseconds = 0;
  if (hasSeconds) {
    milliseconds = (byteAt(seconds) - ZERO) * 10000 + (byteAt(seconds + 1) - ZERO) * 1000;
    rest = seconds + 2;
    if (rest + 1 < end && (byteAt(rest) === DOT || byteAt(rest) === COMMA) && isDigit(byteAt(rest + 1))) {
      let unit = 100;
      for (rest++; rest < end && isDigit(byteAt(rest)); rest++) {
        milliseconds += (byteAt(rest) - ZERO) * unit;
        unit /= 10;
      }
    }
  }
  const memo = timeMemo(start, hasSeconds ? seconds : end, rest, end);
  if (!memo) return false;
  lineTime = load<f64>(memo, abi.TIME_VALUE) + f64(milliseconds);
  return load<i32>(memo, abi.ENTRY_LINK) !== abi.TIME_UNSURE;
}
