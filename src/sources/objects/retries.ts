import { setTimeout as sleep } from 'node:timers/promises';
import { isFault } from './faults.js';

const ATTEMPTS = 10;
/** New credentials help at once, or not at all. */
const RENEWALS = 3;
const FIRST_PAUSE_MS = 25;
/** A store that says it is busy is left alone for longer. */
const FIRST_BUSY_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 8000;
/** Most stalls are one bad connection, so the first is given up soon. A slow store gets longer each time. */
const FIRST_TIMEOUT_MS = 3000;
const LONGEST_TIMEOUT_MS = 30_000;

export interface RetryHooks {
  readonly signal: AbortSignal;
  /** Hears that the store or the network cannot keep up. */
  onOverload(): void;
}

/** The tries of one request. */
export class Retries {
  private failures = 0;
  private stalls = 0;
  private renewals = 0;

  constructor(private readonly hooks: RetryHooks) {}

  /** How long the next try may be silent. */
  get timeoutMs(): number {
    return Math.min(LONGEST_TIMEOUT_MS, FIRST_TIMEOUT_MS * 2 ** this.stalls);
  }

  /** A try that brought some bytes does not count against the limit. */
  noteProgress(): void {
    this.failures = this.renewals = 0;
  }

  /** Waits until the next try is due, or throws if there should be none. */
  async after(error: unknown, renewCredentials: () => void | Promise<void>): Promise<void> {
    const { signal } = this.hooks;
    signal.throwIfAborted();
    if (!isFault(error, 'busy', 'stalled', 'broken', 'cutListing', 'expired')) throw error;
    const { kind } = error;
    if (kind === 'busy' || kind === 'stalled') this.hooks.onOverload();
    if (kind === 'stalled') this.stalls++;
    const isLast = ++this.failures >= (Number(process.env.AWS_MAX_ATTEMPTS) || ATTEMPTS);
    if (kind === 'expired' ? this.renewals++ === RENEWALS : isLast) throw error;
    if (kind === 'expired') await renewCredentials();
    const first = kind === 'busy' ? FIRST_BUSY_PAUSE_MS : FIRST_PAUSE_MS;
    // The random part keeps requests that failed together from coming back together.
    const pauseMs = Math.min(LONGEST_PAUSE_MS, first * 2 ** this.failures) * (0.25 + Math.random() / 2);
    await sleep(pauseMs, undefined, { signal });
  }
}
