// Checks that an input has the fields which the filters, dimensions and metrics of a job read.
import { fieldsOfDimensions } from '../../aggregate/dimensions.js';
import { fieldsOfMetrics, metricNamed } from '../../aggregate/metrics.js';
import type { DecodeOptions } from '../../decode/text.js';
import { NO_REQUESTS } from '../../formats/detect.js';
import { parserFor, quirksOf } from '../../formats/parser.js';
import { type Field, fieldsWhere } from '../../formats/records/fields.js';
import { type Fields, type Layout, NotCounted } from '../../formats/records/layout.js';
import type { FirstLines } from '../../formats/records/lines.js';
import { logged, requestUrl } from '../../formats/records/request-url.js';
import { doubtOfTime, timeOf } from '../../formats/records/time.js';
import { LATENCY_PARTS, numberOf } from '../../formats/records/values.js';
import { UrltallyError } from '../../util/errors.js';
import { rememberLast } from '../../util/memoize.js';
import { option } from '../../util/messages.js';
import { subjectsOf } from './filters.js';
import type { Job } from './job.js';
import type { FilledFields, LayoutNote } from './line-stats.js';

const TIME_PARTS = fieldsWhere(({ type }) => type === 'time');

/** A time and a latency may be logged in parts. */
export const fieldsFor = (field: Field): Field[] =>
  field === 'time' ? TIME_PARTS : field === 'latency' ? LATENCY_PARTS : [field];

const askedMetrics = ({ metrics, optionalMetrics }: Job) =>
  metrics.filter((metric) => !optionalMetrics?.includes(metric));

export const asksForLatency = rememberLast((job: Job) => fieldsOfMetrics(askedMetrics(job)).includes('latency'));

export const NAME_THE_UNIT = `Name it with ${option('latencyUnit', 's|ms|us|ns')}. Apache's %D is in us`;

export const optionsThatNeedTime = ({ select: { since, until }, periods }: Job): string[] =>
  Object.entries({ since, until, [periods?.per === 'side' ? 'at' : 'per']: periods }).flatMap(([name, value]) =>
    value === undefined ? [] : [name],
  );

/** The options that cannot be applied without a field. It is asked for each input. */
export const neededByOptions = rememberLast((job: Job): readonly { name: string; field: Field }[] => [
  ...subjectsOf(job.select).flatMap(({ name, subject }) => (subject === 'path' ? [] : [{ name, field: subject }])),
  ...fieldsOfDimensions(job.by).map((field) => ({ name: job.listsRows ? 'columns' : 'by', field })),
  ...optionsThatNeedTime(job).map((name) => ({ name, field: 'time' as const })),
]);

const ALWAYS_READ = fieldsWhere(({ decides }) => decides);

/** Those that the metrics, filters and dimensions read. */
export const fieldsWanted = (job: Job): Field[] =>
  [...fieldsOfMetrics(job.metrics), ...neededByOptions(job).map(({ field }) => field)].flatMap(fieldsFor);

/** No other field of a record makes a difference to the job. */
export const fieldsRead = (layout: Layout, job: Job): Field[] => [
  ...ALWAYS_READ,
  ...(quirksOf(layout).derivesFrom ?? []),
  ...fieldsWanted(job),
];

/** The fields, beside those of the URL, on which the numbers that were asked for depend. */
export const askedFields = rememberLast((job: Job): readonly Field[] => [
  ...new Set([...neededByOptions(job).map(({ field }) => field), ...fieldsOfMetrics(askedMetrics(job))]),
]);

export function filledFieldsOf(layout: Layout, sample: FirstLines, job: Job): FilledFields | undefined {
  // A host may stand in the URL, and a size that is empty is 0.
  let empty = askedFields(job).filter((field) => field !== 'host' && field !== 'bytes');
  if (empty.length === 0) return undefined;
  const parse = parserFor(layout);
  const present = new Set<Field>();
  let records = 0;
  sample.some((line) => {
    const fields = parse(line);
    if (fields instanceof NotCounted) return false;
    const hasValue = (field: Field) => logged(fields[field] ?? layout.dialect.defaults?.[field], layout.dialect) !== '';
    records++;
    empty = empty.filter((field) => !fieldsFor(field).some(hasValue));
    for (const field of empty) if (fieldsFor(field).some((part) => fields[part] !== undefined)) present.add(field);
    return empty.length === 0;
  });
  // A field that the layout lacks has a warning of its own.
  return records > 0 ? { records, empty: empty.filter((field) => present.has(field)) } : undefined;
}

export const detectOptionsOf = rememberLast(
  (job: Job): DecodeOptions => ({
    ...job.input,
    needs: [...neededByOptions(job).map(({ field }) => field), ...fieldsOfMetrics(job.metrics)],
  }),
);

/** Some vendors write no key for an agent that was not sent, so a few records without one prove nothing. */
const RECORDS_TO_RULE_OUT_AGENTS = 100;
export const NO_AGENT_SEEN =
  'its first records have no user agent, so the filters take them for requests that sent none';

