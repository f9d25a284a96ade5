// The table of metrics, which are the aggregates that a row holds beside its count. One entry gives a metric its state,
// its update, its merge and its finish. The flag, the row's type, the kernel, the writers and saved tallies follow.
import type { Field } from '../formats/records/fields.js';
import type { Dialect, Fields } from '../formats/records/layout.js';
import { isCacheHit, isWholeResponse, statusOf } from '../formats/records/values.js';
import { type CellReader, distinctCells, Histogram } from './cells.js';
import { type Column, type PlacedColumn, type ShownColumn, ValueColumns } from './columns.js';
import type { Dimension } from './dimensions.js';

/** What a request adds to a column. */
export interface Amount {
  /** A numeric field, or `time`. A request that lacks it adds nothing. */
  readonly field?: Field;
  /** `bit` is one of 31 bits, chosen by the field's value. */
  readonly as: 'one' | 'value' | 'bit';
  readonly ifNotZero?: boolean;
}

export const ONE: Amount = { as: 'one' };
export const valueOfField = (field: Field): Amount => ({ field, as: 'value' });

/** Which cell a request falls in: the bucket of a number, or its value of a dimension, where it has one. */
export type Cell =
  | { readonly bucketOf: Field }
  | {
      readonly dimension: Dimension;
      /** Like `amounts`, it must not read a time or a number. */
      readonly onlyIf?: (context: Fields) => boolean;
      /** The cell of a request that has no value. Without this, it falls in none. */
      readonly ifAbsent?: string;
    };

/** A metric family of Prometheus. Its values are in base units, so times and durations are in seconds. */
export interface Family {
  /** Without the prefix `urltally_`. */
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  /** The column of each sample, with any label that tells it apart. A histogram's is its sum; the cells give the rest. */
  readonly samples: readonly { readonly column: string; readonly label?: string }[];
}

export interface MetricDefinition {
  /** The fields that it reads. An input that lacks one gets a warning. */
  readonly fields: readonly Field[];
  /** The state that every row holds, and how two states merge. These columns are shown, unless there is `finish`. */
  readonly columns: readonly Column[];
  /**
   * What a request adds to each column. It must not read a time or a number itself, because the kernel asks only once
   * for all lines that are alike in their other fields.
   */
  amounts(context: Fields, dialect: Dialect): readonly (Amount | undefined)[];
  /** Makes the metric sparse: a row then holds a count for each cell that it has met, and for no other. */
  readonly cell?: Cell;
  /** Works out the columns that are shown, once all of a row's requests are merged: from its state, or its cells too. */
  readonly finish?: { readonly columns: readonly ShownColumn[] } & (
    | { values(state: Float64Array, count: number): readonly number[] }
    | { reader(): CellReader }
  );
  /** The names that `rankBy` gains, each with the column that it goes by. */
  readonly ranks?: Readonly<Record<string, string>>;
  /** What Prometheus is given. Ratios are left to its queries, since counters give them for any stretch of time. */
  readonly families?: readonly Family[];
}

export const family = (type: Family['type'], name: string, column: string, help: string): Family => ({
  name,
  type,
  help,
  samples: [{ column }],
});

const requests = <Name extends string>(name: Name) => ({ name, type: 'count', addsUp: 'sum' }) as const;

const STATUS_CLASSES = ['status_1xx', 'status_2xx', 'status_3xx', 'status_4xx', 'status_5xx'] as const;

