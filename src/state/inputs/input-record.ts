// What a tally remembers of the content of one input, and how that is written as an entry.
import { DIGEST_BYTES, type Fingerprint } from '../../decode/fingerprint.js';
import type { Content } from '../../engine/job/line-stats.js';
import type { Source } from '../../sources/contract/source.js';
import { type ByteString, toBytes } from '../../uri/bytes.js';
import { fieldsOf, hashOf, numberBytes, numberIn } from './entries.js';
import { PART_BYTES } from './parts.js';
import { V1_DIGEST_BYTES, V1_STARTS_BYTES, type V1Digest } from './v1-digest.js';

/** Where an input was, as short hashes. They are compared only between inputs that start alike. */
export interface Origin {
  /** Of its address. Empty for a stream. */
  readonly place: ByteString;
  /** Of a file's inode and birth. Empty for any other input. */
  readonly inode: ByteString;
  /** Of a file's modification time, which renaming and compressing keep. Empty for any other input. */
  readonly time: ByteString;
  /** The end of its address, for messages. */
  readonly name: ByteString;
}

export interface InputRecord extends Omit<Fingerprint, 'hashedLines' | 'crlfHashes'>, Origin {
  /** Its records have times, so the same text elsewhere is the same requests. */
  readonly isTimed: boolean;
  /** Its prefix hashes cover at least one record with a time. */
  readonly hasTimedPrefix: boolean;
  /** It has only one record with a time, which two servers could have logged alike. */
  readonly hasOneRecord: boolean;
  /** Its file was longer when an earlier run counted it. Nothing else tells which of a file's records came later. */
  readonly hasShrunk: boolean;
  /** A longer counted text starts with it. A log that goes on from it in another way is another server's. */
  readonly isContinued: boolean;
  readonly v1: V1Digest;
  /** Which of the tally's parts it was counted in. */
  readonly part: number;
}

export const PLACE_BYTES = 6;
export const TIME_BYTES = 3;
const INODE_BYTES = 3;
export const LEAST_NAME_BYTES = 8;
/** A name gets what the other fields leave of this. With its stat fingerprints, an input then takes under 100 bytes. */
const ENTRY_BYTES = { file: 77, other: 83 };
const FLAGS = ['isTimed', 'hasTimedPrefix', 'hasOneRecord', 'endsInMidLine'] as const;
const [IS_FILE, HAS_PLACE, HAS_SHRUNK, IS_CONTINUED] = [0x10, 0x20, 0x40, 0x80];

export const placeOf = (address: string | undefined): ByteString =>
  address === undefined ? '' : hashOf(address, PLACE_BYTES);
export const timeOf = (version: string | undefined): ByteString =>
  version === undefined ? '' : hashOf(version, TIME_BYTES);
export const inodeOf = ({ path, identity, birth }: Source): ByteString =>
  path === undefined ? '' : hashOf(`${identity} ${birth}`, INODE_BYTES);

export const shownName = ({ name }: Pick<Origin, 'name'>): string =>
  name === '' ? 'a stream' : `"…${Buffer.from(name, 'latin1')}"`;

export function recordOf(source: Source, content: Content, part: number, v1: V1Digest): InputRecord {
  const { prefixHashes, lines, bytes, digest, endsInMidLine, hashedLines } = content;
  const { firstTimedLine = Number.POSITIVE_INFINITY } = content;
  return {
    prefixHashes,
    lines,
    bytes,
    digest,
    endsInMidLine,
    isTimed: firstTimedLine <= lines,
    hasTimedPrefix: firstTimedLine <= hashedLines,
    hasOneRecord: firstTimedLine === lines,
    hasShrunk: false,
    isContinued: false,
    place: placeOf(source.address),
    inode: inodeOf(source),
    time: timeOf(source.version),
    name: toBytes(source.address ?? ''),
    v1,
    part,
  };
}

/** A young log is recorded for either line end that it may get, so that it lies beside its longer self. */
export const forEitherLineEnd = (record: InputRecord, { crlfHashes }: Content): InputRecord[] =>
  crlfHashes ? [record, { ...record, prefixHashes: crlfHashes }] : [record];

function countBytes(count: number): ByteString {
  let width = 0;
  while (count >= 256 ** width) width++;
  return String.fromCharCode(width) + numberBytes(count, width);
}

/**
 * The start of a record's entry. In its order a text comes after its shorter versions, and equal texts lie together.
 */
export const contentKey = ({ prefixHashes, lines, bytes, digest }: InputRecord): ByteString =>
  `${prefixHashes}\0${countBytes(lines)}${countBytes(bytes)}${digest}`;

export const prefixHashesOf = (entry: ByteString): ByteString => entry.slice(0, entry.indexOf('\0'));

export function entryOf(record: InputRecord): ByteString {
  const { place, inode, time, v1, name, part } = record;
  const kind = (inode ? IS_FILE : 0) | (place ? HAS_PLACE : 0) | (record.hasShrunk ? HAS_SHRUNK : 0);
  const flags = FLAGS.reduce((bits, flag, index) => bits | (Number(record[flag]) << index), kind);
  const front =
    contentKey(record) + String.fromCharCode(flags) + place + v1.digest + (inode && inode + time + v1.starts);
  const room = ENTRY_BYTES[inode ? 'file' : 'other'] - front.length - PART_BYTES;
  return front + name.slice(-Math.max(LEAST_NAME_BYTES, room)) + numberBytes(part, PART_BYTES);
}

