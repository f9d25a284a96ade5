// Works out the layout of an input from its first lines: each format scores a sample, and the best one makes the
// layout. Where none fits, the fields are inferred from the values. parser.ts then reads the lines of that layout.
import type { ByteString } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { rememberLast } from '../util/memoize.js';
import { option } from '../util/messages.js';
import { withDateOrder } from './date-order.js';
import { Fit } from './fit.js';
import { combined } from './generic/combined.js';
import { csv, findTable } from './generic/csv.js';
import { type Found, findLayout } from './generic/inferred.js';
import { amongAppLines, hasVendorUrl, json, logfmt, ltsv, objectsIn } from './generic/json.js';
import { LIST_LAYOUT, list, text } from './generic/list.js';
import { logFormat } from './generic/log-format.js';
import { namedColumns, namedColumnsOverHeader } from './generic/named-columns.js';
import { w3c } from './generic/w3c.js';
import { isSiteName } from './mapping/value-looks.js';
import { holdsNothing, parserFor } from './parser.js';
import { USUAL_AGENT_PLACE } from './parsers/combined.js';
import { filledWords, hasOtherWords, joinedWords } from './records/filled-words.js';
import type { DetectOptions, Format, InputOptions, Sample } from './records/format.js';
import { share } from './records/format.js';
import { type FilledWords, type Layout, NotCounted } from './records/layout.js';
import type { FirstLines } from './records/lines.js';
import { isMessage, isSurelyMessage } from './records/messages.js';
import { requestUrl } from './records/request-url.js';
import { isDuration } from './records/values.js';
import { VENDOR_FORMATS } from './vendors/index.js';
import { isWrittenAsRequestTime, mayBeRequestTime } from './vendors/nginx.js';

/** The first that fits most of the sample is taken, so the more specific formats come first. */
const FORMATS: readonly Format[] = [
  logFormat,
  namedColumnsOverHeader,
  ...VENDOR_FORMATS.filter(({ goesFirst }) => goesFirst),
  w3c,
  amongAppLines,
  json,
  csv,
  namedColumns,
  ...VENDOR_FORMATS.filter(({ goesFirst }) => !goesFirst),
  combined,
  ltsv,
  logfmt,
  list,
  text,
];
/** The formats that find fields by their names, unless the keys are a vendor's. The key is the layout's `format`. */
const BY_NAMES: Readonly<Record<string, Format>> = { json, csv, ltsv, logfmt };
const KNOWN = FORMATS.filter((format) => !Object.values(BY_NAMES).includes(format) && format !== list);
const SAMPLE_RECORDS = 12;
const MORE_RECORDS = 100;
/** Below this, the few lines that look like requests are an accident. */
const LEAST_FOUND_SHARE = 0.2;

export const FORMAT_NAMES = ['auto', ...new Set(FORMATS.flatMap((format) => format.names))];

const MESSAGES_LAYOUT: Layout = {
  format: 'messages',
  syntax: { kind: 'expression', source: '(?!)' },
  dialect: { target: 'target' },
};
/** The formats of inputs that hold no requests. */
export const NO_REQUESTS = ['empty', MESSAGES_LAYOUT.format];

export const goesByNames = (format: string): boolean => Object.hasOwn(BY_NAMES, format);

/** Chooses how to read an input from its first lines. */
export function detectLayout(lines: FirstLines, given: DetectOptions): Layout {
  const options = given.format === 'auto' ? { ...given, format: undefined } : given;
  return withOptions(withDateOrder(withNginxUnit(choose(lines, options), lines), lines), options);
}

/** A name that nginx shares with other servers is in seconds if the first values are written as nginx does. */
function withNginxUnit(layout: Layout, lines: FirstLines): Layout {
  const { latency } = layout.dialect;
  if (!latency || latency.unit || !mayBeRequestTime(latency.label)) return layout;
  const parse = parserFor(layout);
  let seen = 0;
  for (const line of recordsFrom(lines, 0, MORE_RECORDS).records) {
    const fields = parse(line);
    const value = fields instanceof NotCounted ? '' : (fields.latency ?? '');
    if (!isDuration(value)) continue;
    if (!isWrittenAsRequestTime(value, line)) return layout;
    if (++seen === SAMPLE_RECORDS) break;
  }
  return seen > 0 ? { ...layout, dialect: { ...layout.dialect, latency: { ...latency, unit: 's' } } } : layout;
}

