// The metrics: what each adds to a row, and how one request is measured. A new metric is one entry here.
import { IF_SIZED, ITS_SIZE, ITS_TIME, ONE, SIZE_BIT } from '../../workers/kernel/abi.js';
import type { Field } from '../formats/records/fields.js';
import type { Dialect, Fields } from '../formats/records/layout.js';
import { isCacheHit, isWholeResponse, statusOf } from '../formats/records/values.js';
import { type Column, ValueColumns } from './columns.js';

export interface MetricDefinition {
  /** The fields that it reads. An input that lacks one gets a warning. */
  readonly fields: readonly Field[];
  readonly columns: readonly Column[];
  /**
   * What a request adds to each column, or 0 for nothing. It must not look at the size or the time itself, because the
   * kernel asks only once for all lines that are alike in their other fields.
   */
  amounts(context: Fields, dialect: Dialect): readonly number[];
}

const requests = <Name extends string>(name: Name) => ({ name, type: 'count', addsUp: 'sum' }) as const;

const STATUS_CLASSES = ['status_1xx', 'status_2xx', 'status_3xx', 'status_4xx', 'status_5xx'] as const;

const oneIf = (isSo: boolean) => (isSo ? ONE : 0);
const sizeOfAMiss: MetricDefinition['amounts'] = (context, dialect) => [
  isCacheHit(context, dialect) === false ? ITS_SIZE : 0,
];

/** Saved tallies hold their columns in this order, so a new metric goes at the end. */
const PUBLIC_METRICS = {
  bytes: {
    fields: ['bytes'],
    columns: [{ name: 'bytes', type: 'bytes', addsUp: 'sum' }],
    amounts: () => [ITS_SIZE],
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
  },
  time: {
    fields: ['time'],
    columns: [
      { name: 'first_seen', type: 'time', addsUp: 'least' },
      { name: 'last_seen', type: 'time', addsUp: 'greatest' },
    ],
    amounts: () => [ITS_TIME, ITS_TIME],
  },
  'miss-bytes': {
    fields: ['bytes', 'cache'],
    columns: [{ name: 'miss_bytes', type: 'bytes', addsUp: 'sum' }],
    amounts: sizeOfAMiss,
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
    amounts: (context, dialect) =>
      isWholeResponse(context, dialect) ? [ONE, ITS_SIZE, ITS_SIZE, SIZE_BIT].map((amount) => amount | IF_SIZED) : [],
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
export type MetricColumn = (typeof PUBLIC_METRICS)[PublicMetric]['columns'][number];
/** Those that users can ask for. */
export const METRIC_NAMES = Object.keys(PUBLIC_METRICS) as PublicMetric[];

/** What rows can be ranked by, each with the metric that it needs. */
export const RANKS = {
  count: { metrics: [], column: undefined },
  bytes: { metrics: ['bytes'], column: 'bytes' },
  misses: { metrics: ['cache'], column: 'cache_misses' },
  'miss-bytes': { metrics: ['miss-bytes'], column: 'miss_bytes' },
} as const satisfies Record<string, { metrics: readonly Metric[]; column: MetricColumn['name'] | undefined }>;

export const RANK_NAMES = Object.keys(RANKS) as (keyof typeof RANKS)[];

/** Each once, in the order of their columns. */
export const inColumnOrder = (metrics: readonly Metric[]): Metric[] =>
  (Object.keys(METRICS) as Metric[]).filter((metric) => metrics.includes(metric));

export function columnsOf(metrics: readonly Metric[]): ValueColumns {
  return new ValueColumns(inColumnOrder(metrics).flatMap((metric): readonly Column[] => METRICS[metric].columns));
}
