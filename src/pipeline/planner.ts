import { copyBytes } from '../base/copy-bytes.js';
import { DUE, withDeadlines } from '../base/deadlines.js';
import { asInputError, type ErrorCode, type UrltallyError } from '../base/errors.js';
import { MIB } from '../base/limits.js';
import type { Layout } from '../formats/records/layout.js';
import type { LineBlock } from '../input/framing.js';
import { MAX_BLOCK_BYTES } from '../input/lines.js';
import type { Listing } from '../input/listing.js';
import type { Job } from '../scan/job.js';
import type { NumberedInput } from '../scan/line-accounts.js';
import { type LineAccounts, LineRecorder } from '../scan/line-accounts.js';
import type { Source } from '../stores/contract/source.js';
import type { Stores } from '../stores/index.js';
import { Batch } from './batch.js';
import { type Opening, openChecked } from './checked-input.js';
import { openLive } from './live-input.js';
import type { BlockTask, CountTask, RangeTask } from './messages.js';
import type { SeriesLayouts } from './series.js';
import type { SharedMemory } from './shared-memory.js';

export interface PlannedTask {
  readonly task: CountTask;
  /** Those that it stands for. */
  readonly bytes: number;
}

/** A task, or what the main thread itself learnt of an input. */
export type Step = PlannedTask | { readonly accounts: LineAccounts };

export const DEFAULT_TASK_BYTES = MIB;
const MAX_RANGE_TASKS = 64;
const LIVE_BLOCK_MS = 20;
/** What a read ends with when it is cut off. */
const CUT_OFF: readonly ErrorCode[] = ['INPUT_UNREADABLE', 'INPUT_CORRUPT', 'ABORTED'];

export interface PlanOptions {
  readonly listing: Listing;
  readonly stores: Stores;
  readonly job: Job;
  readonly series: SeriesLayouts;
  readonly workers: number;
  readonly shared: SharedMemory;
  /** The size of a batch of small files. A range is up to MAX_RANGE_TASKS times as large. */
  readonly taskBytes: number;
  /** The size of a block that is cut from a stream. */
  readonly blockBytes: number;
  /** Set where a stream's lines must not wait for more to come. The signal ends the input. */
  readonly live?: AbortSignal | undefined;
}

/** Cuts inputs into tasks. It reads no further than its consumer has asked for. */
export class Planner {
  private readonly spareBuffers: SharedArrayBuffer[] = [];
  private bytesBefore = 0;

  constructor(private readonly options: PlanOptions) {}

  /** Those of the inputs that have been listed, from the one that is being planned on. */
  get bytesAhead(): number {
    return this.options.listing.bytes - this.bytesBefore;
  }

  recycle(buffer: SharedArrayBuffer): void {
    this.spareBuffers.push(buffer);
  }

  async *steps(): AsyncGenerator<Step> {
    const { listing, stores, taskBytes, workers, series, live } = this.options;
    const newBatch = () => new Batch({ taskBytes, workers, window: stores.window });
    let batch = newBatch();
    const takeBatch = (): Step[] => {
      const full = batch;
      batch = newBatch();
      return full.isEmpty ? [] : [{ task: full.task(series.settled), bytes: full.bytes }];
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
    const { stores, job, shared, series, live } = this.options;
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
        series.settle(detected, input.input, source.stream && lines);
      const openings =
        live && source.stream ? openLive(chunks, opening) : [await openChecked(chunks, { ...opening, settle })];
      for await (const opened of openings) {
        try {
          yield { accounts: recorder.opening() };
          if (opened?.isVerbatim && source.path !== undefined) {
            shared.advance(-bytesRead, 0);
            yield* this.ranges(source, source.path, input, opened.layout);
          } else if (opened) yield* this.blocks(opened.blocks, input);
        } finally {
          opened?.close();
        }
      }
    } catch (error) {
      failure = asInputError(error);
      if (live?.aborted && CUT_OFF.includes(failure.code)) failure = undefined;
    }
    yield { accounts: recorder.finish(failure) };
  }

  private *ranges({ identity, size = 0 }: Source, path: string, input: NumberedInput, layout: Layout): Generator<Step> {
    const { taskBytes, workers, live } = this.options;
    for (let start = 0; start < size && !live?.aborted; ) {
      // Ranges shrink towards the end, so that the workers finish together.
      const bytes = Math.min(
        taskBytes * MAX_RANGE_TASKS,
        Math.max(taskBytes, Math.floor((size - start) / workers / 4)),
      );
      const end = Math.min(size, start + bytes);
      const task: RangeTask = { kind: 'range', ...input, layout, range: { path, identity, start, end } };
      yield { task, bytes: end - start };
      start = end;
    }
  }

  private async *blocks(blocks: AsyncIterable<LineBlock>, input: NumberedInput): AsyncGenerator<Step> {
    const { blockBytes, live } = this.options;
    let due = Number.POSITIVE_INFINITY;
    let open: { layout: Layout; buffer: SharedArrayBuffer; length: number } | undefined;
    const close = (): Step[] => {
      const task: BlockTask | undefined = open && { kind: 'block', ...input, ...open };
      [open, due] = [undefined, Number.POSITIVE_INFINITY];
      return task ? [{ task, bytes: task.length }] : [];
    };
    try {
      for await (const block of live ? withDeadlines(blocks, () => due) : blocks) {
        if (block === DUE) {
          yield* close();
          continue;
        }
        const { layout, bytes } = block;
        if (open && open.layout !== layout) yield* close();
        if (!open) due = Date.now() + LIVE_BLOCK_MS;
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