/** Marks the entries whose texts have these content keys. */
export function* withContinued(entries: Iterable<ByteString>, keys: ReadonlySet<ByteString>): Generator<ByteString> {
  for (const entry of entries) {
    const afterCount = (at: number) => at + 1 + entry.charCodeAt(at);
    const at = afterCount(afterCount(entry.indexOf('\0') + 1)) + DIGEST_BYTES;
    yield keys.has(entry.slice(0, at))
      ? entry.slice(0, at) + String.fromCharCode(entry.charCodeAt(at) | IS_CONTINUED) + entry.slice(at + 1)
      : entry;
  }
}

export function recordIn(entry: ByteString): InputRecord {
  const prefixHashes = prefixHashesOf(entry);
  const take = fieldsOf(entry.slice(0, -PART_BYTES), prefixHashes.length + 1);
  const count = () => numberIn(take(numberIn(take(1))));
  const [lines, bytes, digest, flags] = [count(), count(), take(DIGEST_BYTES), numberIn(take(1))];
  const has = (flag: (typeof FLAGS)[number]) => (flags & (1 << FLAGS.indexOf(flag))) !== 0;
  const ofFile = (width: number) => take(flags & IS_FILE ? width : 0);
  const [place, v1Digest] = [take(flags & HAS_PLACE ? PLACE_BYTES : 0), take(V1_DIGEST_BYTES)];
  return {
    prefixHashes,
    lines,
    bytes,
    digest,
    endsInMidLine: has('endsInMidLine'),
    isTimed: has('isTimed'),
    hasTimedPrefix: has('hasTimedPrefix'),
    hasOneRecord: has('hasOneRecord'),
    hasShrunk: (flags & HAS_SHRUNK) !== 0,
    isContinued: (flags & IS_CONTINUED) !== 0,
    place,
    inode: ofFile(INODE_BYTES),
    time: ofFile(TIME_BYTES),
    v1: { digest: v1Digest, starts: ofFile(V1_STARTS_BYTES) },
    name: take(entry.length),
    part: numberIn(entry.slice(-PART_BYTES)),
  };
}

export const isSameText = (a: InputRecord, b: InputRecord): boolean => a.bytes === b.bytes && a.digest === b.digest;
export const isSameInode = (a: Origin, b: Origin): boolean => a.inode !== '' && a.inode === b.inode;
export const isSamePlace = (a: Origin, b: Origin): boolean => a.place !== '' && a.place === b.place;
export const isSameFile = (a: Origin, b: Origin): boolean => isSameInode(a, b) || isSamePlace(a, b);

/** Whether `a` may be the start of `b`, given that its prefix hashes are the start of those of `b`. */
export const isShorter = (a: InputRecord, b: InputRecord): boolean =>
  a.bytes < b.bytes && (a.lines < b.lines || (a.lines === b.lines && a.endsInMidLine));

/** This much text without times is unlikely to come twice by chance. */
export const isLong = ({ bytes }: InputRecord): boolean => bytes >= 4096;

/** For texts that start alike: whether that is no chance, and `b` is the same file as `a` after a change. */
export const isEarlierVersion = (a: InputRecord, b: InputRecord): boolean =>
  (a.hasTimedPrefix || isLong(a)) && isSameFile(a, b);

/** Whether two names end alike as far as both are known, up to the last slash. */
export function isSameFileName({ name: a }: Pick<Origin, 'name'>, { name: b }: Pick<Origin, 'name'>): boolean {
  const fileName = (name: ByteString) => name.slice(-Math.min(a.length, b.length)).replace(/^.*\//s, '');
  return (a === '') === (b === '') && fileName(a) === fileName(b);
}

const MOST_HELD = 256;
/** How many neighbours in sorted order are searched for the version of a text from before an edit. */
export const RECORDS_NEARBY = 32;

/**
 * Takes records in the order of their entries, and holds those whose prefix hashes are the start of the latest one's.
 * Those are all that the latest may be a copy of or have grown out of.
 */
export class PrefixChain<Member extends { readonly prefixHashes: ByteString }> {
  readonly members: Member[] = [];
  /** A record that would still be a member if there had been room for it. */
  dropped: Member | undefined;

  moveTo(prefixHashes: ByteString): void {
    const { members } = this;
    while (members.length > 0 && !prefixHashes.startsWith((members[members.length - 1] as Member).prefixHashes))
      members.pop();
    if (this.dropped && !prefixHashes.startsWith(this.dropped.prefixHashes)) this.dropped = undefined;
  }

  /** The shortest make room, because a log is resumed from its longest earlier version. */
  add(member: Member): void {
    if (this.members.push(member) <= MOST_HELD) return;
    const [shortest] = this.members.splice(0, MOST_HELD / 4);
    this.dropped ??= shortest;
  }
}
