// Makes a line's key from its fields: its period, if any, the origin that JavaScript gave for its context, the path, and what stays of the query.
import * as abi from './abi';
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
import { fieldEnd, fieldStart, traits } from './layout';
import { periodLength } from './link';
import { askFilters, hasCells, hasDimensions, readsParameters, writeValues } from './lookups';
import { contextMemo, copyText, forgetIfFull } from './memo';
import { lineTime, readNumbers, readTime } from './numbers';
import { writeQuery } from './query';
import { keepsRawUrls, noteRawUrl } from './raw-urls';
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
  return end - start === 1 && (byte === HYPHEN || (byte === CARET && (traits & abi.CARET_IS_EMPTY) !== 0));
}

/** The reference parser trims some fields and not others. */
function isPadded(start: usize, end: usize): bool {
  return byteAt(start) <= SPACE || byteAt(end - 1) <= SPACE;
}

/** Where the path starts, after any `scheme://host`, `host` or `/host`. It is `end` when there is no path. */
function pathStart(start: usize, end: usize): usize {
  if (traits & abi.SLASH_OPTIONAL) return saysNothing(start, end) ? end : start;
  if (byteAt(start) === SLASH) return traits & abi.HOST_IN_TARGET ? find(start + 1, end, SLASH) : start;
  const slash = find(start, end, SLASH);
  return byteAt(slash - 1) === COLON && byteAt(slash + 1) === SLASH ? find(slash + 2, end, SLASH) : slash;
}

/** False means that the reference parser must decide. */
export function countRequest(lineStart: usize, lineEnd: usize, line: i32): bool {
  const start = fieldStart(abi.TARGET);
  const end = fieldEnd(abi.TARGET);
  if (start === end || isPadded(start, end) || byteAt(start) === ASTERISK) return false;
  const path = pathStart(start, end);
  if (path === end && !(traits & abi.SLASH_OPTIONAL)) return false;

  let query = fieldStart(abi.QUERY);
  let queryEnd = fieldEnd(abi.QUERY);
  const pathEnd = findFar(path, end, QUESTION);
  let hasQuery = query < queryEnd && !saysNothing(query, queryEnd);
  if (hasQuery && (pathEnd < end || byteAt(query) === QUESTION || isPadded(query, queryEnd))) return false;
  if ((hasQuery || (traits & abi.QUERY_APART) !== 0) && contains(start, end, HASH)) return false;
  if (pathEnd < end) {
    hasQuery = true;
    query = pathEnd + 1;
    queryEnd = end;
  }

  forgetIfFull();
  const context = contextMemo(start, path);
  const verdict = load<i32>(context, abi.ENTRY_LINK);
  if (verdict === abi.CONTEXT_UNSURE) return false;
  let isFiltered = verdict === abi.CONTEXT_FILTERED || verdict === abi.CONTEXT_HOP;
  if (!isFiltered) {
    const answer = askFilters(context);
    if (answer === abi.LOOKUP_UNSURE) return false;
    isFiltered = answer === abi.LOOKUP_FILTERED;
  }
  if (!isFiltered && traits & abi.NEEDS_TIME && !readTime()) return false;
  if (isFiltered || isLeftOut(lineTime)) {
    countFiltered();
    hops += i32(verdict === abi.CONTEXT_HOP);
    return true;
  }

  const pending = nextPending();
  if (!readNumbers(pending) || (periodLength && !findPeriod(lineTime))) return false;
  pending.updateOps = load<u32>(context, abi.CONTEXT_UPDATE_OPS);
  pending.lineStart = lineStart;
  pending.lineEnd = lineEnd;
  pending.line = line;
  pending.isTrusted = verdict !== abi.CONTEXT_REVIEW;
  pending.hasCanonicalOrigin = verdict === abi.CONTEXT_CANONICAL;
  const url = periodLength ? copy(pending.key, abi.PERIOD, abi.PERIOD + periodLength) : pending.key;
  pending.path = copyText(url, load<u32>(context, abi.CONTEXT_ORIGIN));
  store<u8>(pending.path, SLASH);
  pending.end = copy(pending.path + 1, path + usize(path < pathEnd && byteAt(path) === SLASH), pathEnd);
  const mark = pending.end;
  if (hasQuery) appendQuery(pending, context, query, queryEnd);
  const originRules = load<u32>(context, abi.CONTEXT_RULES);
  if (originRules && !pending.addRule(originRules)) return false;
  if (keepsRawUrls && !noteRawUrl(pending, url, mark, hasQuery ? query : 0, queryEnd)) return false;
  // Hashing the key clears the bytes right behind it.
  pending.values = pending.valuesEnd = (keepsRawUrls ? pending.loggedEnd : pending.end) + 32;
  if (readsParameters && (contains(path, pathEnd, HASH) || (hasQuery && contains(query, queryEnd, HASH)))) return false;
  if ((hasDimensions || hasCells) && !writeValues(pending, context, query, hasQuery ? queryEnd : query)) return false;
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
