// Finds lines that two tallies both hold. Their logs may be long gone, so it goes by their records alone.
import { OPENING_BYTES, partsAtLastHash } from '../../decode/fingerprint.js';
import type { ByteString } from '../../uri/bytes.js';
import { pause } from '../../util/async.js';
import { tallyRefused } from '../../util/errors.js';
import { type Logger, plural } from '../../util/messages.js';
import { mergedTexts } from '../../util/spool.js';
import { entriesIn, type KnownInputs, numberBytes, numberIn } from './entries.js';
import type { InputRecord, Origin } from './input-record.js';
import {
  isEarlierVersion,
  isLong,
  isSameFile,
  isSameFileName,
  isSameText,
  isShorter,
  PrefixChain,
  prefixHashesOf,
  RECORDS_NEARBY,
  recordIn,
  shownName,
} from './input-record.js';
import { PART_BYTES, type Parts } from './parts.js';

export interface NamedInputs extends KnownInputs {
  /** Of the tally. */
  readonly name: string;
}

/** An input in one of the tallies. */
export interface Held extends Pick<Origin, 'name'> {
  readonly tally: number;
}

export type Overlap = 'likely' | 'possible' | 'edited' | undefined;

const TALLY_BYTES = 4;
const ENTRIES_A_TURN = 65_536;

/** Refuses an overlap that is likely, and warns of the first that is only possible. */
export class OverlapReport {
  private hasWarned = false;

  constructor(
    private readonly tallies: readonly NamedInputs[],
    private readonly logger: Logger,
  ) {}

  add(overlap: Overlap, pair: [Held, Held], lines?: number): void {
    if (overlap === undefined || (overlap !== 'likely' && this.hasWarned)) return;
    const [earlier, later] = pair.toSorted((a, b) => a.tally - b.tally) as [Held, Held];
    const [other, own] = [earlier, later].map(({ tally }) => this.tallies[tally]?.name);
    const amount = lines === undefined ? 'its lines' : `up to ${plural(lines, 'line')}`;
    if (overlap === 'likely') {
      throw tallyRefused(
        `${own}: its input ${shownName(later)} is already in ${other}, as ${shownName(earlier)}, and ${amount} would be ` +
          'counted twice. Leave out one of the two tallies',
      );
    }
    this.hasWarned = true;
    const relation =
      overlap === 'edited'
        ? `starts like ${shownName(earlier)} in ${other}, and may be that log after an edit`
        : `has the same content as ${shownName(earlier)} in ${other}, or starts with it`;
    this.logger.warn(
      { input: own },
      `${own}: its input ${shownName(later)} ${relation}. Both are counted, so ${amount} may be in the counts twice`,
    );
  }
}

/** `a` comes first in order, and its prefix hashes are the start of those of `b`. */
function overlapOf(a: InputRecord, b: InputRecord): Overlap {
  if (isSameText(a, b))
    return isSameFile(a, b) ||
      isSameFileName(a, b) ||
      (a.isTimed && !a.hasOneRecord) ||
      (a.time !== '' && a.time === b.time && isLong(a))
      ? 'likely'
      : 'possible';
  if (!isShorter(a, b)) return undefined;
  if (isSameFile(a, b) || a.hasTimedPrefix) return 'likely';
  return isLong(a) ? 'possible' : undefined;
}

/** For two texts that start alike, of which neither is the start of the other. */
function editOf(a: InputRecord, b: InputRecord): Overlap {
  const isAlike =
    a.prefixHashes === b.prefixHashes ||
    partsAtLastHash(a.prefixHashes, b.prefixHashes) ||
    partsAtLastHash(b.prefixHashes, a.prefixHashes);
  return isAlike && isEarlierVersion(a, b) ? 'edited' : undefined;
}

function* tagged({ records }: KnownInputs, tally: number): Generator<ByteString> {
  const tag = numberBytes(tally, TALLY_BYTES);
  for (const entry of entriesIn(records)) yield entry + tag;
}

export async function checkOverlap(
  tallies: readonly NamedInputs[],
  parts: Parts,
  report: OverlapReport,
): Promise<void> {
  type Member = { prefixHashes: ByteString; entry: ByteString; tally: number; part: number; record?: InputRecord };
  const recordOf = (member: Member) => (member.record ??= recordIn(member.entry));
  const chains: PrefixChain<Member>[] = [];
  const compare = (others: readonly Member[], own: Member, classify: typeof overlapOf) => {
    for (const other of others) {
      if (other.tally === own.tally || parts.areSiblings(other.part, own.part)) continue;
      if (parts.timeRangeOf(other.part) !== parts.timeRangeOf(own.part)) continue;
      const [a, b] = [recordOf(other), recordOf(own)];
      const pair: [Held, Held] = [
        { name: a.name, tally: other.tally },
        { name: b.name, tally: own.tally },
      ];
      report.add(classify(a, b), pair, Math.min(a.lines, b.lines));
    }
  };
  /** The latest records with the same first lines. An edited log sorts among these. */
  const nearby: Member[] = [];
  let met = 0;
  for (const text of mergedTexts(tallies.map(tagged))) {
    const entry = text.slice(0, -TALLY_BYTES);
    const [tally, part] = [numberIn(text.slice(-TALLY_BYTES)), numberIn(entry.slice(-PART_BYTES))];
    const own: Member = { prefixHashes: prefixHashesOf(entry), entry, tally, part };
    const timeRange = parts.timeRangeOf(part);
    const chain = chains[timeRange] ?? new PrefixChain();
    chains[timeRange] = chain;
    chain.moveTo(own.prefixHashes);
    compare(chain.members, own, overlapOf);
    chain.add(own);
    if (!nearby[0]?.prefixHashes.startsWith(own.prefixHashes.slice(0, OPENING_BYTES))) nearby.length = 0;
    compare(nearby, own, editOf);
    if (nearby.push(own) > RECORDS_NEARBY) nearby.shift();
    if (++met % ENTRIES_A_TURN === 0) await pause();
  }
}
