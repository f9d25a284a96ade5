// The metrics: what each adds to a row, and how one request is measured. A new metric is one entry here.
import { scramble } from '../base/hash.js';
import type { Dialect, Fields, Role } from '../formats/records/layout.js';
import { logged } from '../formats/records/request-url.js';
import { bytesOf, isCacheHit, isWholeResponse, statusOf, timeOf } from '../formats/records/values.js';
import { type Column, ValueColumns } from '../tally/columns.js';

export interface MetricDefinition {
  /** The fields that it reads. An input that lacks one gets a warning. */
  readonly roles: readonly Role[];
  readonly columns: readonly Column[];
  /**
   * Writes one request's values, the first at `at`. A value that it leaves alone adds nothing to the row. It returns a
   * warning if a field cannot be read.
   */
  measure(fields: Fields, dialect: Dialect, values: Float64Array, at: number): string | undefined;
}

const requests = <Name extends string>(name: Name) => ({ name, type: 'count', addsUp: 'sum' }) as const;

const STATUS_CLASSES = ['status_1xx', 'status_2xx', 'status_3xx', 'status_4xx', 'status_5xx'] as const;

const measureBytes: MetricDefinition['measure'] = (fields, dialect, values, at) => {
  const bytes = bytesOf(fields, dialect);
  values[at] = bytes ?? 0;
  if (bytes !== undefined) return undefined;
  return 'some lines have a size that is not a whole number. They add nothing to the bytes served';
};

/** Saved tallies hold their columns in this order, so a new metric goes at the end. */
const PUBLIC_METRICS = {
  bytes: {
    roles: ['bytes'],
    columns: [{ name: 'bytes', type: 'bytes', addsUp: 'sum' }],
    measure: measureBytes,
  },
  status: {
    roles: ['status'],
    columns: [...STATUS_CLASSES.map(requests), requests('status_other')],
    measure(fields, _, values, at): undefined {
      const hundreds = Math.floor((statusOf(fields) ?? 0) / 100);
      values[at + (hundreds >= 1 && hundreds <= STATUS_CLASSES.length ? hundreds - 1 : STATUS_CLASSES.length)] = 1;
    },
  },
  cache: {
    roles: ['cache'],
    columns: [requests('cache_hits'), requests('cache_misses')],
    measure(fields, dialect, values, at): undefined {
      const isHit = isCacheHit(fields, dialect);
      if (isHit !== undefined) values[isHit ? at : at + 1] = 1;
    },
  },
  time: {
    roles: ['time'],
    columns: [
      { name: 'first_seen', type: 'time', addsUp: 'least' },
      { name: 'last_seen', type: 'time', addsUp: 'greatest' },
    ],
    measure(fields, dialect, values, at): string | undefined {
      const time = timeOf(fields);
      if (time !== undefined) values[at] = values[at + 1] = time;
      if (time !== undefined || logged(fields.time, dialect) === '') return undefined;
      return 'some lines have a time that cannot be read. They are left out of first and last seen';
    },
  },
  'miss-bytes': {
    roles: ['bytes', 'cache'],
    columns: [{ name: 'miss_bytes', type: 'bytes', addsUp: 'sum' }],
    measure: (fields, dialect, values, at) =>
      isCacheHit(fields, dialect) === false ? measureBytes(fields, dialect, values, at) : undefined,
  },
} as const satisfies Record<string, MetricDefinition>;

const SIZE_BITS = 31;

/** The report and the advice measure these for themselves. They are never written as columns, or saved. */
const INNER_METRICS = {
  'not-found': {
    roles: ['status'],
    columns: [requests('status_404')],
    measure(fields, _, values, at): undefined {
      if (statusOf(fields) === 404) values[at] = 1;
    },
  },
  /** The sizes of the responses that held a whole resource. `size_bits` has one bit for each, so it tells few from many. */
  sizes: {
    roles: ['bytes', 'status', 'method'],
    columns: [
      requests('whole_responses'),
      { name: 'least_size', type: 'bytes', addsUp: 'least' },
      { name: 'greatest_size', type: 'bytes', addsUp: 'greatest' },
      { name: 'size_bits', type: 'count', addsUp: 'union' },
    ],
    measure(fields, dialect, values, at): undefined {
      const size = bytesOf(fields, dialect);
      if (!size || !isWholeResponse(fields, dialect)) return;
      values[at] = 1;
      values[at + 1] = values[at + 2] = size;
      values[at + 3] = 1 << (scramble(size) % SIZE_BITS);
    },
  },
  'least-miss': {
    roles: ['bytes', 'cache'],
    columns: [{ name: 'least_miss_bytes', type: 'bytes', addsUp: 'least' }],
    measure: PUBLIC_METRICS['miss-bytes'].measure,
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

/** Gives a function that writes one request's metrics after the count in `values`, and returns any warnings. */
export function measurer(
  { metrics, optionalMetrics }: { metrics: readonly Metric[]; optionalMetrics?: readonly Metric[] },
  values: Float64Array,
) {
  const columns = columnsOf(metrics);
  const placed = inColumnOrder(metrics).map((name) => {
    const metric: MetricDefinition = METRICS[name];
    const warns = !optionalMetrics?.includes(name);
    return { measure: metric.measure, at: columns.indexOf(metric.columns[0]?.name ?? ''), warns };
  });
  return (fields: Fields, dialect: Dialect): string[] | undefined => {
    let warnings: string[] | undefined;
    for (let index = 1; index < values.length; index++) values[index] = columns.neutral[index] as number;
    for (const { measure, at, warns } of placed) {
      const warning = measure(fields, dialect, values, at);
      if (warns && warning !== undefined) warnings = [...(warnings ?? []), warning];
    }
    return warnings;
  };
}
