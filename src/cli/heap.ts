import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { MIB } from '../base/limits.js';

const SPENT_BUFFER_BYTES = 12 * MIB;
const CHECK_INTERVAL_MS = 20;

/**
 * V8 sizes its heaps by the machine's memory, and lets garbage grow to several times what is alive. This makes it
 * collect sooner, in every thread, for about a tenth more CPU time. The library leaves its host's settings alone.
 */
export function keepHeapsSmall(): void {
  const v8 = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
  for (const flag of ['--heap-growing-percent=30', '--semi-space-growth-factor=1', '--expose-gc'])
    v8.setFlagsFromString(flag);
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
