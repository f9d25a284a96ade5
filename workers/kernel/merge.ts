// Merges sets of records that are each in key order, and adds up the values of equal keys.
import { ADDITIONS, SET_BYTES, SET_END, SET_NEXT, SET_NUMBER, SET_SHIFT } from './abi';
import { firstDifference } from './bytes';
import { combine, valueBytes } from './url-table';

/** The sets that have records left, as a heap with the least key first. */
let heap: usize = 0;
let heapEnd: usize = 0;
/** The record at whose key the merge ends, or zero. */
let limit: usize = 0;
/** SET_NUMBER and SET_SHIFT of the set that the last merged record lies in. */
export let mergedSet: u32 = 0;
export let mergedShift: u32 = 0;

export function valuesOf(record: usize): usize {
  return record + 4;
}

export function keyOf(record: usize): usize {
  return valuesOf(record) + valueBytes;
}

function after(record: usize): usize {
  return keyOf(record) + load<u32>(record);
}

function compareKeys(a: usize, b: usize): i32 {
  const shared = min(load<u32>(a), load<u32>(b));
  const at = firstDifference(keyOf(a), keyOf(b), shared);
  return at < shared ? i32(load<u8>(keyOf(a) + at)) - i32(load<u8>(keyOf(b) + at)) : load<i32>(a) - load<i32>(b);
}

function nextOf(set: usize): usize {
  return load<u32>(set, SET_NEXT);
}

function sink(start: usize): void {
  const sinking = v128.load(start);
  const record = nextOf(start);
  let set = start;
  for (let child = set * 2 - heap + SET_BYTES; child < heapEnd; child = set * 2 - heap + SET_BYTES) {
    if (child + SET_BYTES < heapEnd && compareKeys(nextOf(child + SET_BYTES), nextOf(child)) < 0) child += SET_BYTES;
    if (compareKeys(nextOf(child), record) >= 0) break;
    v128.store(set, v128.load(child));
    set = child;
  }
  v128.store(set, sinking);
}

function passFirst(): void {
  const next = after(nextOf(heap));
  store<u32>(heap, next, SET_NEXT);
  if (next === load<u32>(heap, SET_END)) {
    heapEnd -= SET_BYTES;
    v128.store(heap, v128.load(heapEnd));
  }
  sink(heap);
}

/** Of the keys from that of `first` up to, but not with, that of `end`. Zero is no bound. No set may be empty. */
export function startMerge(sets: usize, setsEnd: usize, first: usize, end: usize): void {
  heap = sets;
  heapEnd = setsEnd;
  limit = end;
  for (let set = setsEnd; set > sets; set -= SET_BYTES) sink(set - SET_BYTES);
  while (first && heapEnd > heap && compareKeys(nextOf(heap), first) < 0) passFirst();
}

/** The next key's record, which now holds the values of all sets. Zero at the end. */
export function nextMerged(): usize {
  if (heapEnd === heap) return 0;
  const record = nextOf(heap);
  if (limit && compareKeys(record, limit) >= 0) return 0;
  mergedSet = load<u32>(heap, SET_NUMBER);
  mergedShift = load<u32>(heap, SET_SHIFT);
  for (passFirst(); heapEnd > heap && compareKeys(nextOf(heap), record) === 0; passFirst()) {
    for (let offset: usize = 0; offset < valueBytes; offset += 8) {
      const total = valuesOf(record) + offset;
      const more = load<f64>(valuesOf(nextOf(heap)) + offset);
      store<f64>(total, combine(load<u8>(offset >> 3, ADDITIONS), load<f64>(total), more));
    }
  }
  return record;
}
