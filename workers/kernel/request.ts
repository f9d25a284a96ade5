// Makes a line's key from its fields: its period, if any, the origin that the caller gave for its context, the path, and what stays of the query.
import {
  AGENT,
  AGENT_FILTERED,
  AGENT_UNSURE,
  CARET_IS_EMPTY,
  CONTEXT_CANONICAL,
  CONTEXT_FILTERED,
  CONTEXT_HOP,
  CONTEXT_ORIGIN,
  CONTEXT_REVIEW,
  CONTEXT_RULES,
  CONTEXT_UNSURE,
  CONTEXT_UPDATE_OPS,
  ENTRY_LINK,
  HOST_IN_TARGET,
  NEEDS_TIME,
  PERIOD,
  QUERY,
  SLASH_OPTIONAL,
  TARGET,
} from './abi';
import { countFiltered, enqueue, nextPending, Pending } from './batch';
import {
  byteAt,
  CARET,
  COLON,
  contains,
  copy,
  find,
  findFar,
  HASH,
  HYPHEN,
  hasOddByte,
  QUESTION,
  SLASH,
  SPACE,
} from './bytes';
import { contextFields, fieldEnd, fieldStart, traits } from './layout';
import { periodLength } from './link';
import { agentMemo, contextMemo, copyText, forgetIfFull } from './memo';
import { lineTime, readNumbers, readTime } from './numbers';
import { writeQuery } from './query';
import { markLength, noteRawUrl } from './raw-urls';
import { findPeriod, isLeftOut } from './time-range';

const ASTERISK = 0x2a;

let hops = 0;

/** How many of the filtered lines were hops. */
export function takeHops(): i32 {
  const total = hops;
  hops = 0;
  return total;
}

function saysNothing(start: usize, end: usize): bool {
  const byte = byteAt(start);
  return end - start === 1 && (byte === HYPHEN || (byte === CARET && (traits & CARET_IS_EMPTY) !== 0));
}

/** The reference parser trims some fields and not others. */
function isPadded(start: usize, end: usize): bool {
  return byteAt(start) <= SPACE || byteAt(end - 1) <= SPACE;
}

/** Where the path starts, after any `scheme://host`, `host` or `/host`. It is `end` when there is no path. */
function pathStart(start: usize, end: usize): usize {
  if (traits & SLASH_OPTIONAL) return saysNothing(start, end) ? end : start;
  if (byteAt(start) === SLASH) return traits & HOST_IN_TARGET ? find(start + 1, end, SLASH) : start;
  const slash = find(start, end, SLASH);
  return byteAt(slash - 1) === COLON && byteAt(slash + 1) === SLASH ? find(slash + 2, end, SLASH) : slash;
}

/** False means that the reference parser must decide. */
export function countRequest(lineStart: usize, lineEnd: usize, line: i32): bool {
  const start = fieldStart(TARGET);
  const end = fieldEnd(TARGET);
  if (start === end || isPadded(start, end) || byteAt(start) === ASTERISK) return false;
  const path = pathStart(start, end);
  if (path === end && !(traits & SLASH_OPTIONAL)) return false;

  let query = fieldStart(QUERY);
  let queryEnd = fieldEnd(QUERY);
  const pathEnd = findFar(path, end, QUESTION);
  let hasQuery = query < queryEnd && !saysNothing(query, queryEnd);
  if (hasQuery && (pathEnd < end || byteAt(query) === QUESTION || isPadded(query, queryEnd))) return false;
  if (hasQuery && contains(start, end, HASH)) return false;
  if (pathEnd < end) {
    hasQuery = true;
    query = pathEnd + 1;
    queryEnd = end;
  }

  forgetIfFull();
  const context = contextMemo(start, path);
  const verdict = load<i32>(context, ENTRY_LINK);
  if (verdict === CONTEXT_UNSURE) return false;
  let isFiltered = verdict === CONTEXT_FILTERED || verdict === CONTEXT_HOP;
  if (!isFiltered && contextFields & (1 << AGENT)) {
    const ofAgent = load<i32>(agentMemo(), ENTRY_LINK);
    if (ofAgent === AGENT_UNSURE) return false;
    isFiltered = ofAgent === AGENT_FILTERED;
  }
  if (!isFiltered && traits & NEEDS_TIME && !readTime()) return false;
  if (isFiltered || isLeftOut(lineTime)) {
    countFiltered();
    hops += i32(verdict === CONTEXT_HOP);
    return true;
  }

  const pending = nextPending();
  if (!readNumbers(pending) || (periodLength && !findPeriod(lineTime))) return false;
  pending.updateOps = load<u32>(context, CONTEXT_UPDATE_OPS);
  pending.lineStart = lineStart;
  pending.lineEnd = lineEnd;
  pending.line = line;
  pending.isTrusted = verdict !== CONTEXT_REVIEW;
  pending.hasCanonicalOrigin = verdict === CONTEXT_CANONICAL;
  const url = periodLength ? copy(pending.key, PERIOD, PERIOD + periodLength) : pending.key;
  pending.path = copyText(url, load<u32>(context, CONTEXT_ORIGIN));
  store<u8>(pending.path, SLASH);
  pending.end = copy(pending.path + 1, path + usize(path < pathEnd && byteAt(path) === SLASH), pathEnd);
  const mark = pending.end;
  if (hasQuery) appendQuery(pending, context, query, queryEnd);
  const originRules = load<u32>(context, CONTEXT_RULES);
  if (originRules && !pending.addRule(originRules)) return false;
  if (markLength && !noteRawUrl(pending, url, mark, hasQuery ? query : 0, queryEnd)) return false;
  enqueue(pending);
  return true;
}

function appendQuery(pending: Pending, context: usize, start: usize, end: usize): void {
  const mark = pending.end;
  const mayDrop = !hasOddByte(start, end) && !hasOddByte(pending.path, mark);
  pending.end = mayDrop ? writeQuery(pending, context, start, end) : 0;
  if (pending.end) return;
  pending.isTrusted = false;
  pending.ruleCount = 0;
  store<u8>(mark, QUESTION);
  pending.end = copy(mark + 1, start, end);
}
