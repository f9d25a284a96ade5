// Walks a state's records beside those of the inputs just read, and finds for each of these the texts that start like it.

import { OPENING_BYTES, partsAtLastHash } from '../decode/fingerprint.js';
import type { ByteString } from '../uri/bytes.js';
import { pause } from '../util/pause.js';
import type { Extent } from '../util/scratch.js';
import { entriesIn, fieldsOf, numberBytes, numberIn } from './entries.js';
import { contentKey, entryOf, type InputRecord, isSameText, isShorter, recordIn, trailOf } from './input-record.js';
import { Lineage, RECORDS_NEARBY } from './lineage.js';
import { INPUT_NUMBER_BYTES } from './whereabouts.js';

/** An input that has just been read. */
export interface Fresh {
  readonly input: number;
  readonly record: InputRecord;
  readonly trailLines: number;
  /** How much of its trail it takes to reach a record with a time, or 0. */
  readonly timedTrailBytes: number;
}

export interface Relatives {
  /** Texts that it may be a copy of or have grown out of. They are counted, or will be by the end of this run. */
  readonly shorter: readonly InputRecord[];
  /** Counted texts that it may be the start of. */
  readonly longer: readonly InputRecord[];
  /** Those, and the others whose trail fits, or does as far as a record with a time, or but for its last hash. */
  readonly alike: readonly InputRecord[];
  /** There were more shorter ones than could be held. */
  readonly isCrowded: boolean;
}

const LINES_BYTES = 6;
const RECORDS_A_TURN = 65_536;
/** No record has these flags, so a fresh entry sorts after the known ones of the same text. */
const FRESH = '\xff';

export function freshEntry({ input, record, trailLines, timedTrailBytes }: Fresh): ByteString {
  const key = contentKey(record);
  const numbers =
    numberBytes(input, INPUT_NUMBER_BYTES) + numberBytes(trailLines, LINES_BYTES) + numberBytes(timedTrailBytes, 1);
  return key + FRESH + numbers + entryOf(record).slice(key.length) + String.fromCharCode(key.length);
}

function freshIn(entry: ByteString): Fresh {
  const take = fieldsOf(entry.slice(0, -1));
  const [key, , input, trailLines, timedTrailBytes] = [
    take(numberIn(entry.slice(-1))),
    take(1),
    take(INPUT_NUMBER_BYTES),
    take(LINES_BYTES),
    take(1),
  ];
  return {
    input: numberIn(input),
    trailLines: numberIn(trailLines),
    timedTrailBytes: numberIn(timedTrailBytes),
    record: recordIn(key + take(entry.length)),
  };
}

/** `fresh` must be in order. */
export async function* withRelatives(fresh: Iterable<ByteString>, records: Extent): AsyncGenerator<[Fresh, Relatives]> {
  type Member = { readonly trail: ByteString; entry?: ByteString; record?: InputRecord };
  const recordOf = (member: Member) => (member.record ??= recordIn(member.entry ?? ''));
  const lineage = new Lineage<Member>();
  const known = entriesIn(records);
  const ahead: ByteString[] = [];
  const upcoming = (index: number) => {
    const entry = index < ahead.length ? undefined : known.next().value;
    if (entry !== undefined) ahead.push(entry);
    return ahead[index];
  };
  const upcomingWith = (start: ByteString) => {
    let count = 0;
    while (count < RECORDS_NEARBY && upcoming(count)?.startsWith(start)) count++;
    return ahead.slice(0, count);
  };

  let passed = 0;
  let behind: ByteString[] = [];
  for (const text of fresh) {
    // An edit sorts a text before or after its counted self, but among those with the same first lines.
    const opening = text.slice(0, OPENING_BYTES);
    behind = behind.filter((entry) => entry.startsWith(opening));
    for (let entry = upcoming(0); entry !== undefined && entry < text; entry = upcoming(0)) {
      const trail = trailOf(entry);
      lineage.moveTo(trail);
      lineage.add({ trail, entry: ahead.shift() as ByteString });
      if (entry.startsWith(opening) && behind.push(entry) > RECORDS_NEARBY) behind.shift();
      if (++passed % RECORDS_A_TURN === 0) await pause();
    }
    const own = freshIn(text);
    const { record } = own;
    lineage.moveTo(record.trail);
    const alike = [...lineage.members.map(recordOf), ...upcomingWith(record.trail).map(recordIn)];
    const shorter = alike.filter((other) => isSameText(other, record) || isShorter(other, record));
    const longer = alike.filter((other) => isShorter(record, other));
    const timedStart = record.trail.slice(0, own.timedTrailBytes);
    for (const entry of [...behind, ...upcomingWith(opening)])
      if ((timedStart !== '' && entry.startsWith(timedStart)) || partsAtLastHash(trailOf(entry), record.trail))
        alike.push(recordIn(entry));
    const isCrowded =
      lineage.dropped !== undefined && (!record.isTimed || isShorter(recordOf(lineage.dropped), record));
    yield [own, { shorter, longer, alike, isCrowded }];
    // Within one run, only their times show that two inputs hold the same requests.
    if (record.isTimed && !shorter.some((other) => isSameText(other, record)))
      lineage.add({ trail: record.trail, record });
  }
}
