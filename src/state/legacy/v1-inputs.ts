// The inputs of a version 1 tally. Their text was never hashed, so they stay in a list of their own. This file stores
// that list, matches a new input against it, and finds inputs that it shares with another tally.
import type { Source } from '../../sources/contract/source.js';
import { type ByteString, toBytes } from '../../uri/bytes.js';
import type { Extent, Scratch } from '../../util/scratch.js';
import { type ListSpace, sortedTexts } from '../../util/spool.js';
import type { KnownInputs } from '../inputs/entries.js';
import {
  entriesIn,
  entriesStartingWith,
  fieldsOf,
  hashOf,
  isEmpty,
  NO_ENTRIES,
  numberBytes,
  numberIn,
  storeEntries,
} from '../inputs/entries.js';
import type { InputRecord, Origin } from '../inputs/input-record.js';
import {
  isSameFileName,
  LEAST_NAME_BYTES,
  PLACE_BYTES,
  PrefixChain,
  placeOf,
  recordIn,
  TIME_BYTES,
  timeOf,
} from '../inputs/input-record.js';
import type { Held, NamedInputs, Overlap, OverlapReport } from '../inputs/overlap.js';
import { PART_BYTES, type Parts } from '../inputs/parts.js';
import { statFingerprintOf } from '../inputs/stat-fingerprints.js';
import type { TextReader } from '../inputs/text-starts.js';
import type { V1Digest } from '../inputs/v1-digest.js';
import {
  digestOfEnds,
  hasLongStart,
  keptStarts,
  mayStartAlike,
  readEnds,
  START_BYTES,
  startsOf,
  V1_DIGEST_BYTES,
  V1_STARTS_BYTES,
} from '../inputs/v1-digest.js';

/** As the header of a version 1 tally lists it. Only a file has `version` and `starts`, and a stream has no address. */
export interface Version1Input {
  readonly address?: string;
  readonly size: number;
  readonly digest: string;
  readonly version?: string;
  readonly starts?: readonly string[];
}

interface V1Record extends Omit<Origin, 'inode'> {
  /** Of the stored bytes. */
  readonly size: number;
  readonly digest: ByteString;
  readonly starts: ByteString;
  readonly part: number;
}

const [SIZE_BYTES, DIGEST_BYTES, NAME_BYTES] = [6, 12, 24];
const FIELD_BYTES = [
  START_BYTES,
  SIZE_BYTES,
  DIGEST_BYTES,
  V1_STARTS_BYTES,
  PLACE_BYTES,
  TIME_BYTES,
  NAME_BYTES,
  PART_BYTES,
];
const WIDTH = FIELD_BYTES.reduce((total, bytes) => total + bytes);

const fromHex = (hex: string): ByteString => Buffer.from(hex, 'hex').toString('latin1');

/** It starts with what it is found by: a file's longest start, or else its place. */
function entryOf({ address, size, digest: given, version, starts: hexStarts = [] }: Version1Input): ByteString {
  const [starts, place] = [hexStarts.map(fromHex), placeOf(address)];
  const digest = address !== undefined && version === undefined ? hashOf(given, DIGEST_BYTES) : fromHex(given);
  const name = toBytes(address ?? '').slice(-NAME_BYTES);
  const fields = [
    starts.at(-1) ?? place,
    numberBytes(size, SIZE_BYTES),
    digest,
    keptStarts(starts),
    place,
    timeOf(version),
    name,
    '',
  ];
  return FIELD_BYTES.map((width, index) => (fields[index] ?? '').slice(0, width).padEnd(width, '\0')).join('');
}

function v1RecordIn(entry: ByteString): V1Record {
  const take = fieldsOf(entry, START_BYTES);
  const unlessBlank = (field: ByteString) => (/^\0*$/.test(field) ? '' : field);
  return {
    size: numberIn(take(SIZE_BYTES)),
    digest: take(DIGEST_BYTES),
    starts: take(V1_STARTS_BYTES),
    place: unlessBlank(take(PLACE_BYTES)),
    time: unlessBlank(take(TIME_BYTES)),
    name: take(NAME_BYTES).replace(/\0+$/, ''),
    part: numberIn(take(PART_BYTES)),
  };
}

const v1RecordsUnder = (key: ByteString, v1: Extent): V1Record[] =>
  Array.from(entriesStartingWith(key.slice(0, START_BYTES), v1, WIDTH), v1RecordIn);

export async function knownFromVersion1(inputs: readonly Version1Input[], scratch: Scratch): Promise<KnownInputs> {
  const statFingerprints = inputs.flatMap(({ address, size, version, digest }) =>
    address === undefined ? [] : statFingerprintOf(address, size, version ?? digest),
  );
  const v1 = inputs.filter(({ size }) => size > 0).map(entryOf);
  return {
    statFingerprints: await storeEntries(statFingerprints.sort(), scratch),
    records: NO_ENTRIES,
    v1: await storeEntries(v1.sort(), scratch),
  };
}

export interface V1Matches {
  /** Texts that the input starts with, as the records that they would have had. */
  readonly starts: readonly (InputRecord & { readonly cutsLine: boolean })[];
  /** Its stored bytes may have grown out of this one's, but how many of its lines those were cannot be told. */
  readonly unclear?: V1Record | undefined;
}

