import type { Layout } from '../formats/records/layout.js';
import type { Source } from '../sources/contract/source.js';
import { readSmallFileNow } from '../sources/file/read.js';
import { type InputToRead, type Listing, readAhead } from '../sources/listing.js';
import { OrderedQueue } from '../util/async.js';
import { asInputError, type UrltallyError } from '../util/errors.js';
import { KIB } from '../util/limits.js';
import { CleanDispatcher, FEW_BYTES } from './clean-dispatcher.js';
import { blockBytesOf, type CountOptions } from './counting.js';
import { joinLeftOut, nothingLeftOut } from './job/filters.js';
import type { Job } from './job/job.js';
import { LineRecorder, type LineStats } from './job/line-stats.js';
import { BlockCutter, LIVE_BLOCK_MS, rangesOf } from './planner.js';
import { SchemaGroups } from './schema-groups.js';
import { StatsCollector } from './stats-collector.js';
import type { RunStats } from './summary.js';
import { LineCleaner } from './worker/line-cleaner.js';
import type { BlockTask, CleanAnswer, RangeTask } from './worker/messages.js';
import { openChecked } from './worker/open-checked.js';

const OBJECTS_AHEAD = 128;
const SMALL_FILE_BYTES = 128 * KIB;

interface Sent {
  readonly lines: RangeTask | BlockTask;
  readonly answer: Promise<CleanAnswer>;
}

/** Lines that are being cleaned, or what the main thread itself learnt of an input. */
type Piece = Sent | { readonly stats: LineStats };

/** Gives each record's canonical URL, in input order, as soon as its line has come. */
export class Cleaner {
  private readonly inline: LineCleaner;
  private readonly dispatcher: CleanDispatcher;
  private readonly cutter: BlockCutter;
  private readonly queue: OrderedQueue<Piece>;
  private readonly collector: StatsCollector;
  private readonly schemaGroup: SchemaGroups;
  /** The layouts of the schema group that a line has revised. */
  private readonly revised = new Map<string | undefined, Layout>();
  private readonly requestsByRule: number[];
  private readonly smallFileBuffer = Buffer.allocUnsafeSlow(SMALL_FILE_BYTES);
  private leftOut = nothingLeftOut();
  /** The last input that could not be read to its end. */
  private failedInput = -1;

  constructor(
    private readonly listing: Listing,
    private readonly job: Job,
    private readonly options: CountOptions,
  ) {
    this.inline = new LineCleaner(job, options.onReject !== undefined);
    this.dispatcher = new CleanDispatcher({ ...job, revisesLayouts: true }, options, this.inline);
    this.cutter = new BlockCutter(blockBytesOf(options));
    // A small file takes three places: its layout, its lines and its end.
    this.queue = new OrderedQueue(options.resources.workers * 3 + 1);
    this.collector = new StatsCollector(options);
    this.schemaGroup = new SchemaGroups(listing, options.stores, job, 'once');
    this.requestsByRule = this.inline.interpreter.canonicalizer.book.rules.map(() => 0);
  }

  /** Lines of output, in chunks. */
  async *lines(): AsyncGenerator<Uint8Array> {
    try {
      for await (const piece of this.queue.through(this.pieces())) {
        if ('stats' in piece) this.collector.add(piece.stats);
        else yield* this.receive(piece);
      }
    } finally {
      this.schemaGroup.stop();
      // The workers end in the background.
      this.dispatcher.close().catch(() => {});
    }
    this.collector.checkRejects();
    this.collector.checkAgents();
  }

  stats(): RunStats {
    const { rules } = this.inline.interpreter.canonicalizer.book;
    const stats = () => this.collector.stats(rules, this.requestsByRule);
    this.collector.sayIfAllFiltered([this.leftOut]);
    this.collector.close(stats());
    return stats();
  }

  private async *pieces(): AsyncGenerator<Piece> {
    let input = 0;
    for await (const toRead of readAhead(this.listing, this.options.stores, OBJECTS_AHEAD)) {
      this.dispatcher.expect(this.listing.bytes);
      yield* this.piecesOf(input++, toRead);
    }
  }

  private async *piecesOf(input: number, { source, chunks }: InputToRead): AsyncGenerator<Piece> {
    const { name, size } = source;
    const notes = new LineRecorder({ input, name }, undefined);
    const [isLive, blockBytes] = [size === undefined, blockBytesOf(this.options)];
    const isAwaited = () => isLive && this.queue.held.every((piece) => 'stats' in piece);
    const timeoutFor = (length: number) => (length <= FEW_BYTES && isAwaited() ? 0 : LIVE_BLOCK_MS);
    let failure: UrltallyError | undefined;
    try {
      const opened = await openChecked(this.bytesIfSmall(source) ?? chunks, {
        name,
        job: this.job,
        recorder: notes,
        settle: (detected, lines) => this.schemaGroup.settle(detected, input, source.stream && lines),
        isLive,
      });
      try {
        yield { stats: notes.opening() };
        const isRanged = opened.isVerbatim && source.path !== undefined && !opened.onlyBlock && this.dispatcher.hasPool;
        const parts = isRanged
          ? rangesOf(source, notes.of, opened.layout, () => blockBytes)
          : this.cutter.cut(opened.blocks, notes.of, isLive ? timeoutFor : undefined);
        for await (const lines of parts) {
          if (input === this.failedInput) break;
          yield this.send(lines, isAwaited());
        }
      } finally {
        opened.close();
      }
    } catch (error) {
      failure = asInputError(error);
    }
    yield { stats: notes.finish(failure) };
  }

  /** Waiting for each step of a small file would take longer than cleaning it. */
  private bytesIfSmall({ path, size, stream, failure }: Source): Buffer | undefined {
    if (path === undefined || size === undefined || stream || failure) return undefined;
    return readSmallFileNow(path, size, this.smallFileBuffer);
  }

  private send(given: RangeTask | BlockTask, isAwaited: boolean): Sent {
    const lines = { ...given, layout: this.revised.get(given.layout.schemaGroup) ?? given.layout };
    return { lines, answer: this.dispatcher.clean(lines, isAwaited) };
  }

  private async *receive({ lines, answer: pending }: Sent): AsyncGenerator<Uint8Array> {
    const { schemaGroup } = lines.layout;
    let answer = await pending;
    // These lines were sent before the ones in front of them had revised their layout.
    if ((this.revised.get(schemaGroup) ?? lines.layout) !== lines.layout) answer = await this.send(lines, false).answer;
    if (lines.kind === 'block') this.cutter.recycle(lines.buffer);
    const { stats, urls, requestsByRule, leftOut, revised } = answer;
    if (lines.input !== this.failedInput) {
      if (stats.failure) this.failedInput = lines.input;
      if (revised && schemaGroup !== undefined) this.revised.set(schemaGroup, revised);
      if (leftOut) this.leftOut = joinLeftOut([this.leftOut, leftOut]);
      for (const [id, requests] of requestsByRule)
        this.requestsByRule[id] = (this.requestsByRule[id] as number) + requests;
      this.collector.add(stats);
      if (urls.length > 0) yield urls;
    }
    this.dispatcher.recycle(answer);
  }
}
