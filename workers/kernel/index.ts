// The counting kernel, compiled to WebAssembly SIMD. It finds fields and counts keys; the rules stay in JavaScript.
import * as abi from './abi';
import { flush } from './batch';
import { byteAt, CR, findFar, HASH, LF, QUOTE, SPACE, TAB } from './bytes';
import { readWithReference } from './callbacks';
import { readCombined } from './combined';
import { delimiter, readDelimited } from './delimited';
import { hasFewWords, hasKnownWords, separator } from './filled-words';
import { readJson } from './json';
import { setField, syntax } from './layout';
import { indexLine, indexStrings, position } from './line-index';
import { readLogfmt, readLtsv } from './pairs';
import { countRequest } from './request';
import { findTarget } from './target';
import { endTimelineRun } from './time-range';
import { matchesProgram } from './unwrap';

export { takeCounted, takeFiltered, touched } from './batch';
export { setWords } from './combined';
export { setColumns } from './delimited';
export { setFilledWords } from './filled-words';
export { addJsonKey, clearJsonKeys } from './json';
export { setLayout } from './layout';
export { setKeysAreRows, setPeriodLength } from './link';
export { setInput, setLookups } from './lookups';
export { initMemos, internText, setTimeParts } from './memo';
export { setLatencyUnit, setNumberFields } from './numbers';
export { setRequiredKey } from './pairs';
export { keepRawUrls } from './raw-urls';
export { takeHops } from './request';
export { nextRecords, sortTable } from './sort';
export { setTimes, timeLeftOut } from './time-range';
export { matchesProgram, unwrapLines } from './unwrap';
export {
  addHandedKey,
  additionsAnEntry,
  clearTable,
  handOverListed,
  initTable,
  internHandedKey,
  makeRoom,
  setLimit,
  startListing,
  tableBytes,
} from './url-table';

/** Counts whole lines, the last of which ends in a line feed, and returns how many there were. */
export function scan(first: usize, last: usize): i32 {
  let line = 0;
  for (let start = first; start < last; line++) {
    const feed = endOfLine(start, last);
    const end = feed - usize(feed > start && byteAt(feed - 1) === CR);
    if (
      !(
        i32(feed - start) <= abi.MAX_KERNEL_LINE &&
        readFields(start, end) &&
        (!separator || hasOnlyKnownWords(start, end)) &&
        findTarget() &&
        countRequest(start, feed, line)
      )
    ) {
      // Lines that are waiting go first, so that rejects come in order.
      flush();
      readWithReference(start, feed, line);
    }
    start = feed + 1;
  }
  flush();
  endTimelineRun();
  return line;
}

function endOfLine(start: usize, last: usize): usize {
  if (syntax === abi.LIST || syntax === abi.PROGRAMMED || syntax === abi.LOGFMT) return findFar(start, last, LF);
  if (syntax === abi.JSON_OBJECT) return indexStrings(start);
  return indexLine(start, syntax === abi.DELIMITED ? delimiter : syntax === abi.LTSV ? TAB : QUOTE);
}

function hasOnlyKnownWords(start: usize, end: usize): bool {
  return syntax === abi.COMBINED ? hasFewWords(end) || hasKnownWords(position(0), end) : hasKnownWords(start, end);
}

function readFields(start: usize, end: usize): bool {
  // Blank lines, comments and byte-order marks all start with one of these.
  if (load<i8>(start) <= SPACE || byteAt(start) === HASH) return false;
  if (syntax === abi.DELIMITED) return readDelimited(start, end);
  if (syntax === abi.COMBINED) return readCombined(start, end);
  if (syntax === abi.JSON_OBJECT) return readJson(start, end);
  if (syntax === abi.PROGRAMMED) return matchesProgram(start, end);
  if (syntax === abi.LTSV) return readLtsv(start, end);
  if (syntax === abi.LOGFMT) return readLogfmt(start, end);
  setField(abi.TARGET, start, end);
  return true;
}
