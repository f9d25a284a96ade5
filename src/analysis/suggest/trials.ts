// Tries out on all rows what stripping some parameters would do: how many rows would merge, and how many misses a cache
// would save.
import { type Column, ValueColumns } from '../../aggregate/columns.js';
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { KeyCounter } from '../../aggregate/table.js';
import { cutUrl, QueryRows, RowFinder, splitAtTab, type UrlRows, withoutNames } from '../url-rows.js';

/** Each trial copies the URL. */
const MAX_TRIAL_BYTES = 256 * 1024;

export class Trial {
  /** By how many the rows would fall. */
  rowsMerged = 0;
  /** Rows that would fall into a URL that was also requested without these parameters. */
  rowsAlsoWithout = 0;
  /** Some rows were too long to try, so the figures are lower bounds. */
  isEstimate = false;
  readonly cache = new CacheUse();

  constructor(
    readonly number: number,
    readonly names: ReadonlySet<string>,
  ) {}
}

export class Trials {
  private readonly byNames = new Map<string, Trial>();
  private readonly withName = new Map<string, Trial[]>();

  /** Its figures are there once the trials have run. */
  of(names: readonly string[]): Trial {
    const key = names.toSorted().join('&');
    const known = this.byNames.get(key);
    if (known) return known;
    const trial = new Trial(this.byNames.size, new Set(names));
    this.byNames.set(key, trial);
    for (const name of names) this.withName.set(name, [...(this.withName.get(name) ?? []), trial]);
    return trial;
  }

  async run({ allRows, columns, space }: UrlRows): Promise<void> {
    const counter = new KeyCounter(space, new ValueColumns(MISS_COLUMNS));
    const missesIn = missesReader(columns);
    const queryRows = new QueryRows({ allRows, columns });
    const tryRow = (row: Cursor) => {
      const url = row.key();
      const cut = cutUrl(url);
      if (!cut) return;
      const misses = missesIn(row.values);
      const trials = new Set<Trial>();
      for (const { name } of cut.pairs) for (const trial of this.withName.get(name) ?? []) trials.add(trial);
      for (const trial of trials) {
        trial.cache.add(misses);
        if (trials.size * url.length > MAX_TRIAL_BYTES) trial.isEstimate = true;
        else if (!queryRows.isAlone) counter.add(`${withoutNames(cut, trial.names)}\t${trial.number}`, misses);
      }
    };
    await eachRow(queryRows, tryRow, space.signal);

    const trials = [...this.byNames.values()];
    const rows = new RowFinder(allRows());
    const addUp = (merged: Cursor) => {
      const [, number] = splitAtTab(merged.key());
      const trial = trials[Number(number)] as Trial;
      const isAlsoWithout = rows.find(merged) !== undefined;
      trial.rowsMerged += isAlsoWithout ? merged.count : merged.count - 1;
      if (isAlsoWithout) trial.rowsAlsoWithout += merged.count;
      addSavings(trial.cache, merged.values, isAlsoWithout);
    };
    await eachRow((await counter.rows())(), addUp, space.signal);
  }
}

/** What a parameter costs a cache that has a key for each of its values. */
export interface CacheCost {
  /** The misses that carried the parameter. */
  misses: number;
  missBytes: number;
  /** At most so many of them would have been hits if the cache ignored it. */
  savedMisses: number;
  savedBytes: number;
  /** The log shows that the cache ignores it already, so that none of this is left to save. */
  isIgnored: boolean;
}

const ENOUGH_FIRST_HITS = 5;
/** A few URLs were in the cache before the log began. */
const SHARE_OF_FIRST_HITS = 0.2;

export class CacheUse implements CacheCost {
  misses = 0;
  missBytes = 0;
  savedMisses = 0;
  savedBytes = 0;
  /** Of the URLs that had no miss: all hits, and those of a URL that was requested only once. */
  private hits = 0;
  private firstHits = 0;

  /** `values` are those of one URL's misses. */
  add(values: Float64Array): void {
    this.misses += values[1] as number;
    this.missBytes += values[2] as number;
    this.hits += values[4] as number;
    if (values[4] === 1) this.firstHits++;
  }

  /** A cache that has a key for each value cannot hit on a value that it has never seen. */
  get isIgnored(): boolean {
    return this.firstHits >= Math.max(ENOUGH_FIRST_HITS, (this.hits + this.misses) * SHARE_OF_FIRST_HITS);
  }

  shown(): CacheCost {
    const { misses, missBytes, savedMisses, savedBytes, isIgnored } = this;
    return { misses, missBytes, savedMisses, savedBytes, isIgnored };
  }
}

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

/**
 * Adds what one cache key would have saved these URLs. One of their misses still has to fill the cache, unless that was
 * done before the log began, or by a request for the same resource without the parameter.
 */
export function addSavings(cost: CacheUse, values: Float64Array, isAlsoWithout: boolean): void {
  // Most end here, before the values are taken apart, which is slow for a typed array.
  if (values[1] === 0 || (values[0] === 1 && !isAlsoWithout)) return;
  const [, misses = 0, missBytes = 0, leastMiss = 0, urlsWithOnlyHits = 0] = values;
  const isFilled = isAlsoWithout || urlsWithOnlyHits > 0;
  cost.savedMisses += isFilled ? misses : misses - 1;
  cost.savedBytes += isFilled ? missBytes : missBytes - leastMiss;
}
