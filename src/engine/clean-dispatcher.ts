import { KIB, MIB } from '../util/limits.js';
import { hasOwnFiles } from '../util/own-files.js';
import { type CountOptions, setupOf } from './counting.js';
import { DEFAULT_INLINE_BYTES } from './dispatcher.js';
import type { Job } from './job/job.js';
import { Pool } from './pool.js';
import type { LineCleaner } from './worker/line-cleaner.js';
import type { BlockTask, CleanAnswer, RangeTask } from './worker/messages.js';
import { SharedMemory } from './worker/shared-memory.js';

/** The main thread cleans this much in about the time that a worker's answer takes to come. */
export const FEW_BYTES = 8 * KIB;
/** The table only saves cleaning a URL twice, and a larger one costs more in page faults than it saves. */
const MAX_TABLE_BYTES = 16 * MIB;
const FIRST_OUTPUT_BYTES = 256 * KIB;

/** Has lines cleaned: on the main thread while they are few, and otherwise in the pool. */
export class CleanDispatcher {
  /** An app that bundles urltally has no worker, and cleans all on its main thread. */
  private readonly mayStartPool = hasOwnFiles();
  private readonly spareOutputs: SharedArrayBuffer[] = [];
  private readonly underWay = new Set<Promise<unknown>>();
  private pool: Pool | undefined;
  private inlineBytesLeft: number;
  private isClosed = false;

  constructor(
    private readonly job: Job,
    private readonly options: CountOptions,
    private readonly inline: LineCleaner,
  ) {
    this.inlineBytesLeft = options.tuning?.inlineBytes ?? DEFAULT_INLINE_BYTES;
  }

  get hasPool(): boolean {
    return this.pool !== undefined;
  }

  expect(bytes: number): void {
    if (this.pool || bytes < this.inlineBytesLeft || !this.mayStartPool || this.isClosed) return;
    const { workers, youngBytes, tableBytes } = this.options.resources;
    const setup = setupOf(this.job, this.options, new SharedMemory());
    // A worker that dies between tasks has nothing to lose, and one that dies in a task fails that task.
    this.pool = new Pool(
      { ...setup, tableBytes: Math.min(tableBytes, MAX_TABLE_BYTES) },
      workers,
      youngBytes,
      () => {},
    );
  }

  /** `isAwaited` says that the lines are all that a live stream has for now. */
  clean(lines: RangeTask | BlockTask, isAwaited: boolean): Promise<CleanAnswer> {
    if (lines.kind === 'block' && isAwaited && lines.length <= FEW_BYTES) return this.track(this.inline.clean(lines));
    if (lines.kind === 'block') this.expect(lines.length);
    if (lines.kind === 'block' && !this.pool) {
      this.inlineBytesLeft -= lines.length;
      return this.track(this.inline.clean(lines));
    }
    const output = this.spareOutputs.pop() ?? new SharedArrayBuffer(FIRST_OUTPUT_BYTES);
    return this.track((this.pool as Pool).clean({ kind: 'clean', lines, output }));
  }

  recycle({ urls: { buffer } }: CleanAnswer): void {
    if (buffer instanceof SharedArrayBuffer) this.spareOutputs.push(buffer);
  }

  /** A worker that is ended in the middle of a file would leave it open, so the tasks are waited for. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.underWay);
    await this.pool?.close();
  }

  /** Its failure is met only in its turn, and must not count as unhandled until then. */
  private track(answer: Promise<CleanAnswer>): Promise<CleanAnswer> {
    const forget = () => this.underWay.delete(settled);
    const settled: Promise<unknown> = answer.then(forget, forget);
    this.underWay.add(settled);
    return answer;
  }
}
