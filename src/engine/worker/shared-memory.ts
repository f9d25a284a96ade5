import { closeSync } from 'node:fs';
import { type Bytes, tapped } from '../../decode/lookahead.js';
import { UrltallyError } from '../../util/errors.js';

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
    if (Atomics.load(this.slots, IS_STOPPED)) throw new UrltallyError('ABORTED', 'the count has ended');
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
