// Infers a custom layout from the values of its first lines: delimited columns with no header or with unknown names, or
// values divided by spaces, quotes and brackets.
import type { ByteString } from '../../uri/bytes.js';
import { type FoundFields, findFields, pinnedEntries, pinnedFields, withFindings } from '../mapping/find-fields.js';
import { columnsOfRows, SampledColumn } from '../mapping/sampled-column.js';
import { isHostAndPath, isPath, isRequestLine, isSiteName, isTime, isWebUrl } from '../mapping/value-looks.js';
import { splitCells } from '../parsers/delimited.js';
import { WRAPPER_TIME } from '../records/envelope.js';
import { definitionOf, EXTRA_FIELDS } from '../records/fields.js';
import type { DetectOptions, InputOptions, Sample } from '../records/format.js';
import { best, describeColumns, mostCommon, share } from '../records/format.js';
import { type ByField, fieldEntries, type Layout, type Syntax } from '../records/layout.js';
import { findTable, tableLayout } from './csv.js';
import { compileLogFormat, logFormat, PADDING, TIME_VARIABLES } from './log-format.js';
import { namedColumns } from './named-columns.js';
import {
  endInAgents,
  isLabelOfQuery,
  isUnit,
  labelsOf,
  type Token,
  tokensOf,
  withoutLabel,
  withTailJoined,
} from './tokens.js';

const DELIMITERS = ['\t', '|', ',', ';'];
/** This share of the lines must have the same number of columns. */
const SAME_WIDTH_SHARE = 0.6;
/** Lines may differ in their ends, as where a user agent is not in quotes. This share must agree up to there. */
const AGREEING_SHARE = 0.7;
/** Other values are taken for paths without their slash where this share of a column has one. */
const LEAST_WITH_SLASH = 0.2;
/** The name, in `fields`, of a path that may lack its leading slash. */
const SLASH_OPTIONAL = 'reqPath';
const MAX_TOKENIZED_BYTES = 8192;
/** Error logs quote the request that failed, which the access log has too. */
const ERROR_LINE = /^.{0,40}\[(?:\w*:)?(?:emerg|alert|crit|error|warn)\]/;

const EMPTY = `\${_}`;

/** It is no part of the log as the user knows it. */
const LENT_TIME = new RegExp(`^${WRAPPER_TIME}="[^"]*" `);

const VARIABLES: ByField<string> = {
  ...TIME_VARIABLES,
  request: '$request',
  target: '$request_uri',
  query: '$args',
  host: '$host',
  proto: '$scheme',
  port: '$server_port',
  tls: '$ssl_protocol',
  method: '$request_method',
  status: '$status',
  cache: '$upstream_cache_status',
  bytes: '$body_bytes_sent',
  agent: '$http_user_agent',
  referrer: '$http_referer',
  client: '$remote_addr',
  latency: '$request_time',
};

export interface Found {
  readonly mapping: FoundFields;
  /** The values of the host's column, if there is one. */
  readonly hosts: readonly string[];
  /** The layout without any warning, for trying it out. */
  readonly layout: Layout;
  /** The layout with a warning that says what was inferred. Throws where two columns fit one field. */
  explained(): Layout;
}

/** Finds the fields from their values. Of several ways to cut the lines, the one that shows the most fields wins. */
export function findLayout(sample: Sample, options: DetectOptions): Found | undefined {
  const table = findTable(sample, options, true);
  if (table) {
    const layout = tableLayout({ ...table, mapping: { ...table.mapping, tie: undefined } });
    return { mapping: table.mapping, hosts: [], layout, explained: () => tableLayout(table) };
  }
  const records = sample.moreRecords();
  if (records[0]?.startsWith('{"')) return undefined;
  const more = { ...sample, records };
  const found = (
    sampled: readonly SampledColumn[],
    mapping: FoundFields,
    pin: InputOptions,
    text?: FoundText,
  ): Found => {
    const described = (pin.fields ? namedColumns : logFormat).layout(more, pin);
    const layout = {
      ...described,
      syntax: withExtras(described.syntax, mapping, text),
      dialect: { ...described.dialect, latency: mapping.dialect.latency },
      format: 'found',
      detail: describeColumns(mapping.columns),
    };
    const hosts = sampled[mapping.columns.host ?? -1]?.filled ?? [];
    return { mapping, hosts, layout, explained: () => withFindings(layout, { ...mapping, isGuess: true }, pin) };
  };

  const candidates = (options.delimiter === undefined ? DELIMITERS : [options.delimiter]).flatMap((delimiter) => {
    const logged = columnsOf(records, delimiter);
    // Under SLASH_OPTIONAL, only a comma or a semicolon goes with quotes.
    const mayMend = ',;'.includes(delimiter) || !records.some((line) => line.includes('"'));
    const sampled = mayMend ? logged.map(withSlashes) : logged;
    const mapping = findFields(sampled);
    if (!mapping) return [];
    const isMended = (index: number) => index === mapping.columns.target && sampled[index] !== logged[index];
    const fields = pinnedFields(mapping, sampled.length).map((name, index) =>
      isMended(index) ? SLASH_OPTIONAL : name,
    );
    return [found(sampled, mapping, { fields, delimiter })];
  });
  const text = findTextLayout(records);
  if (text) candidates.push(found(text.sampled, text.mapping, { logFormat: text.logFormat }, text));
  return best(
    candidates,
    ({ mapping }) =>
      pinnedEntries(mapping.columns).filter(([field]) => field === 'time' || definitionOf(field).type !== 'time')
        .length,
  );
}