const oneIf = (isSo: boolean) => (isSo ? ONE : undefined);
const [SIZE, TIME, LATENCY] = [valueOfField('bytes'), valueOfField('time'), valueOfField('latency')];
const duration = <Name extends string>(name: Name) => ({ name, type: 'duration' }) as const;
const fraction = <Name extends string>(name: Name) => ({ name, type: 'decimal', decimals: 4 }) as const;
const shareOf = (part: number, whole: number) => Math.round((part * 10_000) / whole);
const hitAndMiss: MetricDefinition['amounts'] = (context, dialect) => {
  const isHit = isCacheHit(context, dialect);
  return [oneIf(isHit === true), oneIf(isHit === false)];
};
const cacheFamilies = (hits: string, misses: string) => [
  family('counter', 'cache_hits_total', hits, 'Requests that were served from the cache.'),
  family('counter', 'cache_misses_total', misses, 'Requests that missed the cache.'),
];
const ofSize = (as: Amount['as']): Amount => ({ field: 'bytes', as, ifNotZero: true });
const OF_A_WHOLE_RESPONSE = [ofSize('one'), ofSize('value'), ofSize('value'), ofSize('bit')];
const sizeOfAMiss: MetricDefinition['amounts'] = (context, dialect) => [
  isCacheHit(context, dialect) === false ? SIZE : undefined,
];

/** Saved tallies hold their columns in this order, so a new metric goes at the end. */
const PUBLIC_METRICS = {
  bytes: {
    fields: ['bytes'],
    columns: [{ name: 'bytes', type: 'bytes', addsUp: 'sum' }],
    amounts: () => [SIZE],
    ranks: { bytes: 'bytes' },
    families: [family('counter', 'response_bytes_total', 'bytes', 'Bytes that were sent.')],
  },
  status: {
    fields: ['status'],
    columns: [...STATUS_CLASSES.map(requests), requests('status_other')],
    amounts(context) {
      const hundreds = Math.floor((statusOf(context) ?? 0) / 100);
      const classes = STATUS_CLASSES.map((_, index) => oneIf(index + 1 === hundreds));
      return [...classes, oneIf(!classes.includes(ONE))];
    },
    families: [
      {
        name: 'responses_total',
        type: 'counter',
        help: 'Requests by the class of their status.',
        samples: [...STATUS_CLASSES, 'status_other'].map((column) => ({
          column,
          label: `status_class="${column.replace('status_', '')}"`,
        })),
      },
    ],
  },
  cache: {
    fields: ['cache'],
    columns: [requests('cache_hits'), requests('cache_misses')],
    amounts: hitAndMiss,
    ranks: { misses: 'cache_misses' },
    families: cacheFamilies('cache_hits', 'cache_misses'),
  },
  time: {
    fields: ['time'],
    columns: [
      { name: 'first_seen', type: 'time', addsUp: 'least' },
      { name: 'last_seen', type: 'time', addsUp: 'greatest' },
    ],
    amounts: () => [TIME, TIME],
    families: [
      family('gauge', 'first_seen_timestamp_seconds', 'first_seen', 'The time of the earliest request.'),
      family('gauge', 'last_seen_timestamp_seconds', 'last_seen', 'The time of the latest request.'),
    ],
  },
  'miss-bytes': {
    fields: ['bytes', 'cache'],
    columns: [{ name: 'miss_bytes', type: 'bytes', addsUp: 'sum' }],
    amounts: sizeOfAMiss,
    ranks: { 'miss-bytes': 'miss_bytes' },
    families: [family('counter', 'cache_miss_bytes_total', 'miss_bytes', 'Bytes that were sent for cache misses.')],
  },
  errors: {
    fields: ['status'],
    columns: [requests('errors')],
    amounts: (context) => [oneIf(Math.floor((statusOf(context) ?? 0) / 100) === 5)],
    finish: {
      columns: [{ name: 'errors', type: 'count' }, fraction('error_rate')],
      values: ([errors = 0], count) => [errors, shareOf(errors, count)],
    },
    ranks: { errors: 'errors' },
    families: [family('counter', 'errors_total', 'errors', 'Requests with a status from 500 to 599.')],
  },
  'hit-ratio': {
    fields: ['cache'],
    columns: [requests('hits'), requests('misses')],
    amounts: hitAndMiss,
    finish: { columns: [fraction('hit_ratio')], values: ([hits = 0, misses = 0]) => [shareOf(hits, hits + misses)] },
    families: cacheFamilies('hits', 'misses'),
  },
  latency: {
    fields: ['latency'],
    columns: [
      { ...duration('latency_max'), addsUp: 'greatest' },
      { ...duration('latency_sum'), addsUp: 'sum' },
    ],
    amounts: () => [LATENCY, LATENCY],
    cell: { bucketOf: 'latency' },
    finish: {
      columns: (['latency_p50', 'latency_p95', 'latency_p99', 'latency_max', 'latency_sum'] as const).map(duration),
      reader(): CellReader {
        const histogram = new Histogram();
        return {
          add: (cell, count) => histogram.add(cell, count),
          take(state) {
            const [greatest, sum] = [state[0] as number, state[1] as number];
            const percentiles = histogram.takePercentiles([50, 95, 99]).map((value) => Math.min(value, greatest));
            return greatest < 0 ? [...percentiles, Number.NaN, Number.NaN] : [...percentiles, greatest, sum];
          },
        };
      },
    },
    ranks: { p95: 'latency_p95', latency: 'latency_sum' },
    families: [
      family('histogram', 'request_duration_seconds', 'latency_sum', 'Response times of the requests that have one.'),
      family('gauge', 'request_duration_max_seconds', 'latency_max', 'The longest response time.'),
    ],
  },
  clients: {
    fields: ['client'],
    columns: [],
    amounts: () => [],
    cell: { dimension: 'client' },
    finish: { columns: [{ name: 'clients', type: 'count' }], reader: distinctCells },
    ranks: { clients: 'clients' },
    families: [family('gauge', 'clients', 'clients', 'Different client addresses.')],
  },
} as const satisfies Record<string, MetricDefinition & Required<Pick<MetricDefinition, 'families'>>>;

