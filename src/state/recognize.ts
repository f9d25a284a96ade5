// Decides how many of an input's first lines a running total holds already, and says where that cannot be told.
import type { Source } from '../sources/contract/source.js';
import type { ByteString } from '../uri/bytes.js';
import { asInputError, InputChanged } from '../util/errors.js';
import { option, plural } from '../util/messages.js';
import type { Extent } from '../util/scratch.js';
import type { InputRecord, Origin } from './inputs/input-record.js';
import {
  contentKey,
  isEarlierVersion,
  isLong,
  isSameFile,
  isSameInode,
  isSamePlace,
  isSameText,
  shownName,
} from './inputs/input-record.js';
import type { TextReader, TextStart } from './inputs/text-starts.js';
import { v1Matches } from './legacy/v1-inputs.js';
import type { Fresh, InputLocator, PrefixCandidates } from './prefix-candidates.js';

export interface Recognition {
  readonly knownLines: number;
  readonly ambiguity?: AmbiguousMatch | undefined;
}

interface AmbiguousMatch {
  /** How many lines may be counted wrongly. */
  readonly lines: number;
  readonly text: string;
  /** The doubt is whether it and another input of this run are one log. */
  readonly isCopy?: boolean;
}

/**
 * A counted text that an input starts with, and whether those are the same requests or others that were logged alike.
 */
interface Match {
  readonly record: InputRecord;
  readonly isSameLog: boolean;
  readonly isSure: boolean;
  readonly cutsLine?: boolean;
}

const counted = (lines: number, why: string): AmbiguousMatch => ({
  lines,
  text: `${why}. It is counted, so up to ${plural(lines, 'line')} may be in the total twice`,
});
const leftOut = (lines: number, why: string): AmbiguousMatch => ({
  lines,
  text: `${why}. That is not counted again, so up to ${plural(lines, 'line')} may be missing from the total`,
});

/** Two servers may well log a few requests alike. A long text that they share is told, but is not held to be in doubt. */
const copyOf = (shared: InputRecord, other: Source): AmbiguousMatch => ({
  lines: isLong(shared) ? 0 : shared.lines,
  text:
    `it and ${other.name} look like copies of one log, so what they share (${plural(shared.lines, 'line')}) is ` +
    'counted once. If each of them grows in its own way, both will be counted in full',
  isCopy: true,
});

export class Recognizer {
  /** The content keys of the texts that this run has found to be continued. */
  readonly continued = new Set<ByteString>();
  /** Inputs that were told to be the start of a longer one, which need not tell of the pair again. */
  private readonly toldAsStart = new Set<string>();

  constructor(
    private readonly reader: TextReader,
    private readonly locator: InputLocator,
    private readonly v1: Extent,
  ) {}

