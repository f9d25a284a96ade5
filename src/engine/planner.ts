// Cuts inputs into tasks: batches of small files, ranges of a large one, and blocks of a stream.

import type { LineBlock } from '../decode/framing.js';
import { MAX_BLOCK_BYTES } from '../decode/lines.js';
import type { Layout } from '../formats/records/layout.js';
import type { Source } from '../sources/contract/source.js';
import type { Listing } from '../sources/listing.js';
import { splitUrl } from '../sources/objects/bucket.js';
import { RANGE_BYTES, type RequestLimiter, rangesAtOnce } from '../sources/objects/request-limiter.js';
import type { Stores } from '../sources/stores.js';
import { DUE, withDeadlines } from '../util/async.js';
import { copyBytes } from '../util/buffers.js';
import { asInputError, type ErrorCode, type UrltallyError } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import type { Job } from './job/job.js';
import { LineRecorder, type LineStats, type NumberedInput } from './job/line-stats.js';
import { openLive } from './live-input.js';
import type { SchemaGroups } from './schema-groups.js';
import type { BlockTask, CountTask, FilesTask, ObjectsTask, RangeTask } from './worker/messages.js';
import { type Opening, openChecked } from './worker/open-checked.js';
import type { SharedMemory } from './worker/shared-memory.js';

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
  private readonly files: FilesTask['inputs'][number][] = [];
  private readonly objects: ObjectsTask['inputs'][number][] = [];

  constructor(private readonly options: BatchOptions) {}

  get isEmpty(): boolean {
    return this.files.length + this.objects.length === 0;
  }

  get isFull(): boolean {
    const { taskBytes, workers, limiter } = this.options;
    const mostObjects = Math.min(MAX_OBJECTS, limiter.limit / workers / FETCH_TASKS_A_WORKER);
    return this.bytes >= taskBytes || this.files.length >= MAX_FILES || this.objects.length >= mostObjects;
  }

  /** An object that is read in ranges has a task to itself. */
  takes({ name, object }: Source): boolean {
    const [first] = this.objects;
    if (!object) return !first;
    return first ? object.size <= RANGE_BYTES && splitUrl(first.name).root === splitUrl(name).root : this.isEmpty;
  }

  add(input: number, { name, object, path = '', identity, size = 0, endsAtSize, knownLines }: Source): void {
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
        ...known,
      });
    this.bytes += size;
  }

  task(settled: Readonly<Record<string, Layout>>): FilesTask | ObjectsTask {
    const { workers, limiter } = this.options;
    const [first] = this.objects;
    if (!first) return { kind: 'files', inputs: this.files, settled };
    return { kind: 'objects', inputs: this.objects, settled, rangesAtOnce: rangesAtOnce(first.size, limiter, workers) };
  }
}

// Cuts one input into pieces that different workers can take.

/** How long a live stream's lines may wait for more to join them. */
export const LIVE_BLOCK_MS = 20;

/** Of an uncompressed file. `lengthFor` is told how many bytes are left. */
export function* rangesOf(
  { path = '', identity, size = 0 }: Source,
  input: NumberedInput,
  layout: Layout,
  lengthFor: (left: number) => number,
): Generator<RangeTask> {
  for (let start = 0, end = 0; start < size; start = end) {
    end = Math.min(size, start + lengthFor(size - start));
    yield { kind: 'range', ...input, layout, range: { path, identity, start, end } };
  }
}

/** Copies a stream's lines into buffers that threads share, and uses those again. */
export class BlockCutter {
  private readonly spareBuffers: SharedArrayBuffer[] = [];