export const USUAL_METHOD = 'GET';
export const NO_METHOD = ' ';

/** The report and the advice measure these for themselves. They are never written as columns, or saved. */
const INNER_METRICS = {
  'not-found': {
    fields: ['status'],
    columns: [requests('status_404')],
    amounts: (context) => [oneIf(statusOf(context) === 404)],
  },
  /** The sizes of the responses that held a whole resource. `size_bits` has one bit for each, so it tells few from many. */
  sizes: {
    fields: ['bytes', 'status', 'method'],
    columns: [
      requests('whole_responses'),
      { name: 'least_size', type: 'bytes', addsUp: 'least' },
      { name: 'greatest_size', type: 'bytes', addsUp: 'greatest' },
      { name: 'size_bits', type: 'count', addsUp: 'union' },
    ],
    amounts: (context, dialect) => (isWholeResponse(context, dialect) ? OF_A_WHOLE_RESPONSE : []),
  },
  'least-miss': {
    fields: ['bytes', 'cache'],
    columns: [{ name: 'least_miss_bytes', type: 'bytes', addsUp: 'least' }],
    amounts: sizeOfAMiss,
  },
  /** It needs no cells, which would multiply a report's rows. */
  'mean-latency': {
    fields: ['latency'],
    columns: [
      requests('timed'),
      { ...duration('time_spent'), addsUp: 'sum' },
      { ...duration('longest'), addsUp: 'greatest' },
    ],
    amounts: () => [{ field: 'latency', as: 'one' }, LATENCY, LATENCY],
  },
  'broken-links': {
    fields: ['status', 'referrer'],
    columns: [],
    amounts: () => [],
    cell: { dimension: 'referrer', onlyIf: (context) => statusOf(context) === 404 },
  },
  /** Most requests are GET, and those fall in no cell, which is quicker. */
  methods: {
    fields: ['method'],
    columns: [],
    amounts: () => [],
    cell: { dimension: 'method', onlyIf: ({ method }) => method !== USUAL_METHOD, ifAbsent: NO_METHOD },
  },
} as const satisfies Record<string, MetricDefinition>;

