// Keys wait here and are counted together, so that their cache misses overlap.
import * as abi from './abi';
import { copy } from './bytes';
import { readWithReference } from './callbacks';
import { link } from './link';
import { fillIn, hasDimensions } from './lookups';
import { addRawUrl, keepsRawUrls } from './raw-urls';
import { hashKey, keyLength } from './table';
import { addToTimeline, timelineStep } from './time-range';
import { addRequest, addRequestAs, makeRoom, urls } from './url-table';

const NUMBERS_OFFSET = 56;
const RULES_OFFSET = NUMBERS_OFFSET + abi.MAX_NUMBERS * 8;
const MAX_RULES_A_LINE = 16;
const PENDING_BYTES = RULES_OFFSET + MAX_RULES_A_LINE * 4;

/** A line's key while it waits in the batch. Its numbers follow it, and then the rules that dropped parameters from it. */
@unmanaged
export class Pending {
  updateOps: usize;
  key: usize;
  path: usize;
  end: usize;
  /** Where raw URLs are kept: its URL with the whole query. */
  logged: usize;
  loggedEnd: usize;
  /** What its lookups gave. */
  values: usize;
  valuesEnd: usize;
  hash: u32;
  /** No option or rule applies to it, so it is canonical if its origin is and its bytes need no repair. */
  isTrusted: bool;
  hasCanonicalOrigin: bool;
  ruleCount: i32;
  lineStart: usize;
  lineEnd: usize;
  line: i32;

  number(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + (index << 3), NUMBERS_OFFSET);
  }

  setNumber(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + (index << 3), value, NUMBERS_OFFSET);
  }

  rule(index: i32): u32 {
    return load<u32>(changetype<usize>(this) + (index << 2), RULES_OFFSET);
  }

  /** A rule counts once for a line. False when there is no room for another. */
  addRule(rule: u32): bool {
    for (let index = 0; index < this.ruleCount; index++) if (this.rule(index) === rule) return true;
    if (this.ruleCount === MAX_RULES_A_LINE) return false;
    store<u32>(changetype<usize>(this) + (this.ruleCount++ << 2), rule, RULES_OFFSET);
    return true;
  }
}

const BATCH_SIZE = 32;
/** Leaves room for one more key of any length. */
const FULL_KEYS = usize(abi.BATCH_KEYS + 0x80000);

let waiting = 0;
let nextKey: usize = abi.BATCH_KEYS;
let counted = 0;
let filtered = 0;
/** Keeps the loads that warm the cache from being optimized away. */
export let touched = 0;

function pendingAt(index: i32): Pending {
  return changetype<Pending>(abi.BATCH + index * PENDING_BYTES);
}

export function nextPending(): Pending {
  const pending = pendingAt(waiting);
  pending.key = nextKey;
  pending.ruleCount = 0;
  return pending;
}

export function enqueue(pending: Pending): void {
  nextKey = (pending.valuesEnd + 31) & ~15;
  if (++waiting === BATCH_SIZE || nextKey > FULL_KEYS) flush();
}

export function flush(): void {
  const count = waiting;
  waiting = 0;
  nextKey = abi.BATCH_KEYS;
  // A key, its canonical form, the row that this is grouped into, and the request's own there.
  makeRoom(abi.ROWS, count * 4);
  makeRoom(abi.RAW_URLS, count);
  // Hashed only now: reading a key that has just been written in pieces stalls the processor.
  for (let index = 0; index < count; index++) {
    const pending = pendingAt(index);
    pending.hash = hashKey(pending.key, pending.end - pending.key);
  }
  // WebAssembly has no prefetch, but loads that nothing waits for do the same.
  let sum = 0;
  for (let index = 0; index < count; index++) sum += load<i32>(urls.slotOf(pendingAt(index).hash));
  for (let index = 0; index < count; index++) {
    const slot = urls.slotOf(pendingAt(index).hash);
    const entry = select<usize>(load<u32>(slot, 4), 0, load<u32>(slot) === pendingAt(index).hash);
    sum += load<i32>(entry) + load<i32>(entry, 64) + load<i32>(entry + urls.keyOffset, 48);
  }
  touched = sum;
  for (let index = 0; index < count; index++) countKey(pendingAt(index));
}

function countKey(pending: Pending): void {
  const entry = urls.intern(pending.key, pending.end - pending.key, pending.hash);
  if (!load<u32>(entry, abi.ENTRY_LINK)) link(entry, pending);
  const target = usize(load<u32>(entry, abi.ENTRY_LINK));
  if (!target) {
    readWithReference(pending.lineStart, pending.lineEnd, pending.line);
    return;
  }
  if (target === usize(abi.LINK_FILTERED)) {
    countFiltered();
    return;
  }
  addToRow(target, pending);
  counted++;
  if (timelineStep) addToTimeline(pending.number(abi.TIME_NUMBER));
  const note = load<u32>(entry, abi.ENTRY_NOTE);
  countRule(note);
  for (let index = 0; index < pending.ruleCount; index++)
    if (!(pending.rule(index) & note & abi.KEEPS)) countRule(pending.rule(index));
}

/** The key of all requests for a URL may yet need this one's values and its cells. */
function addToRow(target: usize, pending: Pending): void {
  const key = target + urls.keyOffset;
  const keyEnd = key + keyLength(target);
  const isOwnKey = hasDimensions || pending.values < pending.valuesEnd;
  if (!isOwnKey) addRequest(target, pending);
  if (!isOwnKey && !keepsRawUrls) return;
  const end = hasDimensions ? fillIn(key, keyEnd, pending) : copy(abi.HANDOVER, key, keyEnd);
  if (keepsRawUrls) addRawUrl(end, pending);
  if (isOwnKey) addRequestAs(abi.ROWS, copy(end, pending.values, pending.valuesEnd) - abi.HANDOVER, pending);
}

function countRule(counter: u32): void {
  const offset = (counter & ~abi.KEEPS) << 3;
  store<f64>(offset, load<f64>(offset, abi.RULE_COUNTERS) + 1, abi.RULE_COUNTERS);
}

export function takeCounted(): i32 {
  const total = counted;
  counted = 0;
  return total;
}

export function countFiltered(): void {
  filtered++;
}

export function takeFiltered(): i32 {
  const total = filtered;
  filtered = 0;
  return total;
}
