// Takes pushed batches into the total, each exactly once. A batch goes to a file and is counted from there. If it can be read,
// the file gets its lasting name, and only then is the sender answered. Checkpoints add the workers' rows to the total and
// remove the files. Whenever those rows cannot be trusted, they are dropped and the files are counted again.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { Engine, type EngineOptions } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import { addCounts, type LineStats, noDetailedCounts } from '../engine/job/line-stats.js';
import { isWithin, type RunStats, statsSince } from '../engine/stats-collector.js';
import { TOO_MUCH_TEXT } from '../engine/worker/stream-sample.js';
import type { Source } from '../sources/contract/source.js';
import { Listing } from '../sources/listing.js';
import { type Batch, type BatchFolder, batchIdOf, type Draft, uniqueBatchId } from '../state/batches.js';
import { countWaiting, forBatches, provenanceOfBatches } from '../state/waiting-batches.js';
import type { ByteString } from '../uri/bytes.js';
import { Condition, inTurns, shared } from '../util/async.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { MAX_BATCH_TEXT_BYTES, MIB } from '../util/limits.js';
import { nameOptions, option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import type { LiveTotal } from './live-total.js';
import { BodyTooLarge, type Sender } from './senders.js';

export class Refusal extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 408 | 413 | 429 | 503,
    message: string,
  ) {
    super(message);
  }
}

const UNPACKING = { mostBytes: MAX_BATCH_TEXT_BYTES, mostHeldBytes: 8 * MIB };
const MOST_STREAMS = 1000;
/** Beyond these there is a checkpoint at once, so that a start after a crash has little to count again. */
const MOST_WAITING = { batches: 2000, bytes: 256 * MIB };

/** `again` means that the engine was replaced before it had answered. */
type Verdict = { accepted: Promise<unknown> } | { refusal: Refusal } | 'again';

interface Arrival {
  readonly draft: Draft;
  readonly batch: Batch;
  /** Its id is that of its bytes, which holds only if its lines have times. */
  readonly needsTimes: boolean;
  readonly synced: Promise<void>;
  decide(verdict: Verdict): void;
}

/** One engine, with the batches that it has been given. */
class Counting {
  readonly engine: Engine;
  /** By their numbers as inputs. */
  readonly arrivals = new Map<number, Arrival>();
  /** Of the batches in its rows. Each resolves when the batch is safe. */
  readonly commits: Promise<Batch>[] = [];
  /** Its rows hold lines of a batch that was not accepted. */
  isSpoilt = false;
  bytes = 0;
  stats: RunStats | undefined;
  private inputs = 0;
  private readonly queue: Source[] = [];
  private readonly change = new Condition();
  private feeding: { done: Promise<void>; isEnding: boolean } | undefined;

  constructor(
    job: Job,
    private readonly options: EngineOptions,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.engine = new Engine(forBatches(job), { ...options, maxRejects: { percent: 100 }, tuning: { inlineBytes: 0 } });
    this.feed();
  }

  add(arrival: Arrival, source: Source): void {
    this.arrivals.set(this.inputs++, arrival);
    this.queue.push(source);
    this.bytes += source.size ?? 0;
    this.change.notify();
  }

  /** Batches that come meanwhile wait until the rows are closed. */
  async checkpoint() {
    const feeding = this.feeding as NonNullable<typeof this.feeding>;
    feeding.isEnding = true;
    this.change.notify();
    await feeding.done;
    const counted = await this.engine.checkpoint();
    const [commits, before] = [this.commits.splice(0), this.stats];
    [this.stats, this.bytes] = [this.engine.collector.stats(), 0];
    this.feed();
    return { counted: { ...counted, stats: statsSince(before, this.stats) }, commits };
  }

  async abandon(): Promise<void> {
    if (this.feeding) this.feeding.isEnding = true;
    this.change.notify();
    await this.engine.abandon();
  }

  /** A listing remembers its inputs, so each lasts only until the next checkpoint. */
  private feed(): void {
    const feeding = { done: Promise.resolve(), isEnding: false };
    const listing = new Listing(this.pages(feeding), {
      space: this.options.resources,
      hasStreams: false,
      hasBuckets: false,
    });
    feeding.done = this.engine.feed(listing).finally(() => listing.close());
    feeding.done.catch(this.onFailure);
    this.feeding = feeding;
  }