  async recognize(source: () => Source, fresh: Fresh, candidates: PrefixCandidates): Promise<Recognition> {
    const own = fresh.record;
    // Its first entry has met all shorter texts, but not the longer ones that end its last line with CRLF.
    if (fresh.isSecond) return (await this.withinLonger(source, fresh, candidates, true)) ?? { knownLines: 0 };
    const matches = await this.verify(source, own, candidates.shorter);
    const isWhole = () => matches.some(({ isSameLog, record }) => isSameLog && record.bytes === own.bytes);
    const v1 = isWhole() ? undefined : await v1Matches(source, own, this.v1, this.reader);
    for (const record of v1?.starts ?? [])
      matches.push({ ...(await this.classify(own, record)), cutsLine: record.cutsLine });

    matches.sort((a, b) => b.record.bytes - a.record.bytes || Number(b.isSure) - Number(a.isSure));
    // A counted text that is gone may have grown into another input. A copy of that input must not resume it too.
    const bytesOfAnother = matches.find(({ isSameLog }) => !isSameLog)?.record.bytes ?? 0;
    const same = matches.find(
      ({ isSameLog, isSure, record }) => isSameLog && (isSure || record.bytes >= bytesOfAnother),
    );
    const knownLines = same?.record.lines ?? 0;
    const isContinued = (text: InputRecord) =>
      this.continued.has(contentKey(text)) ||
      matches.some(({ record }) => record.isContinued && isSameText(record, text));
    // A longer log that starts with this one would have continued what this one goes on from.
    const mayBeUnseen = !same || isContinued(same.record);
    const within =
      knownLines < own.lines && (await this.withinLonger(source, fresh, candidates, mayBeUnseen, same?.record));
    if (within) return within;

    const earlierVersions = candidates.alike.filter((record) => isEarlierVersion(record, own));
    const linesAgain = Math.min(own.lines, Math.max(...earlierVersions.map(({ lines }) => lines))) - knownLines;
    // Version 1 counted every copy, so each may go on from there.
    const isFromV1 = (record: InputRecord) => v1?.starts.some((start) => start === record);
    if (same && knownLines < own.lines && own.hasTimedPrefix && !isFromV1(same.record)) {
      // Logs that part ways were never copies. But where its own file was the one that went on, this is an edit.
      if (isContinued(same.record) && linesAgain <= 0) {
        const why = `its first ${plural(knownLines, 'line')} are those of ${shownName(same.record)}, which went on in another way`;
        return { knownLines: 0, ambiguity: isLong(same.record) ? counted(knownLines, why) : undefined };
      }
      this.continued.add(contentKey(same.record));
    }

    const alike = (match: Match) =>
      `its first ${plural(match.record.lines, 'line')} and the input ${shownName(match.record)} have the same content, ` +
      (own.isTimed ? 'which is only one request' : 'but no times to show whether they are the same requests');
    const other = matches.find(({ isSure, record }) => !isSure && record.lines > knownLines);
    const ambiguities = [
      same && own.isTimed && (await this.presentCopy(source, own, matches, same.record)),
      same && !same.isSure && leftOut(knownLines, alike(same)),
      same?.cutsLine && leftOut(1, `line ${knownLines} has grown since it was counted without its line end`),
      other && counted(other.record.lines - knownLines, alike(other)),
      linesAgain > 0 && counted(linesAgain, 'it has changed since it was counted, and not only at its end'),
      !same &&
        v1?.unclear &&
        counted(own.lines, 'it has changed since an earlier release counted it, which kept too little to tell how'),
      !same &&
        candidates.isCrowded &&
        counted(own.lines, 'too many counted inputs start like it to compare it with them all'),
    ];
    return { knownLines, ambiguity: ambiguities.find((ambiguity) => typeof ambiguity === 'object') };
  }

  /** Decides whether a counted text that the input starts with is the same log, and how sure that is. */
  private async classify(own: InputRecord, record: InputRecord): Promise<Match> {
    const isTimed = own.isTimed || record.isTimed;
    const keptItsTime = own.time !== '' && own.time === record.time && isSameText(own, record);
    const same = (isSure: boolean) => ({ record, isSameLog: true, isSure });
    if (isSameInode(own, record)) return same(true);
    if (isSamePlace(own, record)) return same(isTimed || record.inode === '' || keptItsTime);
    if (isTimed) return same(!record.hasOneRecord || keptItsTime);
    // Without times, a copy beside its original is another input, as in any run.
    if (await this.locator.isStillThere(record))
      return { record, isSameLog: false, isSure: !isLong(record) && !isSameText(own, record) };
    if (keptItsTime || isLong(record)) return same(keptItsTime && isLong(record));
    return { record, isSameLog: false, isSure: false };
  }

  /** Reads the input again, unless the digest of its whole text settles the matter. */
  private async verify(source: () => Source, own: InputRecord, shorter: readonly InputRecord[]): Promise<Match[]> {
    const classified: Match[] = [];
    for (const record of shorter) classified.push(await this.classify(own, record));
    const plausible = classified.filter(({ isSameLog, isSure }) => isSameLog || !isSure);
    const copies = plausible.filter(({ record }) => isSameText(own, record));
    if (copies.length === plausible.length || (isLong(own) && copies.some(({ isSameLog }) => isSameLog))) return copies;

    const starts = await this.reader.starts(source(), [own.bytes, ...plausible.map(({ record }) => record.bytes)]);
    if (starts.get(own.bytes)?.digest !== own.digest) throw new InputChanged();
    return plausible.flatMap((match): Match | [] => {
      const start = starts.get(match.record.bytes);
      return start?.digest === match.record.digest ? { ...match, cutsLine: start.cutsLine } : [];
    });
  }

