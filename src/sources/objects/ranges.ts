import { MIB } from '../../util/limits.js';
import type { RequestLimiter } from './request-limiter.js';

/** An object larger than this is read in ranges of this size. */
export const RANGE_BYTES = 2 * MIB;
const MOST_RANGES_AT_ONCE = 16;

/** How many ranges of an object to have under way, if this many readers share the limiter. */
export function rangesAtOnce(size: number, { limit, budgetBytes }: RequestLimiter, readers: number): number {
  // One more range is in memory while it is read.
  const affordable = Math.floor(Math.min(limit / readers, budgetBytes / readers / RANGE_BYTES - 1));
  return Math.max(1, Math.min(Math.ceil(size / RANGE_BYTES), affordable, MOST_RANGES_AT_ONCE));
}
