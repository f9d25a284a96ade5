// What a tally remembers of its inputs is kept as entries: short strings of bytes, in order, each after a byte that
// gives its length. Any number of them can be sorted, merged and searched without being held.
import { createHash } from 'node:crypto';
import type { ByteString } from '../../uri/bytes.js';
import { pause } from '../../util/async.js';
import { KIB } from '../../util/limits.js';
import { type Extent, readFully, type Scratch } from '../../util/scratch.js';
import { mergedTexts } from '../../util/spool.js';

const READ_BYTES = 16 * KIB;
const WRITE_BYTES = 64 * KIB;
const SEARCH_ENTRIES = 128;
const SEARCH_KEY_BYTES = 3;

export const NO_ENTRIES: Extent = { fd: -1, start: 0, end: 0 };
export const isEmpty = ({ start, end }: Extent): boolean => start === end;

export const hashOf = (text: string, bytes: number): ByteString =>
  createHash('sha256').update(text).digest().toString('latin1', 0, bytes);

/** The highest byte comes first, so that numbers of one width sort in order. */
export function numberBytes(number: number, width: number): ByteString {
  let bytes = '';
  for (let rest = number; bytes.length < width; rest = Math.floor(rest / 256))
    bytes = String.fromCharCode(rest % 256) + bytes;
  return bytes;
}

export function numberIn(bytes: ByteString): number {
  let number = 0;
  for (let at = 0; at < bytes.length; at++) number = number * 256 + bytes.charCodeAt(at);
  return number;
}

/** Gives a function that takes an entry's fields in turn, by their widths. */
export function fieldsOf(entry: ByteString, start = 0): (width: number) => ByteString {
  let at = start;
  return (width) => {
    at += width;
    return entry.slice(at - width, at);
  };
}

function read(fd: number, start: number, end: number): ByteString {
  const bytes = Buffer.allocUnsafe(end - start);
  readFully(fd, bytes, start);
  return bytes.toString('latin1');
}

export function* entriesIn({ fd, start, end }: Extent): Generator<ByteString> {
  for (let position = start; position < end; ) {
    const text = read(fd, position, Math.min(end, position + READ_BYTES));
    let at = 0;
    for (let next = 1 + text.charCodeAt(0); next <= text.length; next = at + 1 + text.charCodeAt(at)) {
      yield text.slice(at + 1, next);
      at = next;
    }
    if (at === 0) throw new RangeError('an entry is cut short');
    position += at;
  }
}

export const mergedEntries = (extents: readonly Extent[]): Iterable<ByteString> =>
  mergedTexts(extents.filter((extent) => !isEmpty(extent)).map(entriesIn));

/** An entry that equals the one before it is left out. */
export function* encodeEntries(entries: Iterable<ByteString>): Generator<Buffer> {
  let [text, last] = ['', ''];
  for (const entry of entries) {
    if (entry !== last) text += String.fromCharCode(entry.length) + entry;
    last = entry;
    if (text.length < WRITE_BYTES) continue;
    yield Buffer.from(text, 'latin1');
    text = '';
  }
  yield Buffer.from(text, 'latin1');
}

export async function storeEntries(entries: Iterable<ByteString>, scratch: Scratch): Promise<Extent> {
  const start = scratch.size;
  for (const chunk of encodeEntries(entries)) {
    if (chunk.length > 0) scratch.append(chunk);
    await pause();
  }
  return scratch.since(start);
}

/** For entries of one width that start with a hash. Hashes are spread evenly, so a guess at the place is soon right. */
export function* entriesStartingWith(
  key: ByteString,
  { fd, start, end }: Extent,
  width: number,
): Generator<ByteString> {
  const step = width + 1;
  const count = (end - start) / step;
  const between = (first: number, stop: number) => read(fd, start + first * step, start + stop * step);
  const entryAt = (text: ByteString, index: number) => text.slice(index * step + 1, (index + 1) * step);
  const rank = (entry: ByteString) => numberIn(entry.slice(0, SEARCH_KEY_BYTES));

  // The first entry that is not below the key lies from `low` to `high`.
  let [low, high, lowRank, highRank] = [0, count, 0, 256 ** SEARCH_KEY_BYTES];
  for (let guesses = 0; high - low > SEARCH_ENTRIES; guesses++) {
    const share = guesses < 4 && highRank > lowRank ? (rank(key) - lowRank) / (highRank - lowRank) : 0.5;
    const first = low + Math.floor(share * (high - low - SEARCH_ENTRIES));
    const text = between(first, first + SEARCH_ENTRIES);
    const [least, greatest] = [entryAt(text, 0), entryAt(text, SEARCH_ENTRIES - 1)];
    if (greatest < key) [low, lowRank] = [first + SEARCH_ENTRIES, rank(greatest)];
    else if (least >= key) [high, highRank] = [first, rank(least)];
    else [low, high] = [first, first];
  }
  for (; low < count; low += SEARCH_ENTRIES) {
    const text = between(low, Math.min(count, low + SEARCH_ENTRIES));
    for (let index = 0; index * step < text.length; index++) {
      const entry = entryAt(text, index);
      if (entry.startsWith(key)) yield entry;
      else if (entry > key) return;
    }
  }
}

/** The lists of entries in which a tally remembers its inputs, in the order in which its file holds them. */
export const SECTIONS = ['statFingerprints', 'records', 'v1'] as const;

export type KnownInputs = Readonly<Record<(typeof SECTIONS)[number], Extent>>;

export const NO_INPUTS: KnownInputs = { statFingerprints: NO_ENTRIES, records: NO_ENTRIES, v1: NO_ENTRIES };
