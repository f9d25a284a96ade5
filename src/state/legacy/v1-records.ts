// The inputs of a version 1 tally. Their text was never hashed, so they stay in a list of their own.

import { type ByteString, toBytes } from '../../uri/bytes.js';
import type { Extent, Scratch } from '../../util/scratch.js';
import {
  entriesStartingWith,
  fieldsOf,
  hashOf,
  type KnownInputs,
  NO_ENTRIES,
  numberBytes,
  numberIn,
  storeEntries,
} from '../inputs/entries.js';
import { type Origin, PLACE_BYTES, placeOf, TIME_BYTES, timeOf } from '../inputs/input-record.js';
import { PART_BYTES } from '../inputs/parts.js';
import { statFingerprintOf } from '../inputs/stat-fingerprints.js';
import { keptStarts, START_BYTES, V1_STARTS_BYTES } from '../inputs/v1-digest.js';

/** As the header of a version 1 tally lists it. Only a file has `version` and `starts`, and a stream has no address. */
export interface Version1Input {
  readonly address?: string;
  readonly size: number;
  readonly digest: string;
  readonly version?: string;
  readonly starts?: readonly string[];
}

export interface V1Record extends Omit<Origin, 'inode'> {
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

export function v1RecordIn(entry: ByteString): V1Record {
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

export const v1RecordsUnder = (key: ByteString, v1: Extent): V1Record[] =>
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