/** Applies the options that hold for every layout. */
export function withOptions(layout: Layout, options: InputOptions): Layout {
  const { unescape: hasLayer, latencyUnit: unit, timezone, dateOrder = layout.dialect.dateOrder } = options;
  const { dialect, warnings = [] } = layout;
  if (!hasLayer && !unit && !timezone && !options.dateOrder) return layout;
  const latency = unit && dialect.latency ? { ...dialect.latency, unit } : dialect.latency;
  const own = dialect.latency?.unit ?? unit;
  const overruled = `its latency would be in ${own}, but is read in ${unit} because of ${option('latencyUnit')}`;
  return {
    ...layout,
    dialect: { ...dialect, layer: hasLayer ? 'always' : dialect.layer, latency, timezone, dateOrder },
    warnings: unit && own !== unit ? [...warnings, overruled] : warnings,
  };
}

export const saysFormat = ({ format = 'auto', fields, json: paths, logFormat: template }: DetectOptions): boolean =>
  format !== 'auto' || (fields ?? paths ?? template) !== undefined;

/**
 * A quick test, for options that name no format. False where `detectLayout` is sure to give no known format and, with
 * `orByNames`, none that goes by names either.
 */
export function mayBeKnown(lines: FirstLines, options: DetectOptions, orByNames = false): boolean {
  const formats = orByNames ? [...KNOWN, ...Object.values(BY_NAMES)] : KNOWN;
  const samples = [...samplesOf(lines)];
  const fits = (sample: Sample) =>
    formats.some((each) => each.score(sample, options) > 0) ||
    hasVendorUrl(sample.records) ||
    (orByNames && findTable(sample, options, true) !== undefined);
  return samples.length === 0 || samples.some(fits);
}

function choose(lines: FirstLines, options: DetectOptions): Layout {
  const areMostly = (test: (line: ByteString) => boolean) => {
    const first = Array.from({ length: MORE_RECORDS }, (_, index) => lines.at(index) ?? '');
    return !saysFormat(options) && share(first.filter(Boolean), test) >= 0.5;
  };
  const layout = layoutOf(lines, options);
  if (!layout && areMostly(isMessage)) return MESSAGES_LAYOUT;
  if (!layout)
    throw new UrltallyError('UNKNOWN_FORMAT', `not a log format that urltally knows. ${remedy(lines, options)}`);
  if (!['found', 'list', 'empty'].includes(layout.format)) return layout;
  // An error that goes on for several lines may quote paths and requests, but not their statuses.
  const hasStatuses = () => new Fit(layout, recordsFrom(lines, 0, MORE_RECORDS).records).statuses > 0.5;
  return areMostly(isSurelyMessage) && !hasStatuses() ? MESSAGES_LAYOUT : layout;
}

function layoutOf(lines: FirstLines, options: DetectOptions): Layout | undefined {
  const named = namedFormat(options);
  let first: Sample | undefined;
  let passedOver = 0;
  // Start-up messages and the like may come first, so later lines are tried when the first show nothing.
  for (const sample of samplesOf(lines)) {
    first ??= sample;
    const layout = knownLayoutOf(sample, named, options);
    passedOver += Number(!layout) * SAMPLE_RECORDS;
    if (!layout) continue;
    // So many requests in a custom layout are no preamble, but what the log was before it changed.
    const custom =
      passedOver + SAMPLE_RECORDS > MORE_RECORDS && !saysFormat(options) ? findLayout(first, options) : undefined;
    if (custom && new Fit(custom.layout, first.records).hasUrls(1) && custom.mapping.columns.status !== undefined)
      return withFilledWords(custom.explained(), first);
    const later = saysFormat(options) ? undefined : fromFirstRequest(layout, sample);
    return (later && knownLayoutOf(later, named, options)) ?? layout;
  }
  if (!first) {
    const headers: Sample = { lines, records: [], moreRecords: () => [] };
    return w3c.score(headers, options) ? w3c.layout(headers, options) : { ...LIST_LAYOUT, format: 'empty' };
  }
  if (named) return named.layout(first, options);
  if (options.fields) return namedColumns.layout(first, options);
  // Lines that should have matched the user's own format are not guessed at.
  const found = options.logFormat === undefined ? findLayout(first, options) : undefined;
  if (found && new Fit(found.layout, first.moreRecords()).hasUrls(LEAST_FOUND_SHARE))
    return withFilledWords(found.explained(), first);
  return options.hasBase && first.records.some((line) => !/\s/.test(line)) ? LIST_LAYOUT : undefined;
}