/** All that the report and the advice go by. */
export const EVIDENCE_METRICS = [
  ...(['bytes', 'status', 'cache', 'time', 'miss-bytes'] as const),
  ...(['not-found', 'sizes', 'least-miss'] as const),
];

/** All that a comparison of sizes goes by. */
export const SIZE_METRICS = ['time', 'sizes'] as const;

export const METRICS = { ...PUBLIC_METRICS, ...INNER_METRICS };

export type Metric = keyof typeof METRICS;
export type PublicMetric = keyof typeof PUBLIC_METRICS;
type ShownBy<Definition> = Definition extends { finish: { columns: readonly (infer Shown)[] } }
  ? Shown
  : Definition extends { columns: readonly (infer Held)[] }
    ? Held
    : never;
type RanksOf<Definition> = Definition extends { ranks: infer Ranks } ? keyof Ranks : never;
export type MetricColumn = ShownBy<(typeof PUBLIC_METRICS)[PublicMetric]>;
export type RankName = 'count' | RanksOf<(typeof PUBLIC_METRICS)[PublicMetric]>;

/** Those that users can ask for. */
export const METRIC_NAMES = Object.keys(PUBLIC_METRICS) as PublicMetric[];

export const metricNamed = (name: Metric): MetricDefinition => METRICS[name];

export const RANK_NAMES = [
  'count',
  ...METRIC_NAMES.flatMap((name) => Object.keys(metricNamed(name).ranks ?? {})),
] as RankName[];

/** The metric that a rank needs, and the column that it goes by. The count needs neither. */
export function rankNamed(rank: RankName): { metrics: Metric[]; column: string | undefined } {
  const metrics = METRIC_NAMES.filter((name) => metricNamed(name).ranks?.[rank]);
  return { metrics, column: metrics.map((name) => metricNamed(name).ranks?.[rank])[0] };
}

/** Each once, in the order of their columns. */
export const inColumnOrder = (metrics: readonly Metric[]): Metric[] =>
  (Object.keys(METRICS) as Metric[]).filter((metric) => metrics.includes(metric));

const definitionsOf = (metrics: readonly Metric[]) => inColumnOrder(metrics).map(metricNamed);

export const fieldsOfMetrics = (metrics: readonly Metric[]): Field[] => [
  ...new Set(definitionsOf(metrics).flatMap(({ fields }) => fields)),
];

/** In the order of their cells in a key. Only the first one's cells come in order, so those that are counted go first. */
export function sparseMetrics(metrics: readonly Metric[]): Metric[] {
  const sparse = inColumnOrder(metrics).filter((name) => metricNamed(name).cell);
  const counted = sparse.filter((name) => Object.values(metricNamed(name).finish ?? {}).includes(distinctCells));
  if (counted.length > 1) throw new RangeError(`the cells of only one of ${counted.join(' and ')} can be counted`);
  return [...new Set([...counted, ...sparse])];
}

/** The state of a row. */
export function columnsOf(metrics: readonly Metric[]): ValueColumns {
  return new ValueColumns(definitionsOf(metrics).flatMap(({ columns }) => columns));
}

/** A finished row has its state, and after it what the metrics worked out. Finished rows are never added up. */
export function finishedColumnsOf(metrics: readonly Metric[]): ValueColumns {
  const workedOut = definitionsOf(metrics).flatMap(({ finish }) => finish?.columns ?? []);
  return new ValueColumns([
    ...columnsOf(metrics).afterCount,
    ...workedOut.map((column): Column => ({ ...column, addsUp: 'greatest' })),
  ]);
}

/** The columns that the metrics show, where a finished row has them. */
export function shownColumnsOf(metrics: readonly Metric[]): PlacedColumn[] {
  const finished = finishedColumnsOf(metrics);
  return definitionsOf(metrics)
    .flatMap(({ columns, finish }) => finish?.columns ?? columns)
    .map((column) => ({ ...column, at: finished.indexOf(column.name) }));
}
