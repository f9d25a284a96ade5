// The counters that a server shows to Prometheus: a bounded number of series, of which none is ever removed or lowered.
import { BUCKET_BOUNDS, BucketedRows, histogramMetrics } from '../aggregate/buckets.js';
import type { ValueColumns } from '../aggregate/columns.js';
import { type Cursor, textInKey } from '../aggregate/cursor.js';
import { isOfRequest, KEY_SEPARATOR } from '../aggregate/dimensions.js';
import { columnsOf } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import type { RowShape } from '../engine/job/job.js';
import { hashOf } from '../util/hash.js';
import { KIB, MIB } from '../util/limits.js';
import { detach } from '../util/memoize.js';
import { familyWriters, labeller } from './prometheus.js';

const OTHER = '(other)';
const MAX_KEY_LENGTH = KIB;
/** At least this many more keys than there is room for are weighed against each other. */
const SPARE_CANDIDATES = 4096;
const CHUNK_LENGTH = 64 * KIB;

/** Plain data. Null stands for a value that no request has given. */
export interface SavedSeries {
  readonly columns: readonly string[];
  readonly series: readonly (readonly [key: string, values: readonly (number | null)[]])[];
}

/** From a row's key as it was counted, without its period, to the key that is shown. */
export type Rename = (rowKey: string) => string;

/** Each value is a row's state, and then its buckets. */
type ValuesByKey = Map<string, Float64Array>;

export class Series {
  private readonly series: ValuesByKey = new Map();
  private readonly columns: ValueColumns;
  private readonly names: readonly string[];
  private readonly neutral: Float64Array;
  private readonly otherKey: string;

  /** `limit` does not count the series `(other)`. Saved series all stay, even if they are more. */
  constructor(
    private readonly shape: RowShape,
    private readonly limit: number,
    saved?: SavedSeries,
  ) {
    this.columns = columnsOf(shape.metrics);
    const buckets = histogramMetrics(shape.metrics).flatMap((name) => BUCKET_BOUNDS.map((le) => `${name} to ${le}`));
    this.names = ['count', ...this.columns.afterCount.map(({ name }) => name), ...buckets];
    this.neutral = Float64Array.from(this.names, (_, at) => this.columns.neutral[at] ?? 0);
    this.otherKey = shape.by.map(() => OTHER).join(KEY_SEPARATOR);
    const places = this.names.map((name) => saved?.columns.indexOf(name) ?? -1);
    for (const [key, values] of saved?.series ?? [])
      this.series.set(
        key,
        this.neutral.map((none, at) => values[places[at] as number] ?? none),
      );
  }

  /** Adds the rows of one checkpoint, as they were counted: in key order, with their periods and cells. */
  add(rows: Cursor, rename: Rename): void {
    for (const [key, sums] of this.sumsOf(rows, rename)) this.addTo(this.valuesIn(this.series, key), sums);
  }

  /**
   * Raises each series to what the whole total gives it, which makes up for whatever was added but not saved. A series that
   * has more than that may hold requests which now belong to another, as after a route was learned or the limit was raised.
   * Raising the other would count them twice, so then only `(other)` is raised, by what all series together lack.
   */
  raiseTo(rows: Cursor, rename: Rename): void {
    const sums = this.sumsOf(rows, rename);
    const isAhead = [...this.series].some(([key, [count = 0]]) => count > (sums.get(key)?.[0] ?? 0));
    for (const [key, goal] of isAhead ? this.restOf(sums) : sums) {
      const values = this.valuesIn(this.series, key);
      for (const [at, sum] of goal.entries())
        values[at] = (this.addsUpAt(at) === 'least' ? Math.min : Math.max)(values[at] as number, sum);
    }
  }

  toJSON(): SavedSeries {
    const plain = (values: Float64Array) => Array.from(values, (value) => (Number.isFinite(value) ? value : null));
    return { columns: this.names, series: Array.from(this.series, ([key, values]) => [key, plain(values)]) };
  }