/** The printed config leaves the extra fields out, so the syntax made from it lacks them too. */
function withExtras(syntax: Syntax, { columns }: FoundFields, text: FoundText | undefined): Syntax {
  if (text) return { ...compileLogFormat(text.withExtras), agentPlace: text.agentPlace };
  const extras = Object.fromEntries(EXTRA_FIELDS.map((field) => [field, columns[field]]));
  return syntax.kind === 'delimited' ? { ...syntax, columns: { ...syntax.columns, ...extras } } : syntax;
}

function columnsOf(records: readonly string[], delimiter: string): SampledColumn[] {
  if (records.filter((line) => line.includes(delimiter)).length < records.length * SAME_WIDTH_SHARE) return [];
  const all = records.map((line) => splitCells(line, { delimiter, quotes: 'enclose' }).cells);
  const width = mostCommon(all.map(({ length }) => length)) ?? 0;
  const rows = all.filter(({ length }) => length === width);
  if (width < 2 || rows.length < all.length * SAME_WIDTH_SHARE) return [];
  return columnsOfRows(rows, Array.from({ length: width }));
}

/** A column of paths with the leading slash that some of them lack. Any other column is given back as it is. */
function withSlashes(column: SampledColumn): SampledColumn {
  const isRelative = (value: ByteString) => /^[\w~%][^\s:?]*(?:\?\S*)?$/.test(value) && !isHostAndPath(value);
  const others = column.filled.filter((value) => !isPath(value));
  // Words such as `null` are no sign of paths, and neither are hosts.
  const hasSign = others.some((value) => /[./][a-z]/i.test(value) && !isSiteName(value));
  if (!hasSign || !column.hasAtLeast(LEAST_WITH_SLASH, isPath) || !others.every(isRelative)) return column;
  const values = column.values.map((value) => (value === '' || isPath(value) ? value : `/${value}`));
  return new SampledColumn(column.index, column.path, values);
}

export interface FoundText {
  readonly logFormat: string;
  /** The same, with variables for the referrer, the client, the latency, and a user agent that ends the line. */
  readonly withExtras: string;
  readonly mapping: FoundFields;
  readonly sampled: readonly SampledColumn[];
  /** Which of a line's quoted values is the user agent. */
  readonly agentPlace: number | undefined;
}

const holdsUrl = ({ value }: Token) => isRequestLine(value) || isPath(value) || isWebUrl(value) || isHostAndPath(value);
const formOf = (token: Token | undefined) => token && token.opening + token.closing;

/** A label stays the same from line to line, and a query's first name does not. */
const holdsQueries = (column: readonly Token[]) =>
  share(column, ({ label }) => label === column[0]?.label) < 0.9 || column.some(isLabelOfQuery);

/**
 * Works out a `logFormat` for lines whose values are divided by spaces. The layout is then made from that text, so the
 * config that is printed reads the lines in just the same way.
 */
