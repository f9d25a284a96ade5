// The tables of rows and of raw URLs, and adding to them.
import * as abi from './abi';
import { Pending } from './batch';
import { copy, LF } from './bytes';
import { makeRoomIn, takeListed } from './callbacks';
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

/** A table whose payload is values: a count, and then columns of the metrics. */
@unmanaged
export class CountTable extends Table {
  /** JavaScript is asked to make room before it takes more bytes than this. */
  limit: usize;
  /** How often an entry was added to since the table was empty. */
  additions: f64;
}

export const urls = changetype<CountTable>(abi.TABLE_HEADERS);
const rawUrls = changetype<CountTable>(abi.TABLE_HEADERS + 128);

export function tableNumbered(table: i32): CountTable {
  return table === abi.ROWS ? urls : rawUrls;
}

/** Those of a row. */
let valueBytes: usize = 8;

/** JavaScript has filled in ADDITIONS, NEUTRAL and RAW_URL_PLACES. */
export function initTable(table: i32, start: usize, end: usize, values: i32): void {
  if (table === abi.ROWS) valueBytes = usize(values) * 8;
  tableNumbered(table).init(start, end, usize(values) * 8);
}

export function setLimit(table: i32, bytes: usize): void {
  tableNumbered(table).limit = bytes;
}

export function makeRoom(table: i32, entries: u32): void {
  const own = tableNumbered(table);
  while (own.size && own.bytesWith(entries) > own.limit) {
    if (isListing) own.clear();
    else makeRoomIn(table);
  }
}

function combine(addition: i32, total: f64, value: f64): f64 {
  if (addition === abi.SUM) return total + value;
  if (addition === abi.UNION) return f64(i32(total) | i32(value));
  return addition === abi.LEAST ? min(total, value) : max(total, value);
}

/** From the offset of one of a row's values after the count, that in this table's payload. Zero if it has no such value. */
function offsetIn(table: i32, offset: usize): usize {
  return table === abi.ROWS ? offset : usize(load<u8>(offset >> 3, abi.RAW_URL_PLACES)) << 3;
}

function addMeasures(table: i32, payload: usize): void {
  const count = load<f64>(payload);
  store<f64>(payload, count + load<f64>(abi.MEASURES));
  tableNumbered(table).additions++;
  for (let offset: usize = 8; offset < valueBytes; offset += 8) {
    const place = payload + offsetIn(table, offset);
    if (place === payload) continue;
    const addition = i32(load<u8>(offset >> 3, abi.ADDITIONS));
    const value = load<f64>(offset, abi.MEASURES);
    // A new entry holds zeros, which must not count as its least value.
    store<f64>(place, count ? combine(addition, load<f64>(place), value) : value);
  }
}

export function addRequest(entry: usize, request: Pending): void {
  if (isListing) listRequest(entry + urls.keyOffset, keyLength(entry), request);
  else update(abi.ROWS, entry + abi.ENTRY_PAYLOAD, request);
}

/** Under the key of this length at HANDOVER. */
export function addRequestAs(table: i32, length: usize, request: Pending): void {
  if (isListing) listRequest(abi.HANDOVER, length, request);
  else update(table, internHandedKey(table, length) + abi.ENTRY_PAYLOAD, request);
}

function listRequest(key: usize, length: usize, request: Pending): void {
  if (listsRecords) {
    store<f64>(abi.MEASURES, 0);
    update(abi.ROWS, abi.MEASURES, request);
  }
  list(key, length);
}

function update(table: i32, payload: usize, request: Pending): void {
  const count = load<f64>(payload);
  store<f64>(payload, count + 1);
  tableNumbered(table).additions++;
  if (valueBytes === 8) return;
  if (!count)
    for (let offset: usize = 8; offset < valueBytes; offset += 8)
      if (offsetIn(table, offset)) store<f64>(payload + offsetIn(table, offset), load<f64>(offset, abi.NEUTRAL));
  for (let op = request.updateOps; load<u32>(op); op += 4) {
    const place = payload + offsetIn(table, usize(load<u8>(op, 3)) << 3);
    if (place === payload) continue;
    const operand = i32(load<u8>(op));
    const number = request.number(load<u8>(op, 1));
    if (Number.isNaN(number) || (operand & abi.IF_NOT_ZERO && !number)) continue;
    store<f64>(place, combine(load<u8>(op, 2), load<f64>(place), operandOf(operand & ~abi.IF_NOT_ZERO, number)));
  }
}

function operandOf(kind: i32, number: f64): f64 {
  return kind === abi.AS_ONE ? 1 : kind === abi.AS_VALUE ? number : f64(1 << i32(bitOfSize(number)));
}

export function internHandedKey(table: i32, length: usize): usize {
  return tableNumbered(table).intern(abi.HANDOVER, length, hashKey(abi.HANDOVER, length));
}

export function addHandedKey(table: i32, length: usize): void {
  if (isListing) list(abi.HANDOVER, length);
  else addMeasures(table, internHandedKey(table, length) + abi.ENTRY_PAYLOAD);
}

export function clearTable(table: i32): void {
  tableNumbered(table).clear();
  tableNumbered(table).additions = 0;
}

export function tableBytes(table: i32): usize {
  return tableNumbered(table).bytesWith(0);
}

export function additionsAnEntry(table: i32): f64 {
  return tableNumbered(table).additions / tableNumbered(table).size;
}