  /** In Prometheus's text format. Each chunk is the caller's to keep, and `add` may be called between two. */
  *text(): Generator<Buffer> {
    const { by, metrics } = this.shape;
    const [labelsOf, isText] = [labeller(by), by.map(isOfRequest)];
    const labelled = Array.from(this.series, ([key, values]) => ({
      labels: labelsOf(key.split(KEY_SEPARATOR).map((value, at) => (isText[at] ? textInKey(value) : value))),
      values,
    }));
    let text = '';
    for (const { head, linesOf } of familyWriters(metrics, this.columns)) {
      text += head;
      for (const { labels, values } of labelled) {
        text += linesOf(labels, values, values.subarray(this.columns.width));
        if (text.length < CHUNK_LENGTH) continue;
        yield Buffer.from(text);
        text = '';
      }
    }
    yield Buffer.from(text);
  }

  /** What the rows give each series, and the most requested other keys for which there is room. */
  private sumsOf(parts: Cursor, rename: Rename): ValuesByKey {
    const { series, otherKey } = this;
    const room = Math.max(0, this.limit - series.size + Number(series.has(otherKey)));
    const [sums, candidates]: [ValuesByKey, ValuesByKey] = [new Map(), new Map()];
    // A key that comes again after it lost its place would otherwise have some requests in its series and some in (other).
    const dropped = new BloomFilter();
    const keepBest = (kept: number) => {
      const ranked = [...candidates].sort(([, a], [, b]) => (b[0] as number) - (a[0] as number));
      for (const [key, values] of ranked.slice(kept)) {
        this.addTo(this.valuesIn(sums, otherKey), values);
        candidates.delete(key);
        dropped.add(key);
      }
    };
    const sumsFor = (key: string) => {
      if (series.has(key) || key === otherKey) return this.valuesIn(sums, key);
      const isCandidate = candidates.has(key) || (room > 0 && key.length <= MAX_KEY_LENGTH && !dropped.mayHave(key));
      return isCandidate ? this.valuesIn(candidates, key) : this.valuesIn(sums, otherKey);
    };

    const [rows, start] = [new BucketedRows(parts, this.shape.metrics), periodLength(this.shape.periods)];
    const [values, spare] = [this.neutral.slice(), Math.max(room, SPARE_CANDIDATES)];
    while (rows.next()) {
      values.set(rows.values);
      values.set(rows.buckets, this.columns.width);
      this.addTo(sumsFor(rename(rows.key().slice(start))), values);
      if (candidates.size > room + spare) keepBest(room + Math.floor(spare / 2));
    }
    keepBest(room);
    return new Map([...sums, ...candidates]);
  }

  /** What is left of the sums for `(other)`, beside what the named series hold. Nothing if no request is left. */
  private restOf(sums: ValuesByKey): ValuesByKey {
    const named = [...this.series].filter(([key]) => key !== this.otherKey).map(([, values]) => values);
    const sumAt = (all: Float64Array[], at: number) => all.reduce((sum, values) => sum + (values[at] as number), 0);
    const rest = this.neutral.map((none, at) =>
      this.addsUpAt(at) === 'sum' ? sumAt([...sums.values()], at) - sumAt(named, at) : none,
    );
    return new Map((rest[0] as number) > 0 ? [[this.otherKey, rest]] : []);
  }

  private addsUpAt(at: number) {
    return this.columns.afterCount[at - 1]?.addsUp ?? 'sum';
  }

  private valuesIn(all: ValuesByKey, key: string): Float64Array {
    if (!all.has(key)) all.set(detach(key), this.neutral.slice());
    return all.get(key) as Float64Array;
  }

  private addTo(total: Float64Array, more: Float64Array): void {
    this.columns.combine(total, more);
    for (let at = this.columns.width; at < total.length; at++) (total[at] as number) += more[at] as number;
  }
}

const FILTER_BYTES = 4 * MIB;

/** Remembers any number of keys in a fixed room. After a million, it wrongly claims about one new key in a thousand. */
class BloomFilter {
  private bytes: Uint8Array | undefined;

  add(key: string): void {
    this.bytes ??= new Uint8Array(FILTER_BYTES);
    for (const bit of bitsOf(key)) (this.bytes[bit >>> 3] as number) |= 1 << (bit & 7);
  }

  mayHave(key: string): boolean {
    const { bytes } = this;
    return bytes !== undefined && bitsOf(key).every((bit) => (bytes[bit >>> 3] as number) & (1 << (bit & 7)));
  }
}

const bitsOf = (key: string) => [1, 2, 3].map((seed) => hashOf(key, seed) % (FILTER_BYTES * 8));
