// The keys on the way to the wanted fields, in a small table of their own.
import * as abi from './abi';
import { byteAt, copy, equal } from './bytes';

/** The parent of the keys at a record's top. */
export const ROOT = 0;
const BUCKETS = 256;

/** A key on the way to a field. Its text follows it. */
@unmanaged
export class Key {
  next: usize;
  number: i32;
  parent: i32;
  /** Negative when the key only leads to others. */
  field: i32;
  length: usize;
}
const KEY_TEXT = 24;

let keyCount = 0;

function bucketOf(text: usize, length: usize): usize {
  return abi.JSON_BUCKETS + (((length << 4) + byteAt(text + length - 1) + byteAt(text)) & (BUCKETS - 1)) * 4;
}

export function clearJsonKeys(): void {
  keyCount = 0;
  memory.fill(abi.JSON_BUCKETS, 0, BUCKETS * 4);
}

/** Adds the key at HANDOVER, and returns its number. */
export function addJsonKey(parent: i32, length: usize, field: i32): i32 {
  const address = abi.JSON_KEYS + usize(keyCount) * (abi.MAX_JSON_KEY_BYTES + 32);
  const bucket = bucketOf(abi.HANDOVER, length);
  const key = changetype<Key>(address);
  key.next = load<u32>(bucket);
  key.number = ++keyCount;
  key.parent = parent;
  key.field = field;
  key.length = length;
  copy(address + KEY_TEXT, abi.HANDOVER, abi.HANDOVER + length);
  store<u32>(bucket, address);
  return keyCount;
}

export function findKey(parent: i32, text: usize, length: usize): usize {
  let address = usize(load<u32>(bucketOf(text, length)));
  while (address) {
    const key = changetype<Key>(address);
    if (key.length === length && key.parent === parent && equal(address + KEY_TEXT, text, length)) break;
    address = key.next;
  }
  return address;
}
