// Drops the parameters that JavaScript has said always go, so that a tracker's random value does not make a new key.
import * as abi from './abi';
import { Pending } from './batch';
import { AMPERSAND, copy, EQUALS, find, QUESTION, SLASH } from './bytes';
import { canonicalEnding, periodLength } from './link';
import { nameMemo, pathMemo, prefixMemo } from './memo';

// Finds the policy of a line's path. JavaScript is asked about as little of the path as will do.

/** Both keep the memos of one line within the room that is kept free for them. */
const MAX_URL_BYTES: usize = 2048;
const MAX_PREFIXES = 8;

/** The pending key ends with its path so far. */
function policyOfPath(pending: Pending, context: usize): i32 {
  const url = pending.key + periodLength;
  const end = pending.end;
  if (end - url > MAX_URL_BYTES) return abi.NO_POLICY;
  let slash = load<i32>(context, abi.CONTEXT_HAS_PREFIXES) ? canonicalEnding(pending.path, end) : end;
  for (let tried = 0; slash < end && tried < MAX_PREFIXES; tried++) {
    const policy = load<i32>(prefixMemo(url, slash + 1), abi.PATH_POLICY);
    if (policy === abi.ASK_PATH) break;
    if (policy !== abi.NO_POLICY) return policy;
    slash = find(slash + 1, end, SLASH);
  }
  return load<i32>(pathMemo(url, end), abi.PATH_POLICY);
}

const MAX_PAIRS = 256;

// What `judgePairs` found. The end and the memo of each pair are in PAIRS.
let pairs = 0;
let marked: u64 = 0;
let confirmed: u64 = 0;
let dependsOnPath = false;

function judgePairs(start: usize, end: usize, policy: i32): bool {
  if (policy === abi.NO_POLICY) return false;
  pairs = 0;
  marked = 0;
  confirmed = 0;
  dependsOnPath = false;
  for (let pair = start; pair <= end; pairs++) {
    const pairEnd = find(pair, end, AMPERSAND);
    // An empty pair has no name to ask about; JavaScript drops it.
    const memo = pair === pairEnd ? 0 : nameMemo(policy, pair, find(pair, pairEnd, EQUALS));
    if (pairs === MAX_PAIRS || verdictOf(memo) === abi.NAME_UNSURE) return false;
    if (memo) {
      marked |= load<u64>(memo, abi.NAME_MARKS);
      confirmed |= load<u64>(memo, abi.NAME_CONFIRMS);
      if (load<i32>(memo, abi.ENTRY_LINK) & abi.NAME_BY_PATH) dependsOnPath = true;
    }
    store<u32>(pairs << 3, pairEnd, abi.PAIRS);
    store<u32>(pairs << 3, memo, abi.PAIRS + 4);
    pair = pairEnd + 1;
  }
  return true;
}

function verdictOf(memo: usize): i32 {
  return memo ? load<i32>(memo, abi.ENTRY_LINK) & ~abi.NAME_BY_PATH : 0;
}

/** Writes the query, with its `?`, after the path, and returns the end. Zero means that nothing may be dropped. */
export function writeQuery(pending: Pending, context: usize, start: usize, end: usize): usize {
  if (!judgePairs(start, end, load<i32>(context, abi.ENTRY_NOTE))) return 0;
  if (dependsOnPath && !judgePairs(start, end, policyOfPath(pending, context))) return 0;

  const out = pending.end;
  let at = out;
  let pair = start;
  for (let index = 0; index < pairs; index++) {
    const pairEnd = usize(load<u32>(index << 3, abi.PAIRS));
    const memo = usize(load<u32>(index << 3, abi.PAIRS + 4));
    const verdict = verdictOf(memo);
    const families: u64 = memo ? load<u64>(memo, abi.NAME_GOES_WITH) & marked & confirmed : 0;
    if (verdict === abi.NAME_DROPPED || families !== 0) {
      // The first family takes the name. The families' rules follow one another, in the order of their bits.
      const offset = families === 0 ? 0 : u32(ctz(families));
      if (!pending.addRule(load<u32>(memo, abi.ENTRY_NOTE) + offset)) return 0;
    } else {
      if (verdict === abi.NAME_KEPT && !pending.addRule(load<u32>(memo, abi.ENTRY_NOTE) | abi.KEEPS)) return 0;
      store<u8>(at, at === out ? QUESTION : AMPERSAND);
      at = copy(at + 1, pair, pairEnd);
    }
    pair = pairEnd + 1;
  }
  return at;
}
