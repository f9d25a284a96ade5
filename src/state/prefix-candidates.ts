// Walks a state's records beside those of the inputs just read, both in sorted order, and finds for each new input the
// counted texts that start like it. recognize.ts then decides what they mean.
import { OPENING_BYTES, partsAtLastHash } from '../decode/fingerprint.js';
import type { Source } from '../sources/contract/source.js';
import type { Listing } from '../sources/listing.js';
import type { ByteString } from '../uri/bytes.js';
import { pause } from '../util/async.js';
import type { Extent, Scratch } from '../util/scratch.js';
import { sortedTexts } from '../util/spool.js';
import { entriesIn, entriesStartingWith, fieldsOf, numberBytes, numberIn, storeEntries } from './inputs/entries.js';
import type { InputRecord, Origin } from './inputs/input-record.js';
import {
  contentKey,
  entryOf,
  inodeOf,
  isSameText,
  isShorter,
  PLACE_BYTES,
  PrefixChain,
  placeOf,
  prefixHashesOf,
  RECORDS_NEARBY,
  recordIn,
} from './inputs/input-record.js';
import { isUnchanged } from './inputs/stat-fingerprints.js';

export const INPUT_NUMBER_BYTES = 5;

const LINES_BYTES = 6;
const RECORDS_A_TURN = 65_536;
/** In the place of the flags, so that a fresh entry sorts after the known ones of the same text. */
const FRESH = '\xff';
/** An input that has just been read. */
export interface Fresh {
  readonly input: number;
  readonly record: InputRecord;
  readonly hashedLines: number;
  /** How many bytes of its prefix hashes it takes to reach a record with a time, or 0. */
  readonly timedHashBytes: number;
  /** This is a young log's second entry, which has the hashes for CRLF. */
  readonly isSecond: boolean;
}

export interface PrefixCandidates {
  /** Texts that it may be a copy of or have grown out of. They are counted, or will be by the end of this run. */
  readonly shorter: readonly InputRecord[];
  /** Counted texts that it may be the start of. */
  readonly longer: readonly InputRecord[];
  /** Inputs of this run that those may have been moved or copied to. */
  readonly later: readonly InputRecord[];
  /**
   * The shorter and the longer, and any other text whose prefix hashes match: wholly, up to a record with a time, or but for the
   * last.
   */
  readonly alike: readonly InputRecord[];
  /** There were more shorter ones than could be held. */
  readonly isCrowded: boolean;
}

export function freshEntry({ input, record, hashedLines, timedHashBytes, isSecond }: Fresh): ByteString {
  const key = contentKey(record);
  const numbers =
    numberBytes(input, INPUT_NUMBER_BYTES) +
    numberBytes(hashedLines, LINES_BYTES) +
    numberBytes(timedHashBytes, 1) +
    numberBytes(Number(isSecond), 1);
  return key + FRESH + numbers + entryOf(record).slice(key.length) + String.fromCharCode(key.length);
}

function freshIn(entry: ByteString): Fresh {
  const take = fieldsOf(entry.slice(0, -1));
  const [key, , input, hashedLines, timedHashBytes, isSecond] = [
    take(numberIn(entry.slice(-1))),
    take(1),
    take(INPUT_NUMBER_BYTES),
    take(LINES_BYTES),
    take(1),
    take(1),
  ];
  return {
    input: numberIn(input),
    hashedLines: numberIn(hashedLines),
    timedHashBytes: numberIn(timedHashBytes),
    isSecond: numberIn(isSecond) === 1,
    record: recordIn(key + take(entry.length)),
  };
}

/** Entries in order, of which the next few can be seen before they are taken. */
class Upcoming {
  private readonly rest: Iterator<ByteString>;
  private readonly ahead: ByteString[] = [];

  constructor(entries: Iterable<ByteString>) {
    this.rest = entries[Symbol.iterator]();
  }

  at(index: number): ByteString | undefined {
    const entry = index < this.ahead.length ? undefined : this.rest.next().value;
    if (entry !== undefined) this.ahead.push(entry);
    return this.ahead[index];
  }

  take(): ByteString | undefined {
    return this.at(0) && this.ahead.shift();
  }

  startingWith(start: ByteString): ByteString[] {
    let count = 0;
    while (count < RECORDS_NEARBY && this.at(count)?.startsWith(start)) count++;
    return this.ahead.slice(0, count);
  }
}

