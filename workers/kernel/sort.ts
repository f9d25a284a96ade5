// Turns a table into records in key order. The slots are used up for it.
import * as abi from './abi';
import { copy } from './bytes';
import { keyLength } from './table';
import { tableNumbered } from './url-table';

/** Eight bytes of the key as a number that sorts as they do, then the entry's address and the key's length. */
const ITEM: usize = 16;
const FEW_ITEMS: usize = 24;
const BLOCK_BYTES: usize = 0x40000;

let nextItem: usize = 0;
let lastItem: usize = 0;
let random: u32 = 1;
let keyOffset: usize = 0;

/** Returns the bytes that the records will take. */
export function sortTable(number: i32): f64 {
  const table = tableNumbered(number);
  keyOffset = table.keyOffset;
  let item = table.slots;
  let bytes: f64 = 0;
  for (let entry = table.start; entry < table.top; entry = table.after(entry)) {
    // The others only link to the entry in which their requests were counted.
    if (!load<f64>(entry, abi.ENTRY_PAYLOAD)) continue;
    store<u32>(item, entry, 8);
    store<u32>(item, keyLength(entry), 12);
    bytes += f64(keyOffset - abi.ENTRY_RECORD + keyLength(entry));
    item += ITEM;
  }
  nextItem = table.slots;
  lastItem = item;
  random = table.size | 1;
  loadDigits(nextItem, lastItem, 0);
  sortItems(nextItem, lastItem, 0);
  return bytes;
}

/** Writes the next records to HANDOVER, and returns their length; zero at the end. */
export function nextRecords(): usize {
  let out: usize = abi.HANDOVER;
  for (; nextItem < lastItem && out - abi.HANDOVER < BLOCK_BYTES; nextItem += ITEM) {
    const entry = usize(load<u32>(nextItem, 8));
    out = copy(out, entry + abi.ENTRY_RECORD, entry + keyOffset + load<u32>(nextItem, 12));
  }
  return out - abi.HANDOVER;
}

/** Keys hold no zero byte, so one that has ended sorts first. */
function loadDigits(start: usize, end: usize, depth: usize): void {
  const offset = keyOffset + depth;
  for (let item = start; item < end; item += ITEM) {
    const left = i32(load<u32>(item, 12) - depth);
    const word = bswap<u64>(load<u64>(usize(load<u32>(item, 8)) + offset));
    store<u64>(item, left >= 8 ? word : left <= 0 ? 0 : word & ~(u64.MAX_VALUE >> (u64(left) << 3)));
  }
}

/** Moves the items below the bound to the front, without a branch that depends on them. */
function partition(start: usize, end: usize, bound: u64): usize {
  let split = start;
  for (let item = start; item < end; item += ITEM) {
    const isBelow = load<u64>(item) < bound;
    const value = v128.load(item);
    v128.store(item, v128.load(split));
    v128.store(split, value);
    split += usize(isBelow) << 4;
  }
  return split;
}

function randomDigit(start: usize, end: usize): u64 {
  random = random * 1664525 + 1013904223;
  return load<u64>(start + usize((u64(random) * u64((end - start) / ITEM)) >> 32) * ITEM);
}

function pivotOf(start: usize, end: usize): u64 {
  const a = randomDigit(start, end);
  const b = randomDigit(start, end);
  return max(min(a, b), min(max(a, b), randomDigit(start, end)));
}

/** Multikey quicksort, eight bytes at a time. It loops on the largest part, which keeps the recursion shallow. */
function sortItems(first: usize, last: usize, firstDepth: usize): void {
  let start = first;
  let end = last;
  let depth = firstDepth;
  while (end - start > ITEM) {
    if (end - start <= FEW_ITEMS * ITEM && load<u64>(start) !== load<u64>(end - ITEM)) {
      sortFew(start, end, depth);
      return;
    }
    const pivot = pivotOf(start, end);
    const equalStart = partition(start, end, pivot);
    const equalEnd = partition(equalStart, end, pivot + 1);
    if (equalEnd - equalStart > ITEM) loadDigits(equalStart, equalEnd, depth + 8);

    const below = equalStart - start;
    const above = end - equalEnd;
    if (equalEnd - equalStart >= max(below, above)) {
      sortItems(start, equalStart, depth);
      sortItems(equalEnd, end, depth);
      start = equalStart;
      end = equalEnd;
      depth += 8;
      continue;
    }
    sortItems(equalStart, equalEnd, depth + 8);
    if (below < above) {
      sortItems(start, equalStart, depth);
      start = equalEnd;
    } else {
      sortItems(equalEnd, end, depth);
      end = equalStart;
    }
  }
}

function sortFew(start: usize, end: usize, depth: usize): void {
  for (let item = start + ITEM; item < end; item += ITEM) {
    const digit = load<u64>(item);
    const value = v128.load(item);
    let place = item;
    for (; place > start && load<u64>(place - ITEM) > digit; place -= ITEM) v128.store(place, v128.load(place - ITEM));
    v128.store(place, value);
  }
  for (let group = start; group < end; ) {
    let groupEnd = group + ITEM;
    while (groupEnd < end && load<u64>(groupEnd) === load<u64>(group)) groupEnd += ITEM;
    if (groupEnd - group > ITEM) {
      loadDigits(group, groupEnd, depth + 8);
      sortItems(group, groupEnd, depth + 8);
    }
    group = groupEnd;
  }
}
