// The table of URLs, and adding to it.
import * as abi from './abi';
import { Pending } from './batch';
import { copy, LF } from './bytes';
import { spill, takeListed } from './callbacks';
import { bitOfSize } from './formulas';
import { hashKey, keyLength, Table } from './table';

// Lists each request in input order, in place of counting it. The table then only saves cleaning a URL twice.

let isListing = false;
/** A request is listed as sorted rows store one, and not as its key and a line feed. */
let listsRecords = false;
let listed: usize = abi.LISTED;

export function startListing(asRecords: bool): void {
  isListing = true;
  listsRecords = asRecords;
}

/** Its values are at MEASURES. */
function list(key: usize, length: usize): void {
  if (listsRecords) {
    if (listed + 4 + valueBytes >= usize(abi.LISTED + abi.LISTED_BYTES)) handOverListed();
    store<u32>(listed, length);
    listed = copy(listed + 4, abi.MEASURES, abi.MEASURES + valueBytes);
  }
  if (listed + length >= usize(abi.LISTED + abi.LISTED_BYTES)) {
    handOverListed();
    takeListed(key, key + length);
  } else listed = copy(listed, key, key + length);
  if (!listsRecords) store<u8>(listed++, LF);
}

export function handOverListed(): void {
  takeListed(abi.LISTED, listed);
  listed = abi.LISTED;
}

export const urls = changetype<Table>(abi.TABLE_HEADERS);

let budget: usize = 0;
/** An entry's payload is a row's values: its count, and then the metrics' columns. */
let valueBytes: usize = 8;

/** JavaScript has filled in ADDITIONS and NEUTRAL. */
export function initUrlTable(start: usize, end: usize, budgetBytes: usize, values: i32): void {
  budget = budgetBytes;
  valueBytes = usize(values) * 8;
  urls.init(start, end, valueBytes);
}

export function makeRoom(entries: u32): void {
  if (urls.bytesWith(entries) <= budget) return;
  if (isListing) urls.clear();
  else spill();
}

function combine(addition: i32, total: f64, value: f64): f64 {
  if (addition === abi.SUM) return total + value;
  if (addition === abi.UNION) return f64(i32(total) | i32(value));
  return addition === abi.LEAST ? min(total, value) : max(total, value);
}

function addTo(entry: usize, measures: usize): void {
  const payload = entry + abi.ENTRY_PAYLOAD;
  const count = load<f64>(payload);
  store<f64>(payload, count + load<f64>(measures));
  for (let offset: usize = 8; offset < valueBytes; offset += 8) {
    const addition = i32(load<u8>(offset >> 3, abi.ADDITIONS));
    const total = load<f64>(payload + offset);
    const value = load<f64>(measures + offset);
    // A new entry holds zeros, which must not count as its least value.
    store<f64>(payload + offset, count ? combine(addition, total, value) : value);
  }
}

export function addRequest(entry: usize, request: Pending): void {
  if (isListing) listRequest(entry + urls.keyOffset, keyLength(entry), request);
  else update(entry + abi.ENTRY_PAYLOAD, request);
}

/** Under the key of this length at HANDOVER. */
export function addRequestAs(length: usize, request: Pending): void {
  if (isListing) listRequest(abi.HANDOVER, length, request);
  else update(internHandedKey(length) + abi.ENTRY_PAYLOAD, request);
}

function listRequest(key: usize, length: usize, request: Pending): void {
  if (listsRecords) {
    store<f64>(abi.MEASURES, 0);
    update(abi.MEASURES, request);
  }
  list(key, length);
}

function update(payload: usize, request: Pending): void {
  const count = load<f64>(payload);
  store<f64>(payload, count + 1);
  if (valueBytes === 8) return;
  if (!count)
    for (let offset: usize = 8; offset < valueBytes; offset += 8)
      store<f64>(payload + offset, load<f64>(offset, abi.NEUTRAL));
  for (let op = request.updateOps; load<u32>(op); op += 4) {
    const operand = i32(load<u8>(op));
    const number = request.number(load<u8>(op, 1));
    if (Number.isNaN(number) || (operand & abi.IF_NOT_ZERO && !number)) continue;
    const place = payload + (usize(load<u8>(op, 3)) << 3);
    store<f64>(place, combine(load<u8>(op, 2), load<f64>(place), operandOf(operand & ~abi.IF_NOT_ZERO, number)));
  }
}

function operandOf(kind: i32, number: f64): f64 {
  return kind === abi.AS_ONE ? 1 : kind === abi.AS_VALUE ? number : f64(1 << i32(bitOfSize(number)));
}

export function internHandedKey(length: usize): usize {
  return urls.intern(abi.HANDOVER, length, hashKey(abi.HANDOVER, length));
}

export function addHandedKey(length: usize): void {
  if (isListing) list(abi.HANDOVER, length);
  else addTo(internHandedKey(length), abi.MEASURES);
}

export function clearUrlTable(): void {
  urls.clear();
}

export function urlTableBytes(): usize {
  return urls.bytesWith(0);
}
