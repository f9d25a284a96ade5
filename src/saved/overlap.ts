// Finds lines that two tallies both hold. Their logs may be long gone, so it goes by their records alone.
import type { Logger } from '../base/logger.js';
import { pause } from '../base/pause.js';
import { plural } from '../base/printable.js';
import { mergedTexts } from '../base/sorted-texts.js';
import type { ByteString } from '../uri/bytes.js';
import { entriesIn, numberBytes, numberIn } from './entries.js';
import {
  type InputRecord,
  isLong,
  isSameFile,
  isSameFileName,
  isSameText,
  isShorter,
  type Origin,
  recordIn,
  shownName,
  trailOf,
} from './input-record.js';
import type { KnownInputs } from './known-inputs.js';
import { Lineage } from './lineage.js';
import { PART_BYTES, type Parts } from './parts.js';
import { refusal } from './tally-file.js';

export interface NamedInputs extends KnownInputs {
  /** Of the tally. */
  readonly name: string;
}

/** An input in one of the tallies. */
export interface Held extends Pick<Origin, 'name'> {
  readonly tally: number;
}

export type Overlap = 'likely' | 'possible' | undefined;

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
    if (overlap === undefined || (overlap === 'possible' && this.hasWarned)) return;
    const [earlier, later] = pair.toSorted((a, b) => a.tally - b.tally) as [Held, Held];
    const [other, own] = [earlier, later].map(({ tally }) => this.tallies[tally]?.name);
    const amount = lines === undefined ? 'its lines' : plural(lines, 'line');
    if (overlap === 'likely') {
      throw refusal(
        `${own}: its input ${shownName(later)} is already in ${other}, as ${shownName(earlier)}, and ${amount} would be ` +
          'counted twice. Leave out one of the two tallies',
      );
    }
    this.hasWarned = true;
    this.logger.warn(
      { input: own },
      `${own}: its input ${shownName(later)} has the same content as ${shownName(earlier)} in ${other}, or starts with ` +
        `it. Both are counted, so ${amount} may be in the counts twice`,
    );
  }
}

/** `a` comes first in order, and its trail is the start of that of `b`. */
function overlapOf(a: InputRecord, b: InputRecord): Overlap {
  if (isSameText(a, b))
    return isSameFile(a, b) ||
      isSameFileName(a, b) ||
      (a.isTimed && !a.hasOneRecord) ||
      (a.time !== '' && a.time === b.time && isLong(a))
      ? 'likely'
      : 'possible';
  if (!isShorter(a, b)) return undefined;
  if (isSameFile(a, b) || a.hasTimedTrail) return 'likely';
  return isLong(a) ? 'possible' : undefined;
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
  type Member = { trail: ByteString; entry: ByteString; tally: number; part: number; record?: InputRecord };
  const recordOf = (member: Member) => (member.record ??= recordIn(member.entry));
  const lineages: Lineage<Member>[] = [];
  let met = 0;
  for (const text of mergedTexts(tallies.map(tagged))) {
    const entry = text.slice(0, -TALLY_BYTES);
    const [tally, part] = [numberIn(text.slice(-TALLY_BYTES)), numberIn(entry.slice(-PART_BYTES))];
    const own: Member = { trail: trailOf(entry), entry, tally, part };
    const window = parts.windowOf(part);
    const lineage = lineages[window] ?? new Lineage();
    lineages[window] = lineage;
    lineage.moveTo(own.trail);
    for (const other of lineage.members) {
      if (other.tally === tally || parts.areSiblings(other.part, part)) continue;
      const [a, b] = [recordOf(other), recordOf(own)];
      const overlap = overlapOf(a, b);
      if (overlap)
        report.add(
          overlap,
          [
            { name: a.name, tally: other.tally },
            { name: b.name, tally },
          ],
          a.lines,
        );
    }
    lineage.add(own);
    if (++met % ENTRIES_A_TURN === 0) await pause();
  }
}
