// Cuts inputs into tasks: batches of small files, ranges of a large one, and blocks of a stream.
import type { LineBlock } from '../decode/framing.js';
import { MAX_BLOCK_BYTES } from '../decode/lines.js';
import type { Layout } from '../formats/records/layout.js';
import type { Source } from '../sources/contract/source.js';
import { readSmallFileNow } from '../sources/file/read.js';
import { type InputToRead, type Listing, readAhead } from '../sources/listing.js';
import { splitUrl } from '../sources/objects/bucket.js';
import { RANGE_BYTES, type RequestLimiter, rangesAtOnce } from '../sources/objects/request-limiter.js';
import type { Stores } from '../sources/stores.js';
import { DUE, withDeadlines } from '../util/async.js';
import { copyBytes } from '../util/buffers.js';
import { asInputError, type ErrorCode, type UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { type Dispatcher, FEW_BYTES, type PlannedTask } from './dispatcher.js';
import type { Job } from './job/job.js';
import { LineRecorder, type LineStats, type NumberedInput } from './job/line-stats.js';
import { openLive } from './live-input.js';
import type { SchemaGroups } from './schema-groups.js';
import type { BlockTask, FilesTask, ObjectsTask, SharedMemory } from './worker/messages.js';
import { type Opening, openChecked } from './worker/open-checked.js';

const MAX_FILES = 256;
const MAX_OBJECTS = 64;
/** A task's requests are over only when all its objects are counted, so each worker needs several to keep fetching. */
const FETCH_TASKS_A_WORKER = 4;

export interface BatchOptions {
  readonly taskBytes: number;
  readonly workers: number;
  readonly limiter: RequestLimiter;
}

/** Gathers consecutive files, or objects of one bucket, into a task. */
class Batch {
  bytes = 0;
  /** A sender waits for an answer, so its file should not wait behind others for one worker. */
  private isAwaited = false;
  private readonly files: FilesTask['inputs'][number][] = [];
  private readonly objects: ObjectsTask['inputs'][number][] = [];

  constructor(private readonly options: BatchOptions) {}

  get isEmpty(): boolean {
    return this.files.length + this.objects.length === 0;
  }

  get isFull(): boolean {
    const { taskBytes, workers, limiter } = this.options;
    const mostObjects = Math.min(MAX_OBJECTS, limiter.limit / workers / FETCH_TASKS_A_WORKER);
    return (
      this.bytes >= (this.isAwaited ? SMALL_FILE_BYTES : taskBytes) ||
      this.files.length >= MAX_FILES ||
      this.objects.length >= mostObjects
    );
  }

  /** An object that is read in ranges has a task to itself. */
  takes({ name, object }: Source): boolean {
    const [first] = this.objects;
    if (!object) return !first;
    return first ? object.size <= RANGE_BYTES && splitUrl(first.name).root === splitUrl(name).root : this.isEmpty;
  }

  add(input: number, { name, object, path = '', identity, size = 0, endsAtSize, knownLines, batch }: Source): void {
    const known = knownLines ? { knownLines } : undefined;
    if (object) this.objects.push({ input, name, ...object, ...known });
    else
      this.files.push({
        input,
        name,
        path,
        identity,
        start: 0,
        end: size,
        ...(endsAtSize && { endsAtSize }),
        ...(batch && { batch }),
        ...known,
      });
    this.bytes += size;
    this.isAwaited ||= batch !== undefined;
  }

  task(settled: Readonly<Record<string, Layout>>): FilesTask | ObjectsTask {
    const { workers, limiter } = this.options;
    const [first] = this.objects;
    if (!first) return { kind: 'files', inputs: this.files, settled };
    return { kind: 'objects', inputs: this.objects, settled, rangesAtOnce: rangesAtOnce(first.size, limiter, workers) };
  }
}

/** How long a live stream's lines may wait for more to join them. */
const LIVE_BLOCK_MS = 20;

/** Copies a stream's lines into buffers that threads share, and uses those again. */
export class BlockCutter {
  private readonly spareBuffers: SharedArrayBuffer[] = [];

  constructor(readonly blockBytes: number) {}

  recycle(buffer: SharedArrayBuffer): void {
    this.spareBuffers.push(buffer);
  }

  /** For a live stream, `timeoutFor` gives the milliseconds that a block may wait, from the length of its first lines. */
  async *cut(
    blocks: AsyncIterable<LineBlock>,
    input: NumberedInput,
    timeoutFor?: (length: number) => number,
  ): AsyncGenerator<BlockTask> {
    const { blockBytes } = this;
    let due = Number.POSITIVE_INFINITY;
    let open: { layout: Layout; buffer: SharedArrayBuffer; length: number } | undefined;
    const close = (): BlockTask[] => {
      const tasks: BlockTask[] = open ? [{ kind: 'block', ...input, ...open }] : [];
      [open, due] = [undefined, Number.POSITIVE_INFINITY];
      return tasks;
    };
    try {
      for await (const block of timeoutFor ? withDeadlines(blocks, () => due) : blocks) {
        if (block === DUE) {
          yield* close();
          continue;
        }
        const { layout, bytes } = block;
        if (open && open.layout !== layout) yield* close();
        if (!open && timeoutFor) due = Date.now() + timeoutFor(bytes.length);
        open ??= {
          layout,
          length: 0,
          buffer: this.spareBuffers.pop() ?? new SharedArrayBuffer(blockBytes + MAX_BLOCK_BYTES),
        };
        open.length += copyBytes(bytes, Buffer.from(open.buffer), open.length);
        if (open.length >= blockBytes) yield* close();
      }
    } catch (error) {
      // The lines before the damage are good, and `--keep-going` counts them.
      yield* close();
      throw error;
    }
    yield* close();
  }
}

/** A task, or what the main thread itself learnt of an input. */
export type Step = PlannedTask | { readonly stats: LineStats };

export const DEFAULT_TASK_BYTES = MIB;
const MAX_RANGE_TASKS = 64;
const OBJECTS_AHEAD = 128;
const SMALL_FILE_BYTES = 128 * KIB;
/** What a read ends with when it is cut off. */
const CUT_OFF: readonly ErrorCode[] = ['INPUT_UNREADABLE', 'INPUT_CORRUPT', 'ABORTED'];

export interface PlanOptions {
  readonly stores: Stores;
  readonly job: Job;
  readonly groups: SchemaGroups;
  readonly dispatcher: Dispatcher;
  readonly cutter: BlockCutter;
  readonly workers: number;
  readonly shared: SharedMemory;
  /** The size of a batch of small files. A range is up to MAX_RANGE_TASKS times as large. */
  readonly taskBytes: number;
  /** Set where a stream's lines must not wait for more to come. The signal ends the input. */
  readonly live?: AbortSignal | undefined;
  /** Whether every task that was planned is done, and its URLs are written. */
  isIdle(): boolean;
}

/** Plans the inputs of one listing. It reads no further than its consumer has asked for. */
export class Planner {
  private bytesBefore = 0;
  private smallFileBuffer: Buffer | undefined;

  /** The inputs of a run are numbered through, so `firstInput` is the number of those in earlier listings. */
  constructor(
    private readonly listing: Listing,
    private readonly firstInput: number,
    private readonly options: PlanOptions,
  ) {}

  steps(): AsyncGenerator<Step> {
    return this.options.job.listsUrls ? this.splitAll() : this.batchOrSplit();
  }

  /** The layout of the schema group that an input belongs to. */
  settle(detected: Layout, input: number, streamLines?: Iterable<string>): Promise<Layout> {
    return this.options.groups.settle(detected, { listing: this.listing, index: input - this.firstInput }, streamLines);
  }

  /** Those of the inputs that have been listed, from the one that is being planned on. */
  private get bytesAhead(): number {
    return this.listing.bytes - this.bytesBefore;
  }

  private async *batchOrSplit(): AsyncGenerator<Step> {
    const { stores, taskBytes, workers, groups, dispatcher, live } = this.options;
    const newBatch = () => new Batch({ taskBytes, workers, limiter: stores.limiter });
    let batch = newBatch();
    const takeBatch = (): Step[] => {
      const full = batch;
      if (full.isEmpty) return [];
      batch = newBatch();
      dispatcher.expect(this.bytesAhead);
      return [{ task: full.task(groups.settled), bytes: full.bytes }];
    };

    let input = this.firstInput;
    for await (const page of this.listing) {
      for (const source of page) {
        if (live?.aborted) return;
        const { path, object, size = 0 } = source;
        // An input this large is shared out, or one worker would still be reading it when the others had finished.
        const isTooLarge = !source.batch && size > 2 * taskBytes && size > this.bytesAhead / workers;
        const isWhole = (path ?? object) !== undefined && !isTooLarge;
        if (!isWhole || !batch.takes(source)) yield* takeBatch();
        if (isWhole) batch.add(input, source);
        else yield* this.split(input, { source, chunks: stores.read(source) });
        if (batch.isFull) yield* takeBatch();
        input++;
        this.bytesBefore += size;
      }
      yield* takeBatch();
    }
  }

  /** A task's URLs wait in memory for their turn, so no task may be a whole input, which could unpack to any size. */
  private async *splitAll(): AsyncGenerator<Step> {
    let input = this.firstInput;
    for await (const toRead of readAhead(this.listing, this.options.stores, OBJECTS_AHEAD)) {
      yield* this.split(input++, toRead);
      this.bytesBefore += toRead.source.size ?? 0;
    }
  }

  /** Opens an input on this thread, and cuts it into ranges or blocks. */
  private async *split(input: number, { source, chunks }: InputToRead): AsyncGenerator<Step> {
    const { job, shared, dispatcher, live } = this.options;
    const { name, knownLines, stream, size, path, identity } = source;
    const recorder = new LineRecorder({ input, name, knownLines }, undefined);
    let failure: UrltallyError | undefined;
    let bytesRead = 0;
    // The workers start while the input is opened.
    dispatcher.expect(this.bytesAhead);
    try {
      const bytes = shared.metered(this.bytesIfSmall(source) ?? chunks, (length) => {
        bytesRead += length;
        // A stream that can be abandoned first gives up what it has taken from its writer.
        if (!stream?.abandon) live?.throwIfAborted();
      });
      const isLive = job.listsUrls === true && size === undefined;
      const opening: Opening = {
        name,
        job,
        recorder,
        isLive,
        file: path === undefined ? undefined : { path, identity },
        settle: (detected, lines) => this.settle(detected, input, source.address === undefined ? lines : undefined),
      };
      for await (const opened of live && stream ? openLive(bytes, opening) : [await openChecked(bytes, opening)]) {
        try {
          yield { stats: recorder.opening() };
          if (opened?.isVerbatim && source.path !== undefined && !opened.onlyBlock && dispatcher.takesRanges) {
            shared.advance(-bytesRead, 0);
            yield* this.ranges(source, recorder.of, opened.layout);
          } else if (opened) yield* this.blocks(opened.blocks, recorder.of, isLive);
        } finally {
          opened?.close();
        }
      }
    } catch (error) {
      failure = asInputError(error);
      if (live?.aborted && CUT_OFF.includes(failure.code)) failure = undefined;
    }
    yield { stats: recorder.finish(failure) };
  }

  /** Waiting for each step of a small file would take longer than its lines do. */
  private bytesIfSmall({ path, identity, size = SMALL_FILE_BYTES, stream, failure }: Source): Buffer | undefined {
    if (!this.options.job.listsUrls || path === undefined || stream || failure) return undefined;
    this.smallFileBuffer ??= Buffer.allocUnsafeSlow(SMALL_FILE_BYTES);
    return readSmallFileNow({ path, identity }, size, this.smallFileBuffer);
  }

  /** Of an uncompressed file. */
  private *ranges({ path = '', identity, size = 0 }: Source, input: NumberedInput, layout: Layout): Generator<Step> {
    const { job, cutter, taskBytes, workers, live } = this.options;
    for (let start = 0, end = 0; start < size && !live?.aborted; start = end) {
      // Ranges shrink towards the end, so that the workers finish together.
      const share = Math.min(
        taskBytes * MAX_RANGE_TASKS,
        Math.max(taskBytes, Math.floor((size - start) / workers / 4)),
      );
      end = Math.min(size, start + (job.listsUrls ? cutter.blockBytes : share));
      yield { task: { kind: 'range', ...input, layout, range: { path, identity, start, end } }, bytes: end - start };
    }
  }

  /** `isLive` says that someone waits for each line's URL. */
  private async *blocks(blocks: AsyncIterable<LineBlock>, input: NumberedInput, isLive: boolean): AsyncGenerator<Step> {
    const { cutter, live, isIdle } = this.options;
    const isAwaited = () => isLive && isIdle();
    const timeoutFor = (length: number) => (length <= FEW_BYTES && isAwaited() ? 0 : LIVE_BLOCK_MS);
    for await (const task of cutter.cut(blocks, input, isLive || live ? timeoutFor : undefined))
      yield { task, bytes: task.length, isAwaited: isAwaited() };
  }
}
