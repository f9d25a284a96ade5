// Counts what a running total does not hold yet. Most new inputs are new from their first line, so they are counted
// and fingerprinted in one reading. Only if some turn out to hold known lines is the count made again without those.
import { createHash } from 'node:crypto';
import { hashBytesTo } from '../decode/fingerprint.js';
import type { Counted, EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import { isWithin, type ReadInput, type Reject, type StatsOptions } from '../engine/stats-collector.js';
import type { Source } from '../sources/contract/source.js';
import { Listing } from '../sources/listing.js';
import type { ByteString } from '../uri/bytes.js';
import { failureIn, InputChanged } from '../util/errors.js';
import { Scratch } from '../util/scratch.js';
import { type ListSpace, Spool, sortedTexts } from '../util/spool.js';
import { finishedInFile, finishedInObject } from './finished-lines.js';
import { fieldsOf, type KnownInputs, numberBytes, numberIn } from './inputs/entries.js';
import { forEitherLineEnd, isLong, isSameFile, recordOf } from './inputs/input-record.js';
import { isAsListed, isUnchanged } from './inputs/stat-fingerprints.js';
import { TextReader } from './inputs/text-starts.js';
import { NO_V1_DIGEST } from './inputs/v1-digest.js';
import { freshEntry, INPUT_NUMBER_BYTES, InputLocator, withPrefixCandidates } from './prefix-candidates.js';
import { AmbiguousMatches, Recognizer } from './recognize.js';
import { alsoClosing, countWithContents, hasRecord, type Reading, remember } from './save.js';

type Message = { reject: Reject } | { level: 'info' | 'warn'; fields: object; text: string };

/** Keeps back what a count has to say, until it is known that the count will stand. */
class HeldMessages {
  readonly options: Pick<StatsOptions, 'logger' | 'onReject'>;
  private readonly messages: Spool<Message>;

  constructor(
    private readonly listener: Pick<StatsOptions, 'logger' | 'onReject'>,
    { tempDir }: ListSpace,
  ) {
    this.messages = new Spool({ tempDir, heldItems: 0 });
    const hold = (level: 'info' | 'warn') => (fields: object, text: string) =>
      this.messages.push({ level, fields, text });
    this.options = {
      logger: { info: hold('info'), warn: hold('warn') },
      onReject: listener.onReject && ((reject) => this.messages.push({ reject })),
    };
  }

  release(): void {
    for (const message of this.messages) {
      if ('reject' in message) this.listener.onReject?.(message.reject);
      else this.listener.logger[message.level](message.fields, message.text);
    }
  }

  close(): void {
    this.messages.close();
  }
}

export interface Addition {
  /** Its stats are of the new lines, and its `inputs` are those that are new from their first line. */
  readonly counted: Counted;
  /** Undefined where there is nothing new to remember. */
  readonly inputs: KnownInputs | undefined;
  readonly continued: ReadonlySet<ByteString>;
  readonly grownInputs: number;
  readonly ambiguities: AmbiguousMatches;
  /** The files whose last line is left for a later run: how many, and one of them. */
  readonly unfinished: { count: number; example: string };
}

interface Resumption {
  readonly input: number;
  readonly knownLines: number;
  readonly hasGrown: boolean;
}

const GROWN = '+';
const LINES_BYTES = 6;
const PAGE_INPUTS = 500;
const ANY_REJECTS = { percent: 100 };

/** One try. It throws `InputChanged` if an input changes between two readings. */
export class NewLines {
  private readonly scratch: Scratch;
  private readonly held: HeldMessages;
  /** For each input with known lines: its number, how many, and whether it has more. */
  private readonly resumptions: Spool<ByteString>;
  private readonly fresh: Listing;
  private readonly ambiguities = new AmbiguousMatches();
  private readonly unfinished = { count: 0, example: '' };
  private readonly shrunk = new Set<number>();
  /** Short logs that look like copies. They are read in every run, so that the warning lasts as long as the doubt. */
  private readonly watched = new Set<number>();

  constructor(
    private readonly listing: Listing,
    private readonly known: KnownInputs,
    private readonly job: Job,
    private readonly options: EngineOptions,
  ) {
    this.scratch = new Scratch(options.resources.tempDir);
    this.held = new HeldMessages(options, options.resources);
    this.resumptions = new Spool(options.resources);
    this.fresh = new Listing(this.changedOrNew(), listing.options);
  }

  async count(part: number): Promise<Addition> {
    const { fresh, scratch, options, ambiguities, unfinished, shrunk, watched } = this;
    let [first, counted]: [Reading?, Counted?] = [];
    try {
      first = await this.firstCount();
      const { unread, rejected, counted: requests, filtered } = first.counted.stats;
      const [unreadNames, { read }] = [new Set(unread.map(({ input }) => input)), first];
      // A later run could not add the rest of an input that failed midway, so none of it is taken.
      const whole = { [Symbol.iterator]: () => except(read, ({ input }) => unreadNames.has(fresh.at(input).name)) };
      this.checkEnds(whole);
      const continued = await this.recognize(whole, part);
      let [resumed, grownInputs] = [0, 0];
      for (const { hasGrown } of this.resumed()) [resumed, grownInputs] = [resumed + 1, grownInputs + Number(hasGrown)];
      const newInputs = fresh.size - unread.length - resumed;
      const isWithinLimit = isWithin(options.maxRejects, rejected, rejected + requests + filtered);
      if (resumed === 0 && isWithinLimit && unread.every(({ lines }) => lines === 0)) {
        this.held.release();
        counted = first.counted;
      } else {
        for (const { input, reason } of unread) options.logger.warn({ input }, `${input}: ${reason}`);
        first.counted.close();
        counted = await this.secondCount(whole);
      }
      const taken = { listing: fresh, read: whole, unread: unreadNames, part, shrunk, watched };
      const inputs = fresh.size > unread.length ? await remember(taken, scratch, options.resources) : undefined;
      const stats = {
        ...counted.stats,
        inputs: newInputs,
        unread: unread.map((input) => ({ ...input, lines: 0 })),
      };
      return {
        counted: alsoClosing({ ...counted, stats }, scratch),
        inputs,
        continued,
        grownInputs,
        ambiguities,
        unfinished,
      };
    } catch (error) {
      for (const each of [counted ?? first?.counted, scratch]) each?.close();
      throw error;
    } finally {
      for (const each of [fresh, this.held, this.resumptions, first?.read]) each?.close();
    }
  }

  private async *changedOrNew(): AsyncGenerator<Source[]> {
    for await (const page of this.listing) {
      const sources = page.filter((source) => !isUnchanged(source, this.known.statFingerprints));
      for (const [index, source] of sources.entries()) sources[index] = await this.finishedPart(source);
      yield sources;
    }
  }

  /** Every reading of an input must end at the same byte, however it grows meanwhile. */
  private async finishedPart(source: Source): Promise<Source> {
    const { path, object, name } = source;
    if (path === undefined && !object) return source;
    const now = this.options.clock.now();
    const size = object ? await finishedInObject(source, this.options.stores, now) : finishedInFile(source, now);
    if (size !== source.size && this.unfinished.count++ === 0) this.unfinished.example = name;
    return object ? { ...source, size, object: { ...object, size } } : { ...source, size, endsAtSize: true };
  }

  /** A file that was emptied and filled again since its end was chosen has been read to the middle of some line. */
  private checkEnds(read: Iterable<ReadInput>): void {
    for (const { input, content } of read) {
      const source = content.endsInMidLine && this.fresh.at(input);
      if (source && !isAsListed(source) && finishedInFile(source, this.options.clock.now()) !== source.size)
        throw new InputChanged();
    }
  }

  private async firstCount(): Promise<Reading> {
    try {
      // The limit is for the new lines alone.
      return await countWithContents(this.fresh, this.job, {
        ...this.options,
        ...this.held.options,
        maxRejects: ANY_REJECTS,
      });
    } catch (error) {
      this.held.release();
      throw error;
    }
  }

  /** Gives the content keys of the texts that are now known to be continued. */
  private async recognize(read: Iterable<ReadInput>, part: number): Promise<ReadonlySet<ByteString>> {
    const { listing, fresh, known, options } = this;
    const reader = new TextReader(options.stores, this.job.input);
    const recognizer = new Recognizer(
      reader,
      new InputLocator(listing, known.statFingerprints, this.scratch),
      known.v1,
    );
    for await (const [own, candidates] of withPrefixCandidates(
      sortedTexts(this.freshEntries(read, part), options.resources),
      known.records,
    )) {
      const source = () => fresh.at(own.input);
      const { knownLines, ambiguity } = await recognizer.recognize(source, own, candidates).catch((error: unknown) => {
        throw error instanceof InputChanged || !isAsListed(source())
          ? new InputChanged()
          : failureIn(source().name, error);
      });
      if (ambiguity) this.ambiguities.add(() => source().name, ambiguity);
      if (ambiguity?.isCopy && !isLong(own.record)) this.watched.add(own.input);
      if (candidates.longer.some((record) => isSameFile(own.record, record))) this.shrunk.add(own.input);
      if (knownLines === 0) continue;
      const numbers = numberBytes(own.input, INPUT_NUMBER_BYTES) + numberBytes(knownLines, LINES_BYTES);
      this.resumptions.push(numbers + (knownLines < own.record.lines ? GROWN : ''));
    }
    return recognizer.continued;
  }

  private *freshEntries(read: Iterable<ReadInput>, part: number): Generator<ByteString> {
    for (const each of read) {
      const { input, content } = each;
      // An input whose id is new is new, even if another had the same lines.
      if (!hasRecord(each) || this.fresh.at(input).id !== undefined) continue;
      const { hashedLines, firstTimedLine = Number.POSITIVE_INFINITY } = content;
      const timedHashBytes = hashBytesTo(firstTimedLine, content);
      yield* forEitherLineEnd(recordOf(this.fresh.at(input), content, part, NO_V1_DIGEST), content).map(
        (record, index) => freshEntry({ input, record, hashedLines, timedHashBytes, isSecond: index > 0 }),
      );
    }
  }

  /** In the order of the inputs. Of a young log's two entries, the one that knows more lines holds. */
  private *resumed(): Generator<Resumption, undefined> {
    let last: Resumption | undefined;
    for (const entry of sortedTexts(this.resumptions, this.options.resources)) {
      const take = fieldsOf(entry);
      const input = numberIn(take(INPUT_NUMBER_BYTES));
      if (last && last.input !== input) yield last;
      last = { input, knownLines: numberIn(take(LINES_BYTES)), hasGrown: take(1) === GROWN };
    }
    if (last) yield last;
  }

  private async secondCount(first: Iterable<ReadInput>): Promise<Counted> {
    const [expected, met] = [createHash('sha256'), createHash('sha256')];
    const rest = new Listing(
      this.withNewLines(first, (digest) => expected.update(digest)),
      this.listing.options,
    );
    const { counted, read } = await countWithContents(rest, this.job, this.options).finally(() => rest.close());
    for (const { content } of read) met.update(content.digest);
    read.close();
    if (met.digest().equals(expected.digest()) && counted.stats.unread.length === 0) return counted;
    counted.close();
    throw new InputChanged();
  }

  private *withNewLines(read: Iterable<ReadInput>, onTaken: (digest: ByteString) => void): Generator<Source[]> {
    const resumptions = this.resumed();
    const page: Source[] = [];
    let next = resumptions.next().value;
    for (const { input, content } of read) {
      const knownLines = next?.input === input ? next.knownLines : 0;
      if (knownLines > 0) next = resumptions.next().value;
      if (knownLines > 0 && knownLines >= content.lines) continue;
      onTaken(content.digest);
      if (page.push({ ...this.fresh.at(input), knownLines }) === PAGE_INPUTS) yield page.splice(0);
    }
    yield page;
  }
}

function* except<T>(items: Iterable<T>, isLeftOut: (item: T) => boolean): Generator<T> {
  for (const item of items) if (!isLeftOut(item)) yield item;
}
