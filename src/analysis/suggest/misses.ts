// What a parameter costs a cache that has a key for each of its values.
import type { Column, ValueColumns } from '../../aggregate/columns.js';

export interface CacheCost {
  /** Those that carried the parameter. */
  misses: number;
  missBytes: number;
  /** At most so many of them would have been hits if the cache ignored it. */
  savedMisses: number;
  savedBytes: number;
}

export const noCacheCost = (): CacheCost => ({ misses: 0, missBytes: 0, savedMisses: 0, savedBytes: 0 });

/** The values of some URLs' misses: how many URLs they are, and then these. */
export const MISS_COLUMNS: readonly Column[] = [
  { name: 'misses', type: 'count', addsUp: 'sum' },
  { name: 'miss_bytes', type: 'bytes', addsUp: 'sum' },
  { name: 'least_miss_bytes', type: 'bytes', addsUp: 'least' },
  { name: 'urls_with_only_hits', type: 'count', addsUp: 'sum' },
];

/** Gives a function from a row's values to those of its misses. */
export function missesReader(columns: ValueColumns): (values: Float64Array) => Float64Array {
  const places = ['cache_misses', 'miss_bytes', 'least_miss_bytes', 'cache_hits'].map((name) => columns.indexOf(name));
  const isMeasured = !places.includes(0);
  const own = Float64Array.of(1, 0, 0, Number.POSITIVE_INFINITY, 0);
  return (values) => {
    if (!isMeasured) return own;
    for (let index = 0; index < places.length; index++) own[index + 1] = values[places[index] as number] as number;
    if (own[1]) own[4] = 0;
    return own;
  };
}

export function addMisses(cost: CacheCost, values: Float64Array): void {
  cost.misses += values[1] as number;
  cost.missBytes += values[2] as number;
}

/**
 * Adds what one cache key would have saved these URLs. One of their misses still has to fill the cache, unless that was
 * done before the log began, or by a request for the same resource without the parameter.
 */
export function addSavings(cost: CacheCost, values: Float64Array, isAlsoWithout: boolean): void {
  // Most end here, before the values are taken apart, which is slow for a typed array.
  if (values[1] === 0 || (values[0] === 1 && !isAlsoWithout)) return;
  const [, misses = 0, missBytes = 0, leastMiss = 0, urlsWithOnlyHits = 0] = values;
  const isFilled = isAlsoWithout || urlsWithOnlyHits > 0;
  cost.savedMisses += isFilled ? misses : misses - 1;
  cost.savedBytes += isFilled ? missBytes : missBytes - leastMiss;
}
