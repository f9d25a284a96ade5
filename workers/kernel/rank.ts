// Puts merged rows in order of rank. src/aggregate/rank.ts defines that order.
import { DIGIT_PLACES, RANKED_FIGURES, ROW_KEY_END, ROW_KEY_START, ROW_SET, ROW_VALUES } from './abi';
import { copy, equal } from './bytes';
import { keyOf, mergedSet, mergedShift, nextMerged, valuesOf } from './merge';
import { valueBytes } from './url-table';

/** A row that waits to be sorted: its record, and the number and shift of the set that it lies in. */
const ITEM: usize = 16;
const ITEM_SET = 4;
const ITEM_SHIFT = 8;
/** The byte of its value that it is being sorted by. */
const ITEM_DIGIT = 12;
const DIGITS: usize = 256;
const REQUESTS = RANKED_FIGURES + 8;
const GREATEST = RANKED_FIGURES + 16;

let valueOffset: usize = 0;

/**
 * Ranks what `startMerge` began, and returns the end of the rows that it wrote to `out`. `room` has RANKING_BYTES for each
 * record. A section is the rows whose keys have the same first `sectionLength` bytes.
 */
export function rankMerged(room: usize, out: usize, sectionLength: usize, column: i32, minCount: f64, top: f64): usize {
  memory.fill(RANKED_FIGURES, 0, GREATEST - RANKED_FIGURES + valueBytes);
  valueOffset = usize(column) << 3;
  let end = out;
  let item = room;
  for (let record = nextMerged(); record; record = nextMerged()) {
    noteFigures(valuesOf(record));
    if (load<f64>(valuesOf(record)) < minCount) continue;
    if (item > room && !equal(keyOf(load<u32>(room)), keyOf(record), sectionLength)) {
      end = writeSection(room, item, top, end);
      item = room;
    }
    store<u32>(item, record);
    store<u32>(item, mergedSet, ITEM_SET);
    store<u32>(item, mergedShift, ITEM_SHIFT);
    item += ITEM;
  }
  return writeSection(room, item, top, end);
}

function noteFigures(values: usize): void {
  store<f64>(RANKED_FIGURES, load<f64>(RANKED_FIGURES) + 1);
  store<f64>(REQUESTS, load<f64>(REQUESTS) + load<f64>(values));
  for (let offset: usize = 0; offset < valueBytes; offset += 8)
    store<f64>(offset, max(load<f64>(offset, GREATEST), load<f64>(values + offset)), GREATEST);
}

function rankedValueOf(item: usize): u64 {
  return u64(load<f64>(valuesOf(load<u32>(item)) + valueOffset));
}

/** A radix sort, highest first, which keeps ties in key order. The items go to and fro between their place and the room after it. */
function writeSection(start: usize, end: usize, top: f64, out: usize): usize {
  const bytes = end - start;
  let bits: u64 = 0;
  for (let item = start; item < end; item += ITEM) bits |= rankedValueOf(item);
  let items = start;
  for (let shift: u64 = 0; shift < 64 && bits >> shift !== 0; shift += 8) {
    const other = items === start ? end : start;
    sortByDigit(items, items + bytes, shift, other);
    items = other;
  }
  return writeRows(items, items + usize(min(top, f64(bytes / ITEM))) * ITEM, out);
}

function sortByDigit(start: usize, end: usize, shift: u64, to: usize): void {
  memory.fill(DIGIT_PLACES, 0, DIGITS * 4);
  for (let item = start; item < end; item += ITEM) {
    const digit = usize(u8(~(rankedValueOf(item) >> shift))) << 2;
    store<u32>(item, digit, ITEM_DIGIT);
    store<u32>(digit, load<u32>(digit, DIGIT_PLACES) + ITEM, DIGIT_PLACES);
  }
  for (let digit: usize = 0, place = to; digit < DIGITS * 4; digit += 4) {
    const bytes = load<u32>(digit, DIGIT_PLACES);
    store<u32>(digit, place, DIGIT_PLACES);
    place += bytes;
  }
  for (let item = start; item < end; item += ITEM) {
    const digit = load<u32>(item, ITEM_DIGIT);
    const place = load<u32>(digit, DIGIT_PLACES);
    v128.store(place, v128.load(item));
    store<u32>(digit, place + ITEM, DIGIT_PLACES);
  }
}

function writeRows(start: usize, end: usize, out: usize): usize {
  let row = out;
  for (let item = start; item < end; item += ITEM) {
    const record = usize(load<u32>(item));
    const keyStart = keyOf(record) + load<u32>(item, ITEM_SHIFT);
    store<u32>(row, load<u32>(item, ITEM_SET), ROW_SET);
    store<u32>(row, keyStart, ROW_KEY_START);
    store<u32>(row, keyStart + load<u32>(record), ROW_KEY_END);
    row = copy(row + ROW_VALUES, valuesOf(record), keyOf(record));
  }
  return row;
}
