// What differs between the requests for one URL: whether a filter passes them, the values of their dimensions, and their
// cells. JavaScript is asked once about each agent, referrer or other text, and the kernel puts the answers into keys.
import * as abi from './abi';
import { Pending } from './batch';
import { AMPERSAND, contains, copy, EQUALS, equal, find, findFar, LF, PERCENT } from './bytes';
import { BUCKET_DIGIT_ZERO, bucketOf } from './formulas';
import { dialectId, fieldEnd, fieldStart } from './layout';
import { copyText, lookupMemo } from './memo';

const PLUS = 0x2b;

// Where each kind ends among the lookups.
let filtersEnd = 0;
let dimensionsEnd = 0;
let cellsEnd = 0;
export let hasDimensions = false;
export let hasCells = false;
export let readsParameters = false;
let inputId: u32 = 0;

/** LOOKUPS has been filled in. */
export function setLookups(filters: i32, dimensions: i32, cells: i32): void {
  filtersEnd = filters;
  dimensionsEnd = filtersEnd + dimensions;
  cellsEnd = dimensionsEnd + cells;
  hasDimensions = dimensions > 0;
  hasCells = cells > 0;
  for (let lookup = 0; lookup < cellsEnd; lookup++) if (sourceOf(lookup) === abi.OF_PARAMETER) readsParameters = true;
}

export function setInput(id: u32): void {
  inputId = id;
}

function sourceOf(lookup: i32): i32 {
  return load<i32>(lookup << 3, abi.LOOKUPS);
}

function argumentOf(lookup: i32): i32 {
  return load<i32>(lookup << 3, abi.LOOKUPS + 4);
}

function memoOf(lookup: i32, context: usize, query: usize, queryEnd: usize): usize {
  const source = sourceOf(lookup);
  if (source >= 0) return lookupMemo(lookup, dialectId, fieldStart(source), fieldEnd(source));
  if (source === abi.OF_PARAMETER) return parameterMemo(lookup, query, queryEnd);
  return lookupMemo(lookup, source === abi.OF_CONTEXT ? u32(context) : inputId, 0, 0);
}

/** Only JavaScript knows what a name with an escape stands for, so it gets all that follows such a one. */
function parameterMemo(lookup: i32, start: usize, end: usize): usize {
  const name = usize(abi.PARAMETER_NAMES + lookup * abi.MAX_PARAMETER_NAME);
  const length = usize(argumentOf(lookup));
  for (let pair = start; pair < end; ) {
    const pairEnd = find(pair, end, AMPERSAND);
    const nameEnd = find(pair, pairEnd, EQUALS);
    if (contains(pair, nameEnd, PERCENT) || contains(pair, nameEnd, PLUS)) return lookupMemo(lookup, 0, pair, end);
    if (nameEnd - pair === length && equal(pair, name, length)) return lookupMemo(lookup, 0, pair, pairEnd);
    pair = pairEnd + 1;
  }
  return lookupMemo(lookup, 0, 0, 0);
}

/** The answer of the first filter that does not pass the line, or else LOOKUP_PASSES. */
export function askFilters(context: usize): i32 {
  for (let lookup = 0; lookup < filtersEnd; lookup++) {
    const answer = load<i32>(memoOf(lookup, context, 0, 0), abi.ENTRY_LINK);
    if (answer !== abi.LOOKUP_PASSES) return answer;
  }
  return abi.LOOKUP_PASSES;
}

/**
 * Writes the value of each dimension with a line feed after it, and then the end of the key that names the cells. Memos
 * may be forgotten while a line waits in the batch, so these are copies. False if JavaScript is unsure of one.
 */
export function writeValues(pending: Pending, context: usize, query: usize, queryEnd: usize): bool {
  const skips = load<u32>(context, abi.CONTEXT_SKIPS);
  let at = pending.values;
  let end = at;
  for (let lookup = filtersEnd; lookup < cellsEnd; lookup++) {
    const isCell = lookup >= dimensionsEnd;
    if (isCell) store<u8>(at++, abi.CELL_MARK_BYTE);
    const start = at;
    if (skips & (1 << lookup)) continue;
    if (sourceOf(lookup) === abi.OF_BUCKET) at = writeBucket(pending.number(argumentOf(lookup)), at);
    else {
      const memo = memoOf(lookup, context, query, queryEnd);
      if (load<i32>(memo, abi.ENTRY_LINK) !== abi.LOOKUP_PASSES) return false;
      at = copyText(at, load<u32>(memo, abi.LOOKUP_TEXT));
    }
    if (!isCell) store<u8>(at++, LF);
    // Empty cells at the end are left out.
    if (at > start) end = at;
  }
  pending.valuesEnd = end;
  return true;
}

function writeBucket(value: f64, at: usize): usize {
  if (Number.isNaN(value)) return at;
  const bucket = i32(bucketOf(value));
  store<u32>(at, ((bucket >> 10) | (((bucket >> 5) & 31) << 8) | ((bucket & 31) << 16)) + BUCKET_DIGIT_ZERO * 0x010101);
  return at + 3;
}

/** Copies a key to HANDOVER with the line's values for its placeholders. `pending.values` is then at its cells. */
export function fillIn(key: usize, keyEnd: usize, pending: Pending): usize {
  let out: usize = abi.HANDOVER;
  let at = key;
  let placeholder = findFar(at, keyEnd, abi.PLACEHOLDER_BYTE);
  while (placeholder < keyEnd) {
    const valueEnd = findFar(pending.values, pending.valuesEnd, LF);
    out = copy(copy(out, at, placeholder), pending.values, valueEnd);
    pending.values = valueEnd + 1;
    at = placeholder + 1;
    placeholder = findFar(at, keyEnd, abi.PLACEHOLDER_BYTE);
  }
  return copy(out, at, keyEnd);
}
