// Everything that passes between the main thread and the workers.
import type { MessagePort } from 'node:worker_threads';
import type { SortedRows } from '../../aggregate/cursor.js';
import type { Timeline } from '../../aggregate/timeline.js';
import type { Layout } from '../../formats/records/layout.js';
import type { StoredObject } from '../../sources/contract/source.js';
import type { FileRange } from '../../sources/file/read.js';
import type { Credentials } from '../../sources/objects/bucket.js';
import type { Outcome } from '../../sources/objects/request-limiter.js';
import type { Failure } from '../../util/errors.js';
import type { LeftOut } from '../job/filters.js';
import type { Job } from '../job/job.js';
import type { LineStats, NumberedInput } from '../job/line-stats.js';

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
  readonly timeline: Timeline;
  /** All requests that this thread has counted; together they must be all that were handed out. */
  readonly counted: number;
}

export type Answer<T> = { readonly value: T } | { readonly failure: Failure };
