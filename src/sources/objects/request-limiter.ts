// How many requests are in flight, and in what ranges a large object is fetched.
import { KIB, MIB } from '../../util/limits.js';

const DEFAULT_MOST_REQUESTS = 512;
const FIRST_LIMIT = 64;
/** A connection's buffers, with those of TLS. */
const REQUEST_BYTES = 48 * KIB;
/**
 * After the first overload, each round of requests may add this many. An overloaded request takes one away, so the
 * limit settles where about this many in a round are turned down, and a rare 503 does not bring it down far.
 */
const GROWTH_A_ROUND = 2;

/** What became of the requests of one permit. */
export interface Outcome {
  /** The tries that were turned down as too many, or that stalled. */
  readonly overloads: number;
  /** Whether the reader had time to spare, so that more requests at once would have made it faster. */
  readonly hadToWait: boolean;
}

export type Permit = (outcome: Outcome) => void;

/**
 * Decides how many requests are in flight, for all threads together, and keeps what they bring within a budget of
 * memory. The limit doubles with each round of requests, until the readers are kept busy or the store is overloaded.
 */
export class RequestLimiter {
  private readonly waiting: { requests: number; bytes: number; admit(): void }[] = [];
  private readonly most: number;
  private allowed: number;
  private requests = 0;
  private bytes = 0;
  private hasMetOverload = false;

  constructor(
    most: number | undefined,
    readonly budgetBytes: number,
  ) {
    this.most = Math.min(most ?? DEFAULT_MOST_REQUESTS, Math.ceil(budgetBytes / REQUEST_BYTES));
    this.allowed = Math.min(FIRST_LIMIT, this.most);
  }

  get limit(): number {
    return Math.floor(this.allowed);
  }

  /** Waits its turn. Call the permit once, when the requests are over. */
  async take(requests: number, objectBytes: number): Promise<Permit> {
    const bytes = objectBytes + requests * REQUEST_BYTES;
    await new Promise<void>((admit) => {
      this.waiting.push({ requests, bytes, admit });
      this.admit();
    });
    return (outcome) => {
      this.adapt(requests, outcome);
      this.requests -= requests;
      this.bytes -= bytes;
      this.admit();
    };
  }

  private adapt(requests: number, { overloads, hadToWait }: Outcome): void {
    this.hasMetOverload ||= overloads > 0;
    const wantsMore = hadToWait && this.waiting.length > 0;
    const growth = this.hasMetOverload ? GROWTH_A_ROUND / this.allowed : 1;
    // One bad moment can turn down every request in flight, many times over.
    const loss = Math.min(overloads, this.allowed / 2);
    this.allowed = Math.max(1, Math.min(this.most, this.allowed + (wantsMore ? requests * growth : 0) - loss));
  }

  private admit(): void {
    for (let next = this.waiting[0]; next; next = this.waiting[0]) {
      const fits = this.requests + next.requests <= this.allowed && this.bytes + next.bytes <= this.budgetBytes;
      if (!fits && this.requests > 0) return;
      this.requests += next.requests;
      this.bytes += next.bytes;
      this.waiting.shift()?.admit();
    }
  }
}

/** An object larger than this is read in ranges of this size. */
export const RANGE_BYTES = 2 * MIB;
const MOST_RANGES_AT_ONCE = 16;

/** How many ranges of an object to have under way, if this many readers share the limiter. */
export function rangesAtOnce(size: number, { limit, budgetBytes }: RequestLimiter, readers: number): number {
  // One more range is in memory while it is read.
  const affordable = Math.floor(Math.min(limit / readers, budgetBytes / readers / RANGE_BYTES - 1));
  return Math.max(1, Math.min(Math.ceil(size / RANGE_BYTES), affordable, MOST_RANGES_AT_ONCE));
}