  private async *pages(feeding: { isEnding: boolean }): AsyncGenerator<Source[]> {
    for (;;) {
      await this.change.until(() => this.queue.length > 0 || feeding.isEnding);
      if (feeding.isEnding) return;
      yield this.queue.splice(0);
    }
  }
}

export class Intake {
  /** For the server's own counters. */
  readonly batches = { accepted: 0, duplicate: 0 };
  readonly lines = { counted: 0, filtered: 0, skipped: 0, rejected: 0 };
  isClosed = false;
  private counting: Counting | undefined;
  /** Why nothing can be accepted for now. */
  private stall: string | undefined;
  private readonly change = new Condition();
  /** Of the batches that are safe, but not in the total yet. */
  private readonly accepted = new Set<ByteString>();
  private readonly arriving = new Map<ByteString, { batch: Batch; done: Promise<unknown> }>();
  /** The number of each stream's sample, or 0. */
  private readonly samples: Map<string, number>;
  private readonly growingSamples = new Set<string>();
  private readonly syncFolder = shared(() => this.folder.sync());
  private readonly unpackInTurn = inTurns();

  /** Adds all that has been accepted to the total. It rejects if that cannot be written. */
  readonly checkpoint = shared(() => this.total.inTurn(() => this.addToTotal()));

  constructor(
    private readonly total: LiveTotal,
    private readonly folder: BatchFolder,
    private readonly job: Job,
    private readonly options: EngineOptions,
  ) {
    this.samples = folder.samples();
  }

  get isStalled(): boolean {
    return this.stall !== undefined;
  }

  /** Resolves when the batch is safe, or has been before. */
  async push(stream: string, body: AsyncIterable<Buffer>, { batchId, unpack, format }: Sender): Promise<void> {
    this.checkRoom(stream);
    const drafts: Draft[] = [];
    const store = async (chunks: AsyncIterable<Buffer>) => {
      const [draft, hash] = [await this.folder.startDraft().catch(notNow), createHash('sha256')];
      drafts.push(draft);
      let bytes = 0;
      for await (const chunk of chunks) {
        bytes += chunk.length;
        hash.update(chunk);
        await draft.file.writeFile(chunk).catch(notNow);
      }
      return { draft, bytes, digest: hash.digest('hex') };
    };
    try {
      const sent = await store(body);
      // Unpacking takes memory, so it waits for the whole body, and is done for one at a time.
      const { draft, bytes } =
        unpack && sent.bytes > 0
          ? await this.unpackInTurn(() => store(unpack(createReadStream(sent.draft.path), UNPACKING))).catch(unreadable)
          : sent;
      if (bytes === 0) return;
      const id = batchIdOf([stream, batchId === undefined ? sent.digest : `id ${batchId}`].join('\n'));
      // A retry may overtake the first try.
      for (let first = this.arriving.get(id); first; first = this.arriving.get(id)) await first.done;
      const batch = { id, stream, format, sample: this.samples.get(stream) ?? 0 };
      const taking = this.take(batch, draft, batchId === undefined).finally(() => this.arriving.delete(id));
      this.arriving.set(id, { batch, done: taking.catch(() => {}) });
      await taking;
    } catch (error) {
      throw error instanceof Refusal && error.status === 400 && drafts[0]
        ? this.keeping(drafts[0], stream, error)
        : error;
    } finally {
      for (const { file, path } of drafts) await Promise.allSettled([file.close(), rm(path, { force: true })]);
    }
  }

  async close(): Promise<void> {
    try {
      await this.checkpoint();
    } finally {
      [this.isClosed, this.stall] = [true, 'the server is stopping'];
      this.change.notify();
      await this.dropCounting(new Refusal(503, 'the server is stopping'));
    }
  }

  private checkRoom(stream: string): void {
    if (this.stall) throw new Refusal(503, this.stall);
    if (!this.samples.has(stream) && this.samples.size >= MOST_STREAMS)
      throw new Refusal(400, `there are ${MOST_STREAMS} streams already, which is the limit. Use one of their names`);
  }

