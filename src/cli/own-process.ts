// What the command does only when it has the process to itself: it handles signals and faults, and tunes V8.
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { UrltallyError } from '../util/errors.js';
import { MIB } from '../util/limits.js';
import type { Log } from './log.js';

const SIGNAL_STATUSES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
const SPENT_BUFFER_BYTES = 12 * MIB;
const CHECK_INTERVAL_MS = 20;

export class OwnProcess {
  /** The exit status, once a signal has asked the command to finish. */
  signalStatus: number | undefined;
  private ending = { after: '', ifCut: 'no result was written' };
  private controller: AbortController | undefined;

  /** A signal ends the process at once, unless the command has asked to finish first. A second one always does. */
  watch(log: Log, report: (error: unknown) => number, onStop: (message: string) => void): void {
    process.on('uncaughtException', (error) => process.exit(report(error)));
    for (const [signal, status] of Object.entries(SIGNAL_STATUSES)) {
      process.on(signal, () => {
        if (!this.controller || this.signalStatus !== undefined) {
          const message = `stopped by ${signal}; ${this.ending.ifCut}`;
          log.error({ signal }, message);
          onStop(message);
          process.exit(status);
        }
        log.info({ signal }, `stopping on ${signal}, after ${this.ending.after}`);
        this.signalStatus = status;
        this.controller.abort(new UrltallyError('ABORTED', `stopped by ${signal}`));
      });
    }
  }

  /** `ending` says in words what a signal waits for, and what a second one means. */
  finishFirst(ending: OwnProcess['ending']): AbortSignal {
    this.ending = ending;
    this.controller = new AbortController();
    return this.controller.signal;
  }

  /**
   * V8 sizes its heaps by the machine's memory, and lets garbage grow to several times what is alive. This makes it
   * collect sooner, in every thread. That costs a count little, and Parquet output up to half as much CPU time again.
   * The library leaves its host's settings alone.
   */
  keepHeapsSmall(): void {
    const v8 = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
    const setFlags = () => {
      for (const flag of ['--heap-growing-percent=30', '--semi-space-growth-factor=1', '--expose-gc'])
        v8.setFlagsFromString(flag);
    };
    setFlags();
    // V8 puts the growth factor back to 2, for all threads, whenever it makes a worker's heap.
    process.on('worker', (worker) => worker.once('online', setFlags));
    // Buffers lie outside the heap, and V8 would let 64 MiB of spent ones pile up.
    const collect = runInNewContext('gc') as () => void;
    let least = Number.POSITIVE_INFINITY;
    setInterval(() => {
      const bytes = v8.getHeapStatistics().external_memory;
      least = Math.min(least, bytes);
      if (bytes - least < SPENT_BUFFER_BYTES) return;
      collect();
      least = bytes;
    }, CHECK_INTERVAL_MS).unref();
  }
}