  /**
   * For an input that may be an earlier copy of a log that was counted when it was longer. `mayBeUnseen` says whether
   * that log could be one that is not here.
   */
  private async withinLonger(
    source: () => Source,
    { record: own, hashedLines }: Fresh,
    { longer, later }: PrefixCandidates,
    mayBeUnseen: boolean,
    resumed?: InputRecord,
  ): Promise<Recognition | undefined> {
    if (!own.hasTimedPrefix || longer.length === 0) return undefined;
    const known = (ambiguity: AmbiguousMatch | undefined) => {
      this.continued.add(contentKey(own));
      return { knownLines: own.lines, ambiguity };
    };
    let unseen = longer;
    const lengths = [own, ...longer].map(({ bytes }) => bytes);
    for await (const [other, starts] of this.othersAt([...longer, ...later], source(), lengths)) {
      if (startsWith(starts, own) && longer.some((record) => startsWith(starts, record)))
        return known(copyOf(own, other));
      unseen = unseen.filter((record) => !startsWith(starts, record));
    }
    // A file that shrank and then grew is being written to, so its earlier, longer version cannot hold the new lines.
    const gone = unseen.find((record) => !(resumed?.hasShrunk && !record.hasShrunk && isSameFile(own, record)));
    if (!gone || !mayBeUnseen) return undefined;
    const alikeLines = Math.max(hashedLines, resumed?.lines ?? 0);
    const why = `its first ${plural(alikeLines, 'line')} are those of the longer input ${shownName(gone)}, which is not here to compare the rest with`;
    return known(alikeLines < own.lines ? leftOut(own.lines - alikeLines, why) : undefined);
  }

  /** Looks for another input of which this one is the start, or which is the start of this one. */
  private async presentCopy(source: () => Source, own: InputRecord, matches: readonly Match[], longest: InputRecord) {
    for (const { record } of matches) {
      if (isSameInode(own, record) || (isLong(record) && !isSameText(record, longest))) continue;
      for await (const [other, starts] of this.othersAt([record], source(), [record.bytes, record.bytes + 1])) {
        if (!startsWith(starts, record) || this.toldAsStart.has(other.name)) continue;
        if (!starts.has(record.bytes + 1)) return copyOf(record, other);
        if (!isSameText(own, record)) continue;
        this.toldAsStart.add(source().name);
        return copyOf(record, other);
      }
    }
    return undefined;
  }

  /** The other inputs of this run that are where these were, each with its starts of these lengths. */
  private async *othersAt(origins: readonly Origin[], own: Source, lengths: readonly number[]) {
    const met = new Set([own.address]);
    for (const origin of origins) {
      for (const source of await this.locator.of(origin)) {
        if (met.size === met.add(source.address).size) continue;
        try {
          yield [source, await this.reader.starts(source, lengths)] as const;
        } catch (error) {
          // An unreadable input is passed over. `asInputError` throws any other error.
          if (asInputError(error) instanceof InputChanged) throw error;
        }
      }
    }
  }
}

const startsWith = (starts: ReadonlyMap<number, TextStart>, { bytes, digest }: InputRecord) =>
  starts.get(bytes)?.digest === digest;

const MOST_TOLD = 10;
const MOST_LISTED = 1000;

/** What a run could not tell for certain about its inputs. */
export class AmbiguousMatches {
  readonly names: string[] = [];
  lines = 0;
  private inputs = 0;
  private readonly told: string[] = [];

  add(nameOf: () => string, { lines, text }: AmbiguousMatch): void {
    this.lines += lines;
    if (++this.inputs <= MOST_TOLD) this.told.push(`${nameOf()}: ${text}`);
    if (lines > 0 && this.names.length < MOST_LISTED) this.names.push(nameOf());
  }

  get warnings(): string[] {
    if (this.inputs <= MOST_TOLD) return this.told;
    const inAll = `${plural(this.inputs, 'input')} have such a warning, and ${plural(this.lines, 'line')} are in doubt in all`;
    return [...this.told, `${inAll}; ${option('summary')} lists up to ${MOST_LISTED} of the inputs`];
  }
}