/** Whether an input was opened and found to have user agents, where a filter needs them. */
export const showsAgents = (layout: LayoutNote | undefined, warnings: readonly string[] = []): boolean =>
  layout !== undefined && !NO_REQUESTS.includes(layout.format) && !warnings.includes(NO_AGENT_SEEN);

/** For a field that the input may have although the layout does not read it. Empty where it cannot. */
function howToNameField({ syntax, format }: Layout, { input }: Job): string {
  if (syntax.kind === 'delimited' && (syntax.watched || input.fields))
    return ` If it has that column, name the columns with ${option('fields')}`;
  if (input.logFormat !== undefined && format !== 'log-format') return ' Its first lines do not match input.logFormat';
  if (format === 'found' || syntax.kind === 'combined')
    return ` If its lines have one, ${syntax.kind === 'delimited' ? `name the columns with ${option('fields')}` : 'describe them with input.logFormat'}. If not, have the server log it`;
  return syntax.kind === 'json' && input.json ? ' If it has that key, add it to input.json in the config' : '';
}

/** Throws if a filter needs a field that the input lacks. Returns a warning for each metric that does. */
export function checkNeededFields(layout: Layout, sample: FirstLines, job: Job): string[] {
  const needs = neededByOptions(job);
  const metrics = askedMetrics(job);
  if (metrics.length === 0 && needs.length === 0) return [];

  const { syntax, dialect } = layout;
  const parse = parserFor(layout);
  const some = (test: (fields: Fields) => boolean) =>
    sample.some((line) => {
      const fields = parse(line);
      return !(fields instanceof NotCounted) && test(fields);
    });
  const hasRecords = some(() => true);
  if (!hasRecords && syntax.kind !== 'delimited') return [];
  const has = (field: Field): boolean =>
    (field === 'time' ? (['time', 'date'] as const) : fieldsFor(field)).some(hasExactly);
  const hasExactly = (field: Field) =>
    (syntax.kind === 'delimited' && syntax.columns[field] !== undefined) ||
    dialect.defaults?.[field] !== undefined ||
    some((fields) => fields[field] !== undefined);
  const namesHost = (fields: Fields) => {
    const url = requestUrl(fields, dialect, 'https');
    return !(url instanceof NotCounted) && !url.startsWith('/');
  };
  const hasHost = () =>
    !hasRecords ||
    job.input.hasBase ||
    dialect.hostOfName ||
    layout.format === 'text' ||
    has('host') ||
    some(namesHost);

  const remedy = howToNameField(layout, job);
  const lacks = (name: string) => `this ${layout.format} input has no ${name} field`;
  const warnings: string[] = [];
  for (const { name, field } of needs) {
    if ((field === 'host' ? hasHost() : has(field)) || (name === 'columns' && job.hasOptionalDimensions)) continue;
    if (field === 'referrer' && syntax.kind === 'json' && syntax.variants.some(({ referrer }) => referrer)) {
      warnings.push('its first records have no referrer, so they are taken for requests that sent none');
      continue;
    }
    if (field === 'agent' && syntax.kind === 'json' && sample.at(RECORDS_TO_RULE_OUT_AGENTS) === undefined) {
      warnings.push(NO_AGENT_SEEN);
      continue;
    }
    throw new UrltallyError(
      'NEEDS_OPTION',
      `${lacks(field)}, so ${option(name)} cannot be applied.${remedy || ` Leave out ${option(name)}`}`,
    );
  }
  const filtersByTime = optionsThatNeedTime(job).length > 0;
  if ((filtersByTime || fieldsOfMetrics(metrics).includes('time')) && has('time'))
    some((fields) => {
      const doubt = doubtOfTime(fields, dialect);
      if (doubt && filtersByTime && timeOf(fields, dialect) === undefined)
        throw new UrltallyError('NEEDS_OPTION', doubt);
      if (doubt) warnings.push(doubt);
      return doubt !== undefined || timeOf(fields, dialect) !== undefined;
    });
  if (asksForLatency(job) && has('latency') && dialect.latency?.unit === undefined) {
    const latencyOf = (fields: Fields) => numberOf('latency', fields, dialect);
    // Values may bring their own unit, as `12ms` does.
    if (some((fields) => latencyOf(fields) === undefined) || !some((fields) => (latencyOf(fields) ?? -1) >= 0))
      throw new UrltallyError(
        'NEEDS_OPTION',
        `nothing shows the unit of its latency (${dialect.latency?.label ?? 'latency'}). ${NAME_THE_UNIT}`,
      );
  }
  for (const metric of metrics) {
    for (const field of metricNamed(metric).fields.filter((each) => !has(each)))
      warnings.push(
        `${lacks(field)}, so its requests are missing from ${field === metric ? 'that metric' : metric}.${remedy}`,
      );
  }
  return warnings;
}
