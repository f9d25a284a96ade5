// The table of metrics, which are the aggregates that a row holds beside its count. One entry gives a metric its state,
// its update, its merge and its finish. The flag, the row's type, the kernel, the writers and saved tallies follow.
import type { Field } from '../formats/records/fields.js';
import type { Dialect, Fields } from '../formats/records/layout.js';
import { isCacheHit, isWholeResponse, statusOf } from '../formats/records/values.js';
import { type Column, type PlacedColumn, type ShownColumn, ValueColumns } from './columns.js';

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
  /**
   * Makes the metric sparse. It names the cell that a request falls in, such as a bucket of a histogram, and a row then
   * holds a count for each cell that it has met, and for no other.
   */
  cell?(fields: Fields, dialect: Dialect): string | undefined;
  /** Works out the columns that are shown, once all of a row's requests are merged. The cells come in byte order. */
  readonly finish?: {
    readonly columns: readonly ShownColumn[];
    values(state: Float64Array, count: number, cells: Iterable<[cell: string, requests: number]>): readonly number[];
  };
  /** The names that `rankBy` gains, each with the column that it goes by. */
  readonly ranks?: Readonly<Record<string, string>>;
}

const requests = <Name extends string>(name: Name) => ({ name, type: 'count', addsUp: 'sum' }) as const;

const STATUS_CLASSES = ['status_1xx', 'status_2xx', 'status_3xx', 'status_4xx', 'status_5xx'] as const;

const oneIf = (isSo: boolean) => (isSo ? ONE : undefined);
const [SIZE, TIME] = [valueOfField('bytes'), valueOfField('time')];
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
  },
  status: {
    fields: ['status'],
    columns: [...STATUS_CLASSES.map(requests), requests('status_other')],
    amounts(context) {
      const hundreds = Math.floor((statusOf(context) ?? 0) / 100);
      const classes = STATUS_CLASSES.map((_, index) => oneIf(index + 1 === hundreds));
      return [...classes, oneIf(!classes.includes(ONE))];
    },
  },
  cache: {
    fields: ['cache'],
    columns: [requests('cache_hits'), requests('cache_misses')],
    amounts(context, dialect) {
      const isHit = isCacheHit(context, dialect);
      return [oneIf(isHit === true), oneIf(isHit === false)];
    },
    ranks: { misses: 'cache_misses' },
  },
  time: {
    fields: ['time'],
    columns: [
      { name: 'first_seen', type: 'time', addsUp: 'least' },
      { name: 'last_seen', type: 'time', addsUp: 'greatest' },
    ],
    amounts: () => [TIME, TIME],
  },
  'miss-bytes': {
    fields: ['bytes', 'cache'],
    columns: [{ name: 'miss_bytes', type: 'bytes', addsUp: 'sum' }],
    amounts: sizeOfAMiss,
    ranks: { 'miss-bytes': 'miss_bytes' },
  },
} as const satisfies Record<string, MetricDefinition>;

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
} as const satisfies Record<string, MetricDefinition>;

export const METRICS = { ...PUBLIC_METRICS, ...INNER_METRICS };

export type Metric = keyof typeof METRICS;
type PublicMetric = keyof typeof PUBLIC_METRICS;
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

export const sparseMetrics = (metrics: readonly Metric[]): Metric[] =>
  inColumnOrder(metrics).filter((name) => metricNamed(name).cell);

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