  constructor(private readonly blockBytes: number) {}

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

export interface PlannedTask {
  readonly task: CountTask;
  /** Those that it stands for. */
  readonly bytes: number;
}

/** A task, or what the main thread itself learnt of an input. */
export type Step = PlannedTask | { readonly stats: LineStats };

export const DEFAULT_TASK_BYTES = MIB;
const MAX_RANGE_TASKS = 64;
/** What a read ends with when it is cut off. */
const CUT_OFF: readonly ErrorCode[] = ['INPUT_UNREADABLE', 'INPUT_CORRUPT', 'ABORTED'];

export interface PlanOptions {
  readonly listing: Listing;
  readonly stores: Stores;
  readonly job: Job;
  readonly schemaGroup: SchemaGroups;
  readonly workers: number;
  readonly shared: SharedMemory;
  /** The size of a batch of small files. A range is up to MAX_RANGE_TASKS times as large. */
  readonly taskBytes: number;
  /** The size of a block that is cut from a stream. */
  readonly blockBytes: number;
  /** Is called before an input that has to be shared out is opened, so that the workers can start meanwhile. */
  onLargeInput(bytes: number): void;
  /** Set where a stream's lines must not wait for more to come. The signal ends the input. */
  readonly live?: AbortSignal | undefined;
}

/** Cuts inputs into tasks. It reads no further than its consumer has asked for. */
export class Planner {
  readonly cutter: BlockCutter;
  private bytesBefore = 0;

  constructor(private readonly options: PlanOptions) {
    this.cutter = new BlockCutter(options.blockBytes);
  }

  /** Those of the inputs that have been listed, from the one that is being planned on. */
  get bytesAhead(): number {
    return this.options.listing.bytes - this.bytesBefore;
  }

  async *steps(): AsyncGenerator<Step> {
    const { listing, stores, taskBytes, workers, schemaGroup, live } = this.options;
    const newBatch = () => new Batch({ taskBytes, workers, limiter: stores.limiter });
    let batch = newBatch();
    const takeBatch = (): Step[] => {
      const full = batch;
      batch = newBatch();
      return full.isEmpty ? [] : [{ task: full.task(schemaGroup.settled), bytes: full.bytes }];
    };

    let input = 0;
    for await (const page of listing) {
      for (const source of page) {
        if (live?.aborted) return;
        const { path, object, size = 0 } = source;
        // An input this large is shared out, or one worker would still be reading it when the others had finished.
        const isTooLarge = size > 2 * taskBytes && size > this.bytesAhead / workers;
        const isWhole = (path ?? object) !== undefined && !isTooLarge;
        if (!isWhole || !batch.takes(source)) yield* takeBatch();
        if (isTooLarge) this.options.onLargeInput(size);
        if (isWhole) batch.add(input, source);
        else yield* this.split(source, { input, name: source.name, knownLines: source.knownLines });
        if (batch.isFull) yield* takeBatch();
        input++;
        this.bytesBefore += size;
      }
      yield* takeBatch();
    }
  }

  private async *split(source: Source, input: NumberedInput): AsyncGenerator<Step> {
    const { stores, job, shared, schemaGroup, live } = this.options;
    const recorder = new LineRecorder(input, undefined);
    let failure: UrltallyError | undefined;
    let bytesRead = 0;
    try {
      const chunks = shared.metered(stores.read(source), (bytes) => {
        bytesRead += bytes;
        // A stream that can be abandoned first gives up what it has taken from its writer.
        if (!source.stream?.abandon) live?.throwIfAborted();
      });
      const opening = { name: source.name, job, recorder };
      const settle: Opening['settle'] = (detected, lines) =>
        schemaGroup.settle(detected, input.input, source.stream && lines);
      const openings =
        live && source.stream ? openLive(chunks, opening) : [await openChecked(chunks, { ...opening, settle })];
      for await (const opened of openings) {
        try {
          yield { stats: recorder.opening() };
          if (opened?.isVerbatim && source.path !== undefined) {
            shared.advance(-bytesRead, 0);
            yield* this.ranges(source, input, opened.layout);
          } else if (opened) yield* this.blocks(opened.blocks, input);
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

  private *ranges(source: Source, input: NumberedInput, layout: Layout): Generator<Step> {
    const { taskBytes, workers, live } = this.options;
    // Ranges shrink towards the end, so that the workers finish together.
    const lengthFor = (left: number) =>
      Math.min(taskBytes * MAX_RANGE_TASKS, Math.max(taskBytes, Math.floor(left / workers / 4)));
    for (const task of rangesOf(source, input, layout, lengthFor)) {
      if (live?.aborted) return;
      yield { task, bytes: task.range.end - task.range.start };
    }
  }

  private async *blocks(blocks: AsyncIterable<LineBlock>, input: NumberedInput): AsyncGenerator<Step> {
    for await (const task of this.cutter.cut(blocks, input, this.options.live && (() => LIVE_BLOCK_MS)))
      yield { task, bytes: task.length };
  }
}