/** Finds the inputs of a version 1 state that an input is a copy of, or has grown out of. */
export async function v1Matches(
  sourceOf: () => Source,
  own: InputRecord,
  v1: Extent,
  reader: TextReader,
): Promise<V1Matches> {
  if (isEmpty(v1)) return { starts: [] };
  const atPlace = v1RecordsUnder(own.place, v1).filter(({ place }) => place === own.place);
  // Looking a source up can be slow, and most objects need none.
  if (own.inode === '' && atPlace.length === 0) return { starts: [] };
  const source = sourceOf();
  const { path, size = 0 } = source;
  if (path === undefined) return { starts: [], unclear: atPlace.find((record) => record.size <= size) };

  const under = (head: Buffer) => [...atPlace, ...startsOf(head).flatMap((start) => v1RecordsUnder(start, v1))];
  const asRecord = ({ place, time, name }: V1Record) => ({ ...own, place, time, name, inode: '', cutsLine: false });
  const stored = under(readEnds(source, size)[0]).filter(
    (record) =>
      record.size <= size && digestOfEnds(record.size, ...readEnds(source, record.size)).startsWith(record.digest),
  );
  const copies = stored.filter((record) => record.size === size);
  if (copies.length > 0) return { starts: copies.map(asRecord) };

  // A file that was not compressed then has the same text now, whatever has been done to it since.
  const candidates = under(await reader.head(source)).filter((record) => record.size <= own.bytes);
  const sizes = candidates.map((record) => record.size);
  const found = sizes.length > 0 ? await reader.starts(source, sizes) : undefined;
  const starts = candidates.flatMap((record) => {
    const start = found?.get(record.size);
    if (!start?.v1Digest.startsWith(record.digest)) return [];
    return {
      ...asRecord(record),
      bytes: record.size,
      lines: start.lines,
      digest: start.digest,
      cutsLine: start.cutsLine,
    };
  });
  return { starts, unclear: starts.length === 0 ? stored[0] : undefined };
}

interface Seen extends Held, V1Digest {
  readonly place: ByteString;
  readonly part: number;
  /** Only version 1 kept it. */
  readonly size?: number;
  readonly isTimed?: boolean;
}

/** For each thing that two inputs may have in common: its key, and what it means if they do. */
const LIKENESSES: readonly { keyOf(seen: Seen): ByteString | false; overlapOf(a: Seen, b: Seen): Overlap }[] = [
  {
    keyOf: ({ place, name }) => place !== '' && place + name.slice(-LEAST_NAME_BYTES),
    overlapOf: (a, b) =>
      mayStartAlike(a.starts, b.starts) && (a.size !== b.size || a.digest === b.digest) ? 'likely' : undefined,
  },
  {
    keyOf: ({ digest }) => digest,
    overlapOf: (a, b) =>
      isSameFileName(a, b) || (a.starts !== '' && (a.isTimed || b.isTimed)) ? 'likely' : 'possible',
  },
  {
    keyOf: ({ starts }) => hasLongStart(starts) && starts,
    overlapOf: (a, b) => (a.isTimed || b.isTimed ? 'likely' : 'possible'),
  },
];

function* seenIn({ v1, records }: NamedInputs, tally: number): Generator<Seen> {
  for (const entry of entriesIn(v1)) {
    const { digest, starts, place, name, part, size } = v1RecordIn(entry);
    yield { digest: digest.slice(0, V1_DIGEST_BYTES), starts, place, name, part, size, tally };
  }
  for (const entry of entriesIn(records)) {
    const { v1: own, place, name, part, isTimed } = recordIn(entry);
    yield { digest: own.digest, starts: own.starts, place, name, part, isTimed, tally };
  }
}

/** Reports the inputs that a version 1 tally shares with any other, as far as its digests can show. */
export function checkV1Overlap(
  tallies: readonly NamedInputs[],
  parts: Parts,
  report: OverlapReport,
  space: ListSpace,
): void {
  if (tallies.every(({ v1 }) => isEmpty(v1))) return;
  for (const { keyOf, overlapOf } of LIKENESSES) {
    const chain = new PrefixChain<{ prefixHashes: string; seen: Seen }>();
    for (const text of sortedTexts(keyed(tallies, parts, keyOf), space)) {
      const prefixHashes = text.slice(0, text.indexOf('{'));
      const own: Seen = JSON.parse(text.slice(prefixHashes.length));
      chain.moveTo(prefixHashes);
      for (const { seen } of chain.members) {
        const isV1 = (seen.size ?? own.size) !== undefined;
        if (isV1 && seen.tally !== own.tally && !parts.areSiblings(seen.part, own.part))
          report.add(overlapOf(seen, own), [seen, own]);
      }
      chain.add({ prefixHashes, seen: own });
    }
  }
}

function* keyed(
  tallies: readonly NamedInputs[],
  parts: Parts,
  keyOf: (seen: Seen) => ByteString | false,
): Generator<string> {
  for (const [tally, inputs] of tallies.entries()) {
    for (const seen of seenIn(inputs, tally)) {
      const key = keyOf(seen);
      if (key) yield `${btoa(key)} ${parts.timeRangeOf(seen.part)} ${JSON.stringify(seen)}`;
    }
  }
}
