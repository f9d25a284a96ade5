// W3C extended logs, whose `#Fields` line names the columns. Vendors add their own names and dialects.
import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { option } from '../../util/messages.js';
import { latencyOfColumns } from '../mapping/field-names.js';
import { unusedWarnings } from '../mapping/find-fields.js';
import { SampledColumn } from '../mapping/sampled-column.js';
import { isHostAndPath, isWebUrl } from '../mapping/value-looks.js';
import { splitCells } from '../parsers/delimited.js';
import { describeColumns, type Format, type InputOptions, type Sample, share } from '../records/format.js';
import type { ByField, Dialect, Layout } from '../records/layout.js';
import { fieldEntries } from '../records/layout.js';
import { valuesIn } from '../records/signs.js';
import { joinNames } from '../records/vendor.js';
import { VENDORS } from '../vendors/index.js';

export const FIELDS_DIRECTIVE = '#Fields:';

/** How many rows under a header decide its delimiter and whether URLs start with a host. */
const DECIDING_ROWS = 40;
const VARIANTS = VENDORS.flatMap((vendor) => vendor.w3c ?? []);

/** The standard's names, after the vendors' own. */
const NAMES = joinNames([
  ...VARIANTS.map(({ fields }) => fields),
  {
    target: ['cs-uri', 'cs-uri-stem', 'cs-uri-path', 'cs-url', 'c-uri'],
    query: 'cs-uri-query',
    host: ['cs-host', 'cs(host)', 'cs-host-header', 'x-host'],
    altHost: 'cs(host)',
    proto: 'cs-uri-scheme',
    port: 's-port',
    method: 'cs-method',
    status: 'sc-status',
    cache: 's-action',
    date: 'date',
    time: ['time', 'timestamp', 'timestamp(ms)'],
    bytes: ['sc-bytes', 'bytes'],
    agent: ['cs(user-agent)', 'cs-user-agent', 'c-user-agent', 'c-agent', 'cs(useragent)'],
    referrer: ['cs(referer)', 'cs(referrer)', 'cs-referer', 'c-referrer'],
    client: ['c-ip', 'cs-ip'],
    latency: 'time-taken',
  },
]);

/** W3C extended logs: Akamai Log Delivery Service, CloudFront, IIS and any other. */
export const w3c: Format = {
  names: ['w3c', ...VARIANTS.map(({ name }) => name)],
  score: ({ lines, records }) =>
    lines.indexOfStart(FIELDS_DIRECTIVE) >= 0
      ? 1
      : share(records, (line) => VARIANTS.some(({ headerless }) => headerless.row.test(line))),
  layout(sample, options) {
    const index = sample.lines.indexOfStart(FIELDS_DIRECTIVE);
    const header = index < 0 ? impliedHeader(sample, options) : (sample.lines.at(index) as ByteString);
    const software = sample.lines.at(sample.lines.indexOfStart('#Software:'));
    return w3cLayout(header, sample.lines.from(index + 1), options, software);
  },
};

function impliedHeader({ records }: Sample, { format }: InputOptions): string {
  const variant =
    VARIANTS.find(({ headerless }) => records.some((line) => headerless.row.test(line))) ??
    VARIANTS.find(({ name }) => name === format);
  if (variant) return `${FIELDS_DIRECTIVE} ${variant.headerless.fields}`;
  throw new UrltallyError('NEEDS_OPTION', `it has no #Fields line. Name the columns with ${option('fields')}`);
}

/** The layout that a `#Fields` line sets for the lines below it. The `#Software` line may tell the unit of its latency. */
export function w3cLayout(
  header: ByteString,
  below: Iterable<ByteString>,
  { format }: InputOptions,
  software = '',
): Layout {
  const names = header.slice(FIELDS_DIRECTIVE.length).trim().toLowerCase().split(/\s+/);
  const rows = rowsUnder(below);
  const delimiter = rows.length === 0 || share(rows, (row) => row.includes('\t')) >= 0.5 ? '\t' : ' ';
  const quotes = delimiter === '\t' ? 'wrap' : 'enclose';
  const fitting = (padded: boolean) =>
    share(rows, (row) => splitCells(row, { delimiter, quotes, padded }).cells.length === names.length);
  const padded = delimiter === ' ' && rows.some((row) => row.includes('  ')) && fitting(true) > fitting(false);
  const cells = rows.map((row) => splitCells(row, { delimiter, quotes, padded }).cells);

  const columns: ByField<number> = {};
  for (const [field, known] of fieldEntries(NAMES)) {
    const name = known.find((candidate) => names.includes(candidate));
    if (name !== undefined) columns[field] = names.indexOf(name);
  }
  // Of several columns for the URL, one that is always empty is absent.
  const urls = NAMES.target?.map((name) => names.indexOf(name));
  columns.target = urls?.find((column) => valuesIn(cells, column).length > 0) ?? columns.target;
  const { target } = columns;
  if (target === undefined) {
    throw new UrltallyError(
      'UNKNOWN_FORMAT',
      'a #Fields line names neither cs-uri nor cs-uri-stem, so the log has no URLs. Turn on one of them in the server',
    );
  }

  const targets = cells.map((row) => row[target] ?? '');
  const variant =
    VARIANTS.find(({ name }) => name === format) ??
    VARIANTS.find(({ fits }) => fits({ names, columns, targets }, format));
  const trailing = variant?.headerless.trailing;
  const isImplied = header === `${FIELDS_DIRECTIVE} ${variant?.headerless.fields}`;
  if (isImplied && trailing && rows.some((row) => trailing.row.test(row))) Object.assign(columns, trailing.columns);
  const dialect: Dialect = {
    target: share(targets, isHostAndPath) > 0.5 ? 'hosted' : 'target',
    strict: true,
    agentEscapes: 'plus',
    latency: latencyOfColumns(columns, [...names, software], variant?.latencyUnit),
    ...(variant?.dialect ?? (columns.query !== undefined && { hasQueryApart: true, queryMayEndInError: true })),
  };
  const unused = names.flatMap((name, column) =>
    Object.values(columns).includes(column) || /^[cr]-/.test(name)
      ? []
      : [
          new SampledColumn(
            column,
            [name],
            cells.map((row) => row[column]),
          ),
        ],
  );
  const lacksHost = columns.host === undefined && dialect.target === 'target' && !targets.some(isWebUrl);
  return {
    format: variant?.name ?? 'w3c',
    syntax: {
      kind: 'delimited',
      delimiter,
      columns,
      width: names.length,
      quotes,
      padded,
      // Where spaces divide, a column too many may be a space in the URL.
      openEnded: delimiter === '\t',
    },
    dialect,
    warnings: unusedWarnings(unused, { host: lacksHost }).map(
      (warning) => `${warning}. If it is, name the columns with ${option('fields')}`,
    ),
    framing: { kind: 'w3c', header, hasRows: rows.length > 0 },
    detail: describeColumns(columns, names) + (dialect.target === 'hosted' ? ', which starts with the host' : ''),
  };
}

function rowsUnder(lines: Iterable<ByteString>): ByteString[] {
  const rows: ByteString[] = [];
  for (const line of lines) {
    if (line.startsWith(FIELDS_DIRECTIVE) || rows.length === DECIDING_ROWS) break;
    if (line !== '' && !line.startsWith('#')) rows.push(line);
  }
  return rows;
}
