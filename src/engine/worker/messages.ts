// Everything that passes between the main thread and the workers.
import { closeSync } from 'node:fs';
import type { MessagePort } from 'node:worker_threads';
import type { SortedRows } from '../../aggregate/cursor.js';
import type { Timeline } from '../../aggregate/timeline.js';
import { type Bytes, tapped } from '../../decode/lookahead.js';
import type { Layout } from '../../formats/records/layout.js';
import type { Source, StoredObject } from '../../sources/contract/source.js';
import type { FileRange } from '../../sources/file/read.js';
import type { Credentials } from '../../sources/objects/bucket.js';
import type { Outcome } from '../../sources/objects/request-limiter.js';
import { type Failure, runEnded } from '../../util/errors.js';
import type { LeftOut } from '../job/filters.js';
import type { Job } from '../job/job.js';
import type { LineStats, NumberedInput } from '../job/line-stats.js';

const BYTES_READ = 0;
const LINES_READ = 1;
const TOTALS = 2;

const ARRIVED = 0;
const OPEN_FILES = 1;
const IS_STOPPED = 2;
const FIRST_FILE = 3;
const MAX_FILES = 4096;

/** The little that all threads share: progress, whether to stop, the workers that have given their rows, and open spill files. */
export class SharedMemory {
  private readonly totals: BigInt64Array;
  private readonly slots: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(TOTALS * 8 + (FIRST_FILE + MAX_FILES) * 4)) {
    this.totals = new BigInt64Array(memory, 0, TOTALS);
    this.slots = new Int32Array(memory, TOTALS * 8);
  }

  stop(): void {
    Atomics.store(this.slots, IS_STOPPED, 1);
  }

  /** Every reader calls it for each block, so it also throws once the count is stopped. */
  advance(bytes: number, lines: number): void {
    if (Atomics.load(this.slots, IS_STOPPED)) throw runEnded();
    Atomics.add(this.totals, BYTES_READ, BigInt(bytes));
    Atomics.add(this.totals, LINES_READ, BigInt(lines));
  }

  progress(): { bytes: number; lines: number } {
    return {
      bytes: Number(Atomics.load(this.totals, BYTES_READ)),
      lines: Number(Atomics.load(this.totals, LINES_READ)),
    };
  }

  metered(stored: Bytes, onRead?: (bytes: number) => void): Bytes {
    const meter = (chunk: Buffer) => {
      this.advance(chunk.length, 0);
      onRead?.(chunk.length);
    };
    if (!Buffer.isBuffer(stored)) return tapped(stored, meter);
    meter(stored);
    return stored;
  }

  arrive(): void {
    Atomics.add(this.slots, ARRIVED, 1);
    Atomics.notify(this.slots, ARRIVED);
  }

  waitFor(arrivals: number): void {
    for (
      let arrived = Atomics.load(this.slots, ARRIVED);
      arrived < arrivals;
      arrived = Atomics.load(this.slots, ARRIVED)
    ) {
      Atomics.wait(this.slots, ARRIVED, arrived);
    }
  }

  /** A worker's files outlive it, so the main thread closes them. */
  adopt(fd: number): void {
    Atomics.store(this.slots, FIRST_FILE + Atomics.add(this.slots, OPEN_FILES, 1), fd + 1);
  }

  closeFiles(): void {
    const count = Atomics.exchange(this.slots, OPEN_FILES, 0);
    for (const stored of this.slots.subarray(FIRST_FILE, FIRST_FILE + count)) if (stored > 0) closeSync(stored - 1);
  }
}

/** Given to each worker as it starts. */
export interface Setup {
  readonly job: Job;
  readonly tableBytes: number;
  readonly tempDir: string;
  readonly keepsRejects: boolean;
  readonly spillsRows: boolean;
  readonly usesKernel: boolean;
  /** The compiled kernel. Threads that are given one share its machine code. */
  readonly module?: object;
  readonly shared: SharedArrayBuffer;
}

/** Inputs that one worker reads from start to end. */
interface WholeInputs<Input> {
  readonly inputs: readonly (NumberedInput & Input)[];
  /** The layouts of the schema group that have been settled so far. */
  readonly settled: Readonly<Record<string, Layout>>;
}

export interface WholeFile extends FileRange {
  /** What it has gained beyond `end` is not read. */
  readonly endsAtSize?: boolean;
  readonly batch?: Source['batch'];
}

export interface FilesTask extends WholeInputs<WholeFile> {
  readonly kind: 'files';
}

/** Its objects are in one bucket. */
export interface ObjectsTask extends WholeInputs<StoredObject> {
  readonly kind: 'objects';
  readonly rangesAtOnce: number;
}

/** A task of objects as a worker gets it. */
export interface FetchTask extends ObjectsTask {
  readonly credentials: Credentials;
  /** The worker sends its stale credentials' `renewals`, and gets an `Answer<Credentials>`. It gets null if the count has ended. */
  readonly port: MessagePort;
}

interface SomeLines extends NumberedInput {
  readonly layout: Layout;
  /** For the URLs, where the job lists them. */
  readonly output?: SharedArrayBuffer;
}

/** The lines that start in a range of an uncompressed file. */
export interface RangeTask extends SomeLines {
  readonly kind: 'range';
  readonly range: FileRange;
}

/** Lines that the main thread cut from a stream. The buffer is the worker's until it has answered. */
export interface BlockTask extends SomeLines {
  readonly kind: 'block';
  readonly buffer: SharedArrayBuffer;
  readonly length: number;
}

export type LocalTask = FilesTask | RangeTask | BlockTask;
export type Task = LocalTask | ObjectsTask;

/** Asks a worker for its table. It then waits for the others, so that no worker is asked twice. */
export interface DrainTask {
  readonly kind: 'drain';
  /** How many times a worker will then have been asked, in all. */
  readonly arrivals: number;
}

export type WorkerTask = LocalTask | FetchTask | DrainTask;

/** What the rules and the filters did, since a thread last told of it. */
export interface RuleUsage {
  readonly requestsByRule: ReadonlyMap<number, number>;
  /** Of all the thread's lines so far. */
  readonly leftOut: LeftOut;
}

/** What a task gives when the job lists URLs. */
export interface Listed extends RuleUsage {
  /** In the task's `output`, or in a larger buffer if they did not fit. */
  readonly urls: Uint8Array;
  /** The lines showed that their layout has to be this one from here on. */
  readonly revised: Layout | undefined;
}

export interface TaskAnswer {
  readonly stats: readonly LineStats[];
  /** The task stopped at an input with this layout, whose schema group has to be settled first. It has no stats yet. */
  readonly unsettled?: Layout;
  /** For a task of objects. */
  readonly outcome?: Outcome;
  readonly listed?: Listed;
}

export interface DrainAnswer extends RuleUsage {
  /** The rows since the thread was last asked. */
  readonly sorted: readonly SortedRows[];
  readonly rawUrls: readonly SortedRows[];
  readonly timeline: Timeline;
  /** All requests that this thread has counted; together they must be all that were handed out. */
  readonly counted: number;
}

export type Answer<T> = { readonly value: T } | { readonly failure: Failure };
