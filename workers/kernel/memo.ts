// Remembers JavaScript's answers about contexts, lookups, parameter names, JSON keys, times and the starts of URLs. The first byte of a
// memo's key says which it is.
import * as abi from './abi';
import { copy, LF } from './bytes';
import * as callbacks from './callbacks';
import { contextFields, dialectId, fieldEnd, fieldStart } from './layout';
import { hashKey, keyLength, Table } from './table';

const CONTEXT = 1;
const NAME = 2;
const PREFIX = 3;
const JSON_KEY = 4;
const TIME_TEXT = 5;
const MINUTE = 6;
const PATH = 7;
const LOOKUP = 8;
/** Room that is kept free: more than the memos of one line and one batch can need. */
const SLACK_BYTES = 0x100000;
const SLACK_ENTRIES = 1024;
const MAX_TIME_PART_BYTES: usize = 64;

/** A bit for each field beside the time that has a part of it, such as its date or zone. */
let timeParts = 0;

export function setTimeParts(fields: i32): void {
  timeParts = fields;
}

export const memos = changetype<Table>(abi.TABLE_HEADERS + 64);

export function initMemos(start: usize, end: usize): void {
  memos.init(start, end, abi.MEMO_PAYLOAD_BYTES);
}

export function forgetIfFull(): void {
  if (memos.bytesWith(SLACK_ENTRIES) > memos.end - memos.start - SLACK_BYTES) memos.clear();
}

function recall(end: usize): usize {
  return memos.intern(abi.MEMO_KEY, end - abi.MEMO_KEY, hashKey(abi.MEMO_KEY, end - abi.MEMO_KEY));
}

/** The key is the dialect, what stands before the path, and each context field, with line feeds between. */
export function contextMemo(leadStart: usize, leadEnd: usize): usize {
  store<u32>(abi.MEMO_KEY, CONTEXT | (dialectId << 8));
  let end = copy(abi.MEMO_KEY + 4, leadStart, leadEnd);
  for (let fields = contextFields; fields; fields &= fields - 1) {
    store<u8>(end, LF);
    end = copy(end + 1, fieldStart(ctz(fields)), fieldEnd(ctz(fields)));
  }
  const memo = recall(end);
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyContext(memo);
  return memo;
}

/** The key is the lookup's number, a number that stands for a context or an input, and some text. */
export function lookupMemo(lookup: i32, id: u32, start: usize, end: usize): usize {
  store<u32>(abi.MEMO_KEY, LOOKUP | (lookup << 8));
  store<u32>(abi.MEMO_KEY + 4, id);
  const memo = recall(copy(abi.MEMO_KEY + 8, start, end));
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.lookUp(memo, lookup);
  return memo;
}

export function nameMemo(policy: u32, start: usize, end: usize): usize {
  store<u32>(abi.MEMO_KEY, NAME | (policy << 8));
  const memo = recall(copy(abi.MEMO_KEY + 4, start, end));
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyName(memo);
  return memo;
}

export function prefixMemo(start: usize, end: usize): usize {
  store<u32>(abi.MEMO_KEY, PREFIX);
  const memo = recall(copy(abi.MEMO_KEY + 4, start, end));
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyPrefix(memo);
  return memo;
}

export function pathMemo(start: usize, end: usize): usize {
  store<u32>(abi.MEMO_KEY, PATH);
  const memo = recall(copy(abi.MEMO_KEY + 4, start, end));
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyPath(memo);
  return memo;
}

export function jsonKeyMemo(start: usize, end: usize): usize {
  forgetIfFull();
  store<u32>(abi.MEMO_KEY, JSON_KEY | (dialectId << 8));
  const memo = recall(copy(abi.MEMO_KEY + 4, start, end));
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyJsonKey(memo);
  return memo;
}

/** The key is the date field, and the time's text before and after its seconds, with line feeds between. */
export function timeMemo(start: usize, seconds: usize, rest: usize, end: usize): usize {
  store<u32>(abi.MEMO_KEY, TIME_TEXT | (dialectId << 8));
  let at: usize = abi.MEMO_KEY + 4;
  for (let fields = timeParts; fields; fields &= fields - 1) {
    const field = ctz(fields);
    if (fieldEnd(field) - fieldStart(field) > MAX_TIME_PART_BYTES) return 0;
    at = copy(at, fieldStart(field), fieldEnd(field));
    store<u8>(at++, LF);
  }
  at = copy(at, start, seconds);
  store<u8>(at, LF);
  const memo = recall(seconds < end ? copy(at + 1, rest, end) : at);
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyTime(memo);
  return memo;
}

export function periodMemo(minute: f64): usize {
  store<u32>(abi.MEMO_KEY, MINUTE);
  store<f64>(abi.MEMO_KEY + 4, minute);
  const memo = recall(abi.MEMO_KEY + 12);
  if (!load<u32>(memo, abi.ENTRY_LINK)) callbacks.classifyPeriod(memo, minute);
  return memo;
}

/** Copies a text that JavaScript has stored, and returns the end of the copy. */
export function copyText(to: usize, text: usize): usize {
  return copy(to, text + memos.keyOffset, text + memos.keyOffset + keyLength(text));
}

/**
 * Keeps the text at HANDOVER among the memos, and returns its entry. It cannot be mistaken for a memo's key: those
 * start with the byte 1 to 8, and no text does.
 */
export function internText(length: usize): usize {
  return memos.intern(abi.HANDOVER, length, hashKey(abi.HANDOVER, length));
}