function knownLayoutOf(sample: Sample, named: Format | undefined, options: DetectOptions): Layout | undefined {
  const { format, score } = likeliest(named ? [named] : FORMATS, sample, options);
  if (!format) return undefined;
  if (named) return format.layout(sample, options);
  return withFilledWords(foundInstead(format, score, sample, options) ?? format.layout(sample, options), sample);
}

/** Where most of a sample's records are no requests, as with timeouts or a server's notes: the sample from the first that is. */
function fromFirstRequest(layout: Layout, { lines, records }: Sample): Sample | undefined {
  if (layout.framing || layout.schemaGroup || new Fit(layout, records).hasUrls(0.5)) return undefined;
  const parse = parserFor(layout);
  const start = lines.findIndex((line) => {
    const fields = parse(line);
    return !(fields instanceof NotCounted || requestUrl(fields, layout.dialect, 'https') instanceof NotCounted);
  });
  return start > 0 ? (samplesOf(lines, start).next().value ?? undefined) : undefined;
}

/** The status, the size, the referrer and the agent. */
const COMBINED_WORDS: FilledWords = [1, 0b1111];

function withFilledWords(layout: Layout, { records, moreRecords }: Sample): Layout {
  const { format, syntax } = layout;
  if (syntax.kind !== 'combined' && format !== 'found') return layout;
  const isCombined = syntax.kind === 'combined';
  // A damaged line has words anywhere, so it must not count.
  const parse = parserFor(layout);
  const words = (isCombined ? records : moreRecords()).flatMap((line) => {
    const own = filledWords(line, syntax);
    return (isCombined && !hasOtherWords(own, COMBINED_WORDS)) || parse(line) instanceof NotCounted ? [] : [own];
  });
  const isUsual = isCombined && syntax.agentPlace === USUAL_AGENT_PLACE && records.some((line) => line.includes('" "'));
  return {
    ...layout,
    filledWords: joinedWords([...words, isUsual ? COMBINED_WORDS : isCombined ? [1, 0b11] : [0, 0]]),
  };
}

/** The layout that the values show, where a known format fits only in part or would leave out part of the URL. */
function foundInstead(format: Format, score: number, sample: Sample, options: DetectOptions): Layout | undefined {
  const isKnownWell = score > 0.5 && !format.mayHoldMore?.(sample);
  const found = isKnownWell || options.fields || options.logFormat ? undefined : findLayout(sample, options);
  if (!found) return undefined;
  const records = sample.moreRecords();
  const fit = new Fit(found.layout, records);
  if (format === list || score <= 0.5) return fit.urls > 0.5 ? found.explained() : undefined;

  const known = format.layout(sample, options);
  const knownFit = new Fit(known, records);
  const { columns, tie } = found.mapping;
  const isSite = !tie && share(found.hosts, isSiteName) > 0.5;
  const addsToUrl =
    (isSite && (knownFit.hosts < 0.5 || columns.host !== 0 || columns.proto !== undefined)) ||
    columns.query !== undefined;
  const readsMore = (knownFit.urls < 0.5 && fit.urls > knownFit.urls * 1.5) || fit.statuses > knownFit.statuses + 0.5;
  const addsAgent =
    options.needs?.includes('agent') &&
    known.syntax.kind === 'combined' &&
    known.syntax.agentPlace === undefined &&
    found.layout.syntax.kind === 'pattern' &&
    found.layout.syntax.steps.some(({ field }) => field === 'agent');
  if (readsMore || (addsAgent && fit.urls >= knownFit.urls) || (addsToUrl && fit.urls >= knownFit.urls * 0.9))
    return found.explained();
  const warnings = unreadParts(found, knownFit.hosts < 0.5, fit.sites > 0.5 && records.length > 1).map(
    (warning) => `${warning}. If it should be, describe the line with input.logFormat`,
  );
  return { ...known, warnings: [...(known.warnings ?? []), ...warnings] };
}