  private async take(batch: Batch, draft: Draft, needsTimes: boolean): Promise<void> {
    const { id, stream } = batch;
    let synced: Promise<void> | undefined;
    for (;;) {
      const { counting } = this;
      this.checkRoom(stream);
      if (!counting) {
        await this.change.next();
        continue;
      }
      if (this.accepted.has(id) || this.total.holds(id)) return void this.batches.duplicate++;
      synced ??= draft.file.datasync();
      synced.catch(() => {});
      const own = { draft, batch, needsTimes, synced };
      const source = this.folder.sourceOf(batch, draft.path);
      const verdict = await new Promise<Verdict>((decide) => counting.add({ ...own, decide }, source));
      if (verdict === 'again') continue;
      if ('refusal' in verdict) throw verdict.refusal;
      await verdict.accepted.catch(notNow);
      return;
    }
  }

  /** Is shown what became of each batch's lines, and gives what the run is to account for. */
  private screen(counting: Counting, stats: LineStats): LineStats {
    const { input, name, counts, layout } = stats;
    const arrival = counting.arrivals.get(input);
    counting.arrivals.delete(input);
    const refusal = this.refusalOf(stats);
    if (arrival && !refusal) {
      const accepted = this.commit(arrival, stats);
      counting.commits.push(accepted);
      arrival.decide({ accepted });
      accepted.catch(() => this.spoil(counting));
      if (counting.commits.length >= MOST_WAITING.batches || counting.bytes >= MOST_WAITING.bytes)
        this.checkpointSoon();
      // The end of the run, when the warnings of a schema group would be given, may be far off.
      return { ...stats, layout: layout && { ...layout, schemaGroup: undefined } };
    }
    if (refusal) arrival?.decide({ refusal });
    if (counts.counted > 0) this.spoil(counting);
    return { input, name, counts: noDetailedCounts() };
  }

  private refusalOf({ failure, counts, firstReject }: LineStats): Refusal | undefined {
    const { maxRejects, optionNaming } = this.options;
    const refusal = (status: Refusal['status'], message: string) =>
      new Refusal(status, nameOptions(message, optionNaming));
    if (failure?.message === TOO_MUCH_TEXT) return refusal(413, failure.message);
    if (failure)
      return refusal(
        ['WRITE_FAILED', 'INPUT_UNREADABLE', 'ABORTED'].includes(failure.code) ? 503 : 400,
        failure.message,
      );
    const records = counts.lines - counts.nonRecords;
    if (isWithin(maxRejects, counts.rejected, records)) return undefined;
    return refusal(
      400,
      `${counts.rejected} of its ${records} records were rejected, more than ${option('maxRejects')} allows. The first is line ${firstReject?.line}: ${firstReject?.reason}`,
    );
  }

  private async commit(
    { draft, batch: own, needsTimes, synced }: Arrival,
    { batch: reading, counts }: LineStats,
  ): Promise<Batch> {
    const batch = needsTimes && !reading?.isTimed ? { ...own, id: uniqueBatchId() } : own;
    await synced;
    await this.folder.accept(draft, batch);
    await this.syncFolder().catch(async (error: unknown) => {
      await this.folder.remove([batch]);
      throw error;
    });
    this.accepted.add(batch.id);
    this.batches.accepted++;
    addCounts(this.lines, counts);
    if (!this.samples.has(batch.stream)) this.samples.set(batch.stream, 0);
    if (reading?.nextSample && counts.counted + counts.filtered > 0) await this.addSample(batch, reading.nextSample);
    return batch;
  }

  /** The batch is safe either way, and a later one will offer a sample again. */
  private async addSample({ stream, sample }: Batch, text: ByteString): Promise<void> {
    if (this.growingSamples.has(stream) || this.samples.get(stream) !== sample) return;
    this.growingSamples.add(stream);
    await this.folder.addSample(stream, sample + 1, text).then(
      () => this.samples.set(stream, sample + 1),
      () => {},
    );
    this.growingSamples.delete(stream);
  }