/** `fresh` must be in order. */
export async function* withPrefixCandidates(
  fresh: Iterable<ByteString>,
  records: Extent,
): AsyncGenerator<[Fresh, PrefixCandidates]> {
  type Member = { readonly prefixHashes: ByteString; entry?: ByteString; record?: InputRecord };
  const recordOf = (member: Member) => (member.record ??= recordIn(member.entry ?? ''));
  const chain = new PrefixChain<Member>();
  const [known, unmet] = [new Upcoming(entriesIn(records)), new Upcoming(fresh)];

  let passed = 0;
  let behind: ByteString[] = [];
  for (let text = unmet.take(); text !== undefined; text = unmet.take()) {
    // An edit sorts a text before or after its counted version, but among those with the same first lines.
    const opening = text.slice(0, OPENING_BYTES);
    behind = behind.filter((entry) => entry.startsWith(opening));
    for (let entry = known.at(0); entry !== undefined && entry < text; entry = known.at(0)) {
      const prefixHashes = prefixHashesOf(entry);
      chain.moveTo(prefixHashes);
      chain.add({ prefixHashes, entry: known.take() as ByteString });
      if (entry.startsWith(opening) && behind.push(entry) > RECORDS_NEARBY) behind.shift();
      if (++passed % RECORDS_A_TURN === 0) await pause();
    }
    const own = freshIn(text);
    const { record } = own;
    chain.moveTo(record.prefixHashes);
    const alike = [...chain.members.map(recordOf), ...known.startingWith(record.prefixHashes).map(recordIn)];
    const shorter = alike.filter((other) => isSameText(other, record) || isShorter(other, record));
    const longer = alike.filter((other) => isShorter(record, other));
    const timedStart = record.prefixHashes.slice(0, own.timedHashBytes);
    for (const entry of [...behind, ...known.startingWith(opening)])
      if (
        (timedStart !== '' && entry.startsWith(timedStart)) ||
        partsAtLastHash(prefixHashesOf(entry), record.prefixHashes)
      )
        alike.push(recordIn(entry));
    const isCrowded = chain.dropped !== undefined && (!record.isTimed || isShorter(recordOf(chain.dropped), record));
    const later =
      longer.length > 0 ? unmet.startingWith(record.prefixHashes).map((entry) => freshIn(entry).record) : [];
    yield [own, { shorter, longer, later, alike, isCrowded }];
    // Within one run, only their times show that two inputs hold the same requests.
    if (record.isTimed && !shorter.some((other) => isSameText(other, record)))
      chain.add({ prefixHashes: record.prefixHashes, record });
  }
}

const keyOf = (hash: ByteString) => hash.padEnd(PLACE_BYTES, '\0');

/**
 * Finds, among all inputs of a run, those that are where a known one was. Few runs ask, so it is prepared on demand.
 */
export class InputLocator {
  private index: Promise<Extent> | undefined;

  constructor(
    private readonly listing: Listing,
    private readonly statFingerprints: Extent,
    private readonly scratch: Scratch,
  ) {}

  /** The inputs with this inode, or at this address. */
  async of({ inode, place }: Origin): Promise<Source[]> {
    return [...(await this.under(inode)), ...(await this.under(place))];
  }

  /** Whether it is at its address still, and has not changed. */
  async isStillThere({ place }: Origin): Promise<boolean> {
    return (await this.under(place)).some((source) => isUnchanged(source, this.statFingerprints));
  }

  private async under(hash: ByteString): Promise<Source[]> {
    if (hash === '') return [];
    this.index ??= storeEntries(sortedTexts(this.entries(), this.listing.options.space), this.scratch);
    const found = entriesStartingWith(keyOf(hash), await this.index, PLACE_BYTES + INPUT_NUMBER_BYTES);
    return Array.from(found, (entry) => this.listing.at(numberIn(entry.slice(PLACE_BYTES))));
  }

  private *entries(): Generator<ByteString> {
    for (let input = 0; input < this.listing.size; input++) {
      const source = this.listing.at(input);
      for (const hash of [placeOf(source.address), inodeOf(source)])
        if (hash !== '') yield keyOf(hash) + numberBytes(input, INPUT_NUMBER_BYTES);
    }
  }
}
