// The counting kernel, compiled to WebAssembly SIMD. It finds fields and counts keys; the rules stay with its caller.
import { COMBINED, DELIMITED, JSON_OBJECT, LIST, MAX_KERNEL_LINE, TARGET } from './abi';
import { flush } from './batch';
import { byteAt, CR, find, HASH, LF, QUOTE, SPACE } from './bytes';
import { readWithReference } from './caller';
import { readCombined } from './combined';
import { delimiter, readDelimited } from './delimited';
import { readJson } from './json';
import { setField, syntax } from './layout';
import { indexLine, indexStrings } from './line-index';
import { countRequest } from './request';
import { endTimelineRun } from './time-window';

export { takeCounted, takeFiltered, touched } from './batch';
export { setColumns } from './delimited';
export { addJsonKey, clearJsonKeys } from './json';
export { setLayout } from './layout';
export { setKeysAreRows, setPeriodLength } from './link';
export { initMemos, internText } from './memo';
export { takeHops } from './request';
export { nextRecords, sortUrlTable } from './sort';
export { setTimes, timeLeftOut } from './time-window';
export { addHandedKey, clearUrlTable, initUrlTable, internHandedKey, makeRoom, urlTableBytes } from './url-table';

/** Counts whole lines, the last of which ends in a line feed, and returns how many there were. */
export function scan(first: usize, last: usize): i32 {
  let line = 0;
  for (let start = first; start < last; line++) {
    const feed = endOfLine(start, last);
    const end = feed - usize(feed > start && byteAt(feed - 1) === CR);
    if (!(i32(feed - start) <= MAX_KERNEL_LINE && readFields(start, end) && countRequest(start, feed, line))) {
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
  if (syntax === LIST) return find(start, last, LF);
  return syntax === JSON_OBJECT ? indexStrings(start) : indexLine(start, syntax === DELIMITED ? delimiter : QUOTE);
}

function readFields(start: usize, end: usize): bool {
  // Blank lines, comments and byte-order marks all start with one of these.
  if (load<i8>(start) <= SPACE || byteAt(start) === HASH) return false;
  if (syntax === DELIMITED) return readDelimited(start, end);
  if (syntax === COMBINED) return readCombined(start, end);
  if (syntax === JSON_OBJECT) return readJson(start, end);
  setField(TARGET, start, end);
  return true;
}
