// Prometheus's text format, version 0.0.4: https://prometheus.io/docs/instrumenting/exposition_formats/
import { BUCKET_BOUNDS, histogramMetrics } from '../aggregate/buckets.js';
import type { ShownColumn, ValueColumns } from '../aggregate/columns.js';
import { type Family, family, inColumnOrder, type Metric, metricNamed } from '../aggregate/metrics.js';
import type { Result } from '../engine/result.js';
import { pause } from '../util/async.js';
import { KIB } from '../util/limits.js';
import { printable } from '../util/messages.js';
import { chunksOf, Scratch } from '../util/scratch.js';
import { keyReader, type Writer } from './result-set.js';

export const PROMETHEUS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const PREFIX = 'urltally_';
const REQUESTS = family('counter', 'requests_total', 'count', 'Requests that were counted.');
const NANOSECONDS = 1e9;
const LE_LABELS = BUCKET_BOUNDS.map((bound) => `le="${Number.isFinite(bound) ? bound / NANOSECONDS : '+Inf'}"`);
const CHUNK_LENGTH = 32 * KIB;

const headOf = ({ name, type, help }: Omit<Family, 'samples'>) =>
  `# HELP ${PREFIX}${name} ${help}\n# TYPE ${PREFIX}${name} ${type}\n`;

const sampleLine = (name: string, labels: string, value: number) =>
  Number.isFinite(value) ? `${PREFIX}${name}${labels && `{${labels}}`} ${value}\n` : '';

/**
 * The format has no escape for control characters but the line feed, so they are shown as in TSV. Text that looks like
 * such an escape is escaped too, because two rows must not become one series.
 */
function quoted(value: string): string {
  const lines = value.replace(/\\(?=u[\da-f]{4})/g, '\\u005c').split('\n');
  return `"${lines.map((line) => printable(line).replace(/["\\]/g, '\\$&')).join('\\n')}"`;
}

/** Gives a function from values to their labels. The names are made snake case, and numbered if they then clash. */
export function labeller(names: readonly string[]): (values: readonly string[]) => string {
  const labels: string[] = [];
  for (const name of names) {
    const plain = name.replace(/(?<=[a-z])(?=[A-Z])|\W/g, '_').toLowerCase();
    let label = plain;
    for (let number = 2; labels.includes(label); number++) label = `${plain}_${number}`;
    labels.push(label);
  }
  return (values) => labels.map((label, at) => `${label}=${quoted(values[at] ?? '')}`).join();
}

export interface FamilyWriter {
  /** Its HELP and TYPE lines. */
  readonly head: string;
  linesOf(labels: string, values: Float64Array, buckets: Float64Array): string;
}

const perBaseUnit = (column: ShownColumn | undefined) =>
  column?.type === 'duration' ? NANOSECONDS : column?.type === 'time' ? 1000 : 10 ** (column?.decimals ?? 0);

/** For rows with these columns. A family that needs another column is left out, and one that two metrics share comes once. */
export function familyWriters(metrics: readonly Metric[], columns: ValueColumns): FamilyWriter[] {
  const writerOf = (each: Family, firstBucket = 0): FamilyWriter => {
    const { name, type } = each;
    const samples = each.samples.map(({ column, label }) => {
      const at = columns.indexOf(column);
      return { at, label: label ? `,${label}` : '', unit: perBaseUnit(columns.afterCount[at - 1]) };
    });
    const linesNamed = (shown: string, labels: string, values: Float64Array) =>
      samples.map(({ at, label, unit }) => sampleLine(shown, labels + label, (values[at] as number) / unit)).join('');
    const histogramLines: FamilyWriter['linesOf'] = (labels, values, buckets) =>
      LE_LABELS.map((le, at) =>
        sampleLine(`${name}_bucket`, `${labels},${le}`, buckets[firstBucket + at] as number),
      ).join('') +
      linesNamed(`${name}_sum`, labels, values) +
      sampleLine(`${name}_count`, labels, buckets[firstBucket + LE_LABELS.length - 1] as number);
    return {
      head: headOf(each),
      linesOf: type === 'histogram' ? histogramLines : (labels, values) => linesNamed(name, labels, values),
    };
  };
  const writers = new Map([[REQUESTS.name, writerOf(REQUESTS)]]);
  for (const metric of inColumnOrder(metrics))
    for (const each of metricNamed(metric).families ?? [])
      if (each.samples.every(({ column }) => columns.indexOf(column) > 0))
        writers.set(each.name, writerOf(each, histogramMetrics(metrics).indexOf(metric) * BUCKET_BOUNDS.length));
  return [...writers.values()];
}

/** A family's lines must lie together, and the rows come only once. So each family waits in a temporary file. */
export const writePrometheus: Writer = async function* (resultSet) {
  const { rows, hasPeriods, bucketsOf } = resultSet;
  const { by, metrics, space } = resultSet.result as Result;
  const [keysOf, labelsOf] = [keyReader(resultSet), labeller(hasPeriods ? ['period', ...by] : by)];
  const [hasBuckets, noBuckets] = [histogramMetrics(metrics).length > 0, new Float64Array()];
  const families = familyWriters(metrics, rows.columns).map((writer) => ({
    writer,
    text: writer.head,
    earlier: new Scratch(space.scratch.folder),
  }));
  try {
    while (rows.next()) {
      const labels = labelsOf(hasPeriods ? [rows.period as string, ...keysOf(rows)] : keysOf(rows));
      const buckets = hasBuckets && bucketsOf ? bucketsOf(rows) : noBuckets;
      for (const each of families) {
        each.text += each.writer.linesOf(labels, rows.values, buckets);
        if (each.text.length < CHUNK_LENGTH) continue;
        each.earlier.append(Buffer.from(each.text));
        each.text = '';
        await pause(space.signal);
      }
    }
    for (const { earlier, text } of families) {
      if (earlier.size > 0) yield* chunksOf(earlier.since(0), CHUNK_LENGTH);
      yield Buffer.from(text);
    }
  } finally {
    for (const { earlier } of families) earlier.close();
  }
};

/** A counter or gauge that does not come from rows. */
export interface Figure extends Pick<Family, 'name' | 'help'> {
  readonly type: 'counter' | 'gauge';
  /** With `label`, a number for each of the label's values. */
  readonly value: number | Readonly<Record<string, number>>;
  readonly label?: string;
}

export function figuresText(figures: readonly Figure[]): string {
  const linesOf = ({ name, value, label = 'kind' }: Figure) =>
    typeof value === 'number'
      ? [sampleLine(name, '', value)]
      : Object.entries(value).map(([text, number]) => sampleLine(name, `${label}=${quoted(text)}`, number));
  return figures.map((figure) => headOf(figure) + linesOf(figure).join('')).join('');
}
