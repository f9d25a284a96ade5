import { MIB } from '../base/limits.js';
import { compileRuleBook } from '../canonical/rule-book.js';
import { resolveSettings } from '../canonical/settings.js';
import { LayoutContradicted } from '../formats/records/format.js';
import type { Listing } from '../input/listing.js';
import { type Job, type RowShape, shapeOf } from '../scan/job.js';
import type { Stores } from '../stores/index.js';
import { type SortedRows, sizeOf } from '../tally/cursor.js';
import { kernelModule } from '../tally/kernel.js';
import { DEFAULT_INLINE_BYTES, Dispatcher } from './dispatcher.js';
import { Feeder } from './feeder.js';
import type { ReadInput, Reject } from './ledger.js';
import { Ledger, type LedgerOptions } from './ledger.js';
import type { DrainAnswer } from './messages.js';
import { DEFAULT_TASK_BYTES, Planner } from './planner.js';
import { workerFailure } from './pool.js';
import type { Resources } from './resources.js';
import { SeriesLayouts, type SurveyMode } from './series.js';
import { SharedMemory } from './shared-memory.js';
import type { Accounts } from './summary.js';

export interface Progress {
  /** Bytes as they are stored, so compressed where the input is. */
  readonly bytes: number;
  /** Undefined while the inputs are being listed, and when one is a stream. */
  readonly totalBytes: number | undefined;
  readonly lines: number;
}

export interface CountOptions extends LedgerOptions {
  readonly resources: Resources;
  readonly stores: Stores;
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /** Is called as each count starts. What it returns hears of the inputs' contents, in order, if the job keeps them. */
  readonly contents?: () => (read: ReadInput) => void;
  /** For tests, which show that none of this changes a result. */
  readonly tuning?: { readonly taskBytes?: number; readonly inlineBytes?: number; readonly usesKernel?: boolean };
}

/** Counts that have yet to be merged. They hold temporary files until they are closed. */
export interface Counted extends RowShape {
  readonly hasSpellings: boolean;
  readonly sorted: readonly SortedRows[];
  readonly accounts: Accounts;
  close(): void;
}

const PROGRESS_INTERVAL_MS = 200;
const AMPLE_TABLE_BYTES = 256 * MIB;

/** If a line contradicts the layout of a series, inputs that can be read again are surveyed whole and counted anew. */
export async function countListing(listing: Listing, job: Job, options: CountOptions): Promise<Counted> {
  if (listing.options.hasStreams) return countOnce(listing, job, options, 'once');
  let passedOn = 0;
  const passingOnRejects = () => {
    let met = 0;
    // The second count meets the first one's rejects again.
    const onReject = (reject: Reject) => {
      if (++met <= passedOn) return;
      passedOn = met;
      options.onReject?.(reject);
    };
    return { ...options, onReject: options.onReject && onReject };
  };
  try {
    return await countOnce(listing, job, passingOnRejects(), 'tentative');
  } catch (error) {
    if (!(error instanceof LayoutContradicted)) throw error;
    options.logger.info({}, 'the first lines do not show the columns for certain, so all lines are looked at first');
    return countOnce(listing, job, passingOnRejects(), 'complete');
  }
}

async function countOnce(listing: Listing, job: Job, options: CountOptions, mode: SurveyMode): Promise<Counted> {
  const { resources, stores, signal, tuning, onProgress } = options;
  const ledger = new Ledger(options, options.contents?.());
  signal?.throwIfAborted();

  const shared = new SharedMemory();
  const { workers, tableBytes, youngBytes, tempDir } = resources;
  const keepsRejects = options.onReject !== undefined;
  const setup = {
    job,
    tableBytes,
    tempDir,
    keepsRejects,
    usesKernel: tuning?.usesKernel ?? true,
    module: kernelModule(),
    shared: shared.memory,
  };
  let fail: (error: unknown) => void = () => {};
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });
  const abort = () => fail(signal?.reason);
  const inlineBytes = tuning?.inlineBytes ?? DEFAULT_INLINE_BYTES;
  const dispatcher = new Dispatcher(setup, { workers, youngBytes, inlineBytes, stores, onFailure: fail });
  const taskBytes = tuning?.taskBytes ?? DEFAULT_TASK_BYTES;
  const series = new SeriesLayouts(listing, stores, job, mode);
  const planner = new Planner({
    listing,
    stores,
    job,
    series,
    workers,
    shared,
    taskBytes,
    // Fewer, larger blocks are cheaper to hand out, where there is memory for them.
    blockBytes: tableBytes >= AMPLE_TABLE_BYTES ? taskBytes * 4 : taskBytes,
  });

  const totalBytes = () => (listing.isComplete && !listing.options.hasStreams ? listing.bytes : undefined);
  const showProgress = () => onProgress?.({ ...shared.progress(), totalBytes: totalBytes() });
  const timer = onProgress && setInterval(showProgress, PROGRESS_INTERVAL_MS);
  signal?.addEventListener('abort', abort);
  const feeder = new Feeder(planner, dispatcher, series, ledger, fail);
  try {
    // A missing file is told as soon as it is listed, not after hours on the files before it.
    listing.completion.catch(fail);
    // The workers start while a store's client is loaded.
    if (listing.options.hasBuckets) dispatcher.expect(Number.POSITIVE_INFINITY);
    await Promise.race([feeder.feed(), failure]);
    ledger.checkRejects();
    const answers = await Promise.race([dispatcher.drain(), failure]);
    checkNothingLost(answers, ledger.counts.counted, listing);
    const sorted = answers.flatMap((answer) => answer.sorted);
    noteSpills(sorted, options);
    const { rules } = compileRuleBook(resolveSettings(job.config));
    const requests = rules.map(({ id }) => answers.reduce((total, { ruleCounts }) => total + (ruleCounts[id] ?? 0), 0));
    const accounts = ledger.close(
      rules,
      requests,
      answers.map(({ leftOut }) => leftOut),
    );
    // The tables' memory is needed back only where the rows are many; otherwise the workers end in the background.
    const closing = dispatcher.close();
    if (sorted.reduce((total, rows) => total + sizeOf(rows), 0) * 4 > resources.finishBytes) await closing;
    const hasSpellings = job.keepsSpellings ?? false;
    return {
      ...shapeOf(job),
      hasSpellings,
      sorted,
      accounts,
      close: () => shared.closeFiles(),
    };
  } catch (error) {
    feeder.stop();
    series.stop();
    listing.abandonStreams();
    await dispatcher.close();
    shared.closeFiles();
    throw error;
  } finally {
    clearInterval(timer);
    signal?.removeEventListener('abort', abort);
  }
}

/** Piscina replaces a worker that died while idle by a blank one, without a word. */
function checkNothingLost(answers: readonly DrainAnswer[], handedOut: number, listing: Listing): void {
  const returned = answers.reduce((total, answer) => total + answer.counted, 0);
  if (returned === handedOut) return;
  const inputs = listing.at(0).name + (listing.size > 1 ? ` and ${listing.size - 1} more` : '');
  throw workerFailure(`only ${returned} of the ${handedOut} requests in ${inputs} came back`);
}

function noteSpills(sorted: readonly SortedRows[], { logger, resources }: CountOptions): void {
  const bytes = sorted.reduce((total, rows) => total + (rows instanceof Uint8Array ? 0 : sizeOf(rows)), 0);
  if (bytes > 0)
    logger.info({ spilledBytes: bytes }, `spilled ${Math.ceil(bytes / MIB)} MiB of counts to ${resources.tempDir}`);
}