  private keeping(draft: Draft, stream: string, { status, message }: Refusal): Refusal {
    let kept: string | undefined;
    try {
      kept = this.folder.keepRefused(draft, stream, this.options.clock.now());
    } catch {
      // The refusal matters more than its evidence.
    }
    this.options.logger.warn(
      { input: stream, kept },
      `${stream}: a batch is refused${kept ? `, and kept as ${kept}` : ''}: ${message}`,
    );
    return new Refusal(status, message);
  }

  private spoil(counting: Counting): void {
    counting.isSpoilt = true;
    this.checkpointSoon();
  }

  private checkpointSoon(): void {
    // It has said why, if it fails.
    if (!this.isClosed) this.checkpoint().catch(() => {});
  }

  private async addToTotal(): Promise<void> {
    try {
      const isAdded = await this.addRows().catch((error: unknown) => {
        this.options.logger.warn({}, `${causeOf(error)}. The batches that were accepted are counted again`);
        return this.dropCounting(new Refusal(503, 'the count had to start again')).then(() => false);
      });
      if (!isAdded) await this.countAgain();
      this.folder.tidySamples([...this.arriving.values()].map(({ batch }) => batch));
    } catch (error) {
      if (!this.stall)
        this.options.logger.warn({}, `${causeOf(error)}. Senders get 503 until the total can be written`);
      this.stall = 'the total cannot be written for now';
      throw error;
    } finally {
      this.change.notify();
    }
  }

  /** False where the files have to be counted again. */
  private async addRows(): Promise<boolean> {
    const { counting, total } = this;
    if (!counting || counting.isSpoilt) return false;
    if (counting.commits.length === 0) return total.isCurrent();
    const { counted, commits } = await counting.checkpoint();
    const scratch = new Scratch(this.options.resources.tempDir);
    try {
      await Promise.allSettled(commits);
      if (counting.isSpoilt) return false;
      const batches = await Promise.all(commits);
      const provenance = await provenanceOfBatches(total.provenance, batches, this.options.clock.now(), scratch);
      if (!(await total.add({ counted, provenance }))) return false;
      counted.close();
      await this.folder.remove(batches);
      for (const { id } of batches) this.accepted.delete(id);
      return true;
    } finally {
      counted.close();
      scratch.close();
    }
  }

  private async countAgain(): Promise<void> {
    const { total, folder, job, options } = this;
    await this.dropCounting();
    for (let isAdded = false; !isAdded; ) {
      const batches = folder.batches();
      await total.reload();
      await folder.remove(batches.filter(({ id }) => total.holds(id)));
      const waiting = await countWaiting(
        folder,
        batches,
        { ...total.provenance, batches: total.batches },
        () => job,
        options,
      );
      isAdded = !waiting || (await total.add(waiting).finally(waiting.counted.close));
      if (isAdded) await folder.remove(batches);
    }
    this.accepted.clear();
    this.stall = undefined;
    const counting: Counting = new Counting(job, { ...options, screen: (stats) => this.screen(counting, stats) }, () =>
      this.spoilFor(counting),
    );
    this.counting = counting;
  }

  /** A batch that stops a worker would do so again, so those under way are left to their senders. */
  private spoilFor(counting: Counting): void {
    if (counting !== this.counting) return;
    for (const arrival of counting.arrivals.values())
      arrival.decide({ refusal: new Refusal(503, 'a worker has failed') });
    this.spoil(counting);
  }

  private async dropCounting(refusal?: Refusal): Promise<void> {
    const { counting } = this;
    this.counting = undefined;
    await counting?.abandon();
    await Promise.allSettled(counting?.commits ?? []);
    for (const arrival of counting?.arrivals.values() ?? []) arrival.decide(refusal ? { refusal } : 'again');
  }
}

function unreadable(error: unknown): never {
  if (error instanceof BodyTooLarge) throw new Refusal(413, error.message);
  throw error instanceof UrltallyError ? new Refusal(400, error.message) : error;
}

function notNow(error: unknown): never {
  throw new Refusal(503, `the batch cannot be stored: ${causeOf(error)}`);
}