/** In words, what the values show of the URL that the known format does not read. */
function unreadParts({ mapping, hosts }: Found, lacksHost: boolean, findsSites: boolean): readonly string[] {
  const { tie, columns, warnings } = mapping;
  if (tie) return [tie];
  if (lacksHost && hosts.length > 0) return [`field ${(columns.host ?? 0) + 1} is not read as the host`];
  if (lacksHost && findsSites) return [`field ${(columns.target ?? 0) + 1} is not read as the whole URL`];
  return warnings;
}

function namedFormat({ format, fields }: InputOptions): Format | undefined {
  if (format === undefined) return undefined;
  if (fields && ['ds2', 'csv', 'tsv', 'w3c'].includes(format)) return namedColumns;
  return FORMATS.find(({ names }) => names.includes(format));
}

function* samplesOf(lines: FirstLines, first = 0): Generator<Sample, void> {
  for (let start = first; ; ) {
    const from = start;
    const { records, end } = recordsFrom(lines, from, SAMPLE_RECORDS);
    if (records.length === 0) return;
    let more: ByteString[] | undefined;
    yield { lines, records, moreRecords: () => (more ??= recordsFrom(lines, from, MORE_RECORDS).records) };
    start = end;
  }
}

/** For each line that was looked at, whether it is a record. Samples overlap, so most are looked at several times. */
const recordFlagsOf = rememberLast((_: FirstLines): boolean[] => []);

function recordsFrom(lines: FirstLines, start: number, count: number): { records: ByteString[]; end: number } {
  const records: ByteString[] = [];
  const areRecords = recordFlagsOf(lines);
  let end = start;
  for (let line = lines.at(end); line !== undefined && records.length < count; line = lines.at(++end)) {
    areRecords[end] ??= !holdsNothing(line) && !isSurelyMessage(line);
    if (areRecords[end]) records.push(line);
  }
  return { records, end };
}

function likeliest(
  formats: readonly Format[],
  sample: Sample,
  options: DetectOptions,
): { format?: Format; score: number } {
  let leader: { format?: Format; score: number } = { score: 0 };
  for (const format of formats) {
    const score = format.score(sample, options);
    if (score > 0.5) return { format, score };
    if (score > leader.score) leader = { format, score };
  }
  return leader;
}

function remedy(lines: FirstLines, options: InputOptions): string {
  const sample = recordsFrom(lines, 0, SAMPLE_RECORDS);
  if (options.logFormat !== undefined) return 'Its lines do not match input.logFormat either; compare the two';
  if (objectsIn(sample.records).length > 0) {
    return 'It is JSON, but no key is known to hold a URL. Give the paths in the config, as input: { json: { url: a.b } }';
  }
  if (sample.records.some((line) => /[\0-\x08]/.test(line))) {
    return `It is not text. Unpack it first, or name its encoding with ${option('encoding')}`;
  }
  if (sample.records.length > 0 && sample.records.every((line) => !/\s/.test(line)))
    return `If its lines are paths without a leading slash, say what they are relative to, as in ${option('base', 'https://www.example.com/')}. Otherwise name its columns with ${option('fields')}`;
  return `Name its format with ${option('format')} or its columns with ${option('fields')}, or describe its lines with input.logFormat`;
}
