import * as abi from './abi';
import { copy, equal } from './bytes';

const FIRST_SLOT_COUNT = 1024;
const SLOT_BYTES = 8;

function mix(value: u64): u64 {
  const folded = (value ^ (value >> 32)) * 0x9e3779b97f4a7c15;
  return folded ^ (folded >> 29);
}

function products(at: usize, secret: usize): u64 {
  const word = load<u64>(at) + load<u64>(secret);
  return (word & 0xffffffff) * (word >> 32);
}

/**
 * NH, the hash inside UMAC: a sum of products of the key's words, each offset by a secret that is new in every run.
 * Keys cannot be made to collide without knowing the secret. It pads the key with zeros, in place.
 */
export function hashKey(key: usize, length: usize): u32 {
  v128.store(key + length, i8x16.splat(0));
  v128.store(key + length, i8x16.splat(0), 16);
  let sum = u64(length) * load<u64>(abi.HASH_SECRET);
  let offset: usize = 0;
  do {
    const at = key + offset;
    const secret = abi.HASH_SECRET + (offset & (abi.HASH_SECRET_BYTES - 1));
    if (secret === abi.HASH_SECRET) sum = mix(sum);
    sum += products(at, secret) + products(at + 8, secret + 8);
    sum += products(at + 16, secret + 16) + products(at + 24, secret + 24);
    offset += 32;
  } while (offset < length);
  return u32(mix(sum) >> 16);
}

export function keyLength(entry: usize): usize {
  return load<u32>(entry, abi.ENTRY_RECORD);
}

/**
 * An open-addressing table in one stretch of memory. Entries fill it from the start and never move; the slots, each a
 * hash and an entry's address, lie at its end and grow towards them. Memory between the two is never touched.
 */
@unmanaged
export class Table {
  start: usize;
  end: usize;
  /** Where an entry's key starts. */
  keyOffset: usize;
  top: usize;
  slots: usize;
  mask: u32;
  size: u32;

  init(start: usize, end: usize, payloadBytes: usize): void {
    this.start = start;
    this.end = end;
    this.keyOffset = abi.ENTRY_PAYLOAD + payloadBytes;
    this.mask = FIRST_SLOT_COUNT - 1;
    this.clear();
  }

  /** Keeps the number of slots, since a table that filled once will fill again. */
  clear(): void {
    this.top = this.start;
    this.size = 0;
    this.placeSlots(this.mask + 1);
  }

  /** The bytes in use once `more` entries are added, not counting their own. */
  bytesWith(more: u32): usize {
    const slotBytes = this.end - this.slots;
    return this.top - this.start + ((this.size + more) * 2 > this.mask ? slotBytes * 2 : slotBytes);
  }

  slotOf(hash: u32): usize {
    return this.slots + usize(hash & this.mask) * SLOT_BYTES;
  }

  after(entry: usize): usize {
    return (entry + this.keyOffset + keyLength(entry) + 7) & ~7;
  }

  /** The key's entry. A new one has a link, note and payload of zeros. */
  intern(key: usize, length: usize, hash: u32): usize {
    let probe = hash;
    while (true) {
      const slot = this.slotOf(probe++);
      const entry = usize(load<u32>(slot, 4));
      if (!entry) return this.insert(slot, key, length, hash);
      if (load<u32>(slot) === hash && keyLength(entry) === length && equal(entry + this.keyOffset, key, length)) {
        return entry;
      }
    }
  }

  private insert(slot: usize, key: usize, length: usize, hash: u32): usize {
    const entry = this.top;
    store<u32>(entry, hash, abi.ENTRY_HASH);
    store<u64>(entry, 0, abi.ENTRY_LINK);
    store<u32>(entry, length, abi.ENTRY_RECORD);
    for (let offset: usize = abi.ENTRY_PAYLOAD; offset < this.keyOffset; offset += 8) store<u64>(entry + offset, 0);
    copy(entry + this.keyOffset, key, key + length);
    store<u32>(slot, hash);
    store<u32>(slot, entry, 4);
    this.top = this.after(entry);
    // At most half full, which keeps probes short and leaves sorting 16 bytes for each entry.
    if (++this.size * 2 > this.mask) this.grow();
    return entry;
  }

  private grow(): void {
    this.placeSlots((this.mask + 1) * 2);
    for (let entry = this.start; entry < this.top; entry = this.after(entry)) {
      const hash = load<u32>(entry, abi.ENTRY_HASH);
      let probe = hash;
      while (load<u32>(this.slotOf(probe), 4)) probe++;
      store<u32>(this.slotOf(probe), hash);
      store<u32>(this.slotOf(probe), entry, 4);
    }
  }

  private placeSlots(count: u32): void {
    this.mask = count - 1;
    this.slots = this.end - usize(count) * SLOT_BYTES;
    memory.fill(this.slots, 0, usize(count) * SLOT_BYTES);
  }
}