function findTextLayout(lines: readonly ByteString[]): FoundText | undefined {
  const withUrls = lines
    .filter((line) => line.length < MAX_TOKENIZED_BYTES && !ERROR_LINE.test(line))
    .map(tokensOf)
    .filter((tokens) => tokens.some(holdsUrl));
  // An application's messages may name paths too, but have no request line.
  const withRequests = withUrls.filter((tokens) => tokens.some(({ value }) => isRequestLine(value)));
  const all = withRequests.length >= withUrls.length / 3 ? withRequests : withUrls;
  let rows = all;
  let width = 0;
  let tail: number | undefined;
  for (; ; width++) {
    if (rows[0]?.slice(0, width).some(holdsUrl) && endInAgents(rows, width)) {
      rows = rows.map((tokens) => withTailJoined(tokens, width));
      tail = width;
    }
    if (holdsQueries(rows.map((tokens) => tokens[width]).filter((token) => token !== undefined))) {
      rows = rows.map((tokens) => tokens.map((token, index) => (index === width ? withoutLabel(token) : token)));
    }
    const forms = rows.map((tokens) => formOf(tokens[width]));
    const form = mostCommon(forms);
    const alike = rows.filter((_, row) => forms[row] === form);
    if (form === undefined || alike.length < all.length * AGREEING_SHARE) break;
    rows = alike;
  }
  const model = rows[0]?.slice(0, width) ?? [];
  const values = rows.map((row) => row.map(({ value }) => value));
  const labels = labelsOf(model, model.findIndex(holdsUrl));
  const sampled = columnsOfRows(values, labels);
  const mapping = findFields(sampled);
  if (!mapping) return undefined;
  const agent = model[mapping.columns.agent ?? -1];
  const { referrer, client, latency } = mapping.columns;
  const quoted = model.filter(({ opening }) => opening.endsWith('"'));
  return {
    logFormat: logFormatOf(model, rows, mapping, {}).replace(LENT_TIME, ''),
    withExtras: logFormatOf(model, rows, mapping, {
      referrer,
      client,
      latency,
      agent: mapping.columns.agent === tail ? tail : undefined,
    }),
    mapping,
    sampled,
    agentPlace: agent && quoted.includes(agent) ? quoted.indexOf(agent) : undefined,
  };
}

/** nginx's own variables are used where they fit. In quotes or brackets, a time counts as one word. */
function timeVariable(value: ByteString, words: number): string {
  if (!value.includes(' ')) return '$time_iso8601';
  return /^\S+ [+-]\d{4}$/.test(value) ? '$time_local' : Array(words).fill(TIME_VARIABLES.time).join(' ');
}

/** The `extras` change nothing of the text that leads to the URL, so the same lines match with and without them. */
function logFormatOf(
  model: readonly Token[],
  rows: readonly (readonly Token[])[],
  { columns }: FoundFields,
  extras: ByField<number>,
): string {
  const pinned = pinnedEntries(columns);
  const fieldAt = new Map([...pinned, ...fieldEntries(extras)].map(([field, index]) => [index, field]));
  const lastPinned = Math.max(...pinned.map(([, index]) => index));
  const lastNeeded = Math.max(...pinned.map(([field, index]) => (definitionOf(field).decides ? index : 0)));
  const variableOf = ({ value, closing }: Token, index: number) => {
    const field = fieldAt.get(index);
    const words = /^["'\])]/.test(closing) || !isTime(value) ? 1 : value.split(/ +/).length;
    if (field === 'time') return timeVariable(value, words);
    if (words > 1) return Array(words).fill('$_').join(` ${PADDING}`);
    if (field === 'target' && isHostAndPath(value)) return '$host$request_uri';
    return (field && VARIABLES[field]) ?? '$_';
  };
  const isWanted = (index: number) => (index > lastNeeded ? fieldAt.has(index) : pinned.some(([, at]) => at === index));
  const isMeasure = (index: number) => index === columns.latency && isUnit(model[index + 1]);
  const isBare = (index: number) =>
    !isWanted(index) && !isMeasure(index) && model[index]?.opening === '' && model[index]?.closing === '';
  const last = Math.max(...fieldAt.keys());
  let format = '';
  let first: number | undefined;
  for (const [index, token] of model.slice(0, last + 1).entries()) {
    // Words that are not needed before a quote or bracket become one, so that their number may vary.
    let next = index + 1;
    while (isBare(next)) next++;
    if (isBare(index) && next > index + 1 && model[next]?.opening) {
      first ??= index;
      continue;
    }
    // Such a run can still be the client, whose first word is all that is read.
    const variable = first === undefined ? variableOf(token, index) : first === extras.client ? VARIABLES.client : '$_';
    first = undefined;
    const gaps = rows.map((row) => row[index]?.gap).filter(Boolean);
    const gap = gaps.some((each) => each !== gaps[0]) ? ` ${PADDING}` : (gaps[0] ?? '');
    format += token.opening + variable + token.closing;
    // An empty value keeps the text before an extra field from becoming part of what ends this one.
    if (index === lastPinned && index < last)
      format += token.closing ? EMPTY + gap : gap + (model[index + 1]?.opening ? EMPTY : '');
    else if (index < last) format += gap;
    else if (gap !== '' && token.closing === '') format += `${gap[0]}$_`;
  }
  return format;
}
