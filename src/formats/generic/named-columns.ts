// Delimited lines whose columns the user named with `--fields`.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { option } from '../../util/messages.js';
import { fieldsByName } from '../mapping/field-names.js';
import { splitCells } from '../parsers/delimited.js';
import type { Format, InputOptions, Sample } from '../records/format.js';
import { best, describeColumns, mostCommon, share } from '../records/format.js';
import type { ByField, Delimited, Dialect, Layout } from '../records/layout.js';
import { idColumnOf, isValue } from './csv.js';

const DELIMITERS = ['\t', ' ', ',', ';', '|'];

type Splitting = Pick<Delimited, 'delimiter' | 'quotes'>;

/** DataStream 2 with a stream config is read this way too. */
export const namedColumns: Format = {
  names: [],
  score: (sample, options) => (options.fields ? fit(sample, splitting(sample, options), options.fields.length) : 0),
  layout(sample, options): Layout {
    const names = options.fields ?? [];
    const { columns, dialect } = checkFieldNames(names);
    const syntax = splitting(sample, options);
    if (sample.records.length > 0 && fit(sample, syntax, names.length) === 0) {
      const widths = candidates(options).map((each) => mostCommon(widthsOf(sample, each)) ?? 0);
      throw new UrltallyError(
        'NEEDS_OPTION',
        `${option('fields')} names ${names.length} columns, but the lines have ${Math.max(...widths)}. ` +
          'Name every column in order, with - for each one to ignore',
      );
    }
    const headerLine = headerLineOf(sample, syntax, columns);
    const header = sample.lines.at(headerLine);
    const idColumn = idColumnOf(splitCells(header ?? '', syntax).cells);
    return {
      ...(header !== undefined && { framing: { kind: 'csv', headerLine, header, idColumn } }),
      format: dialect.target === 'path' ? 'ds2' : 'delimited',
      syntax: { kind: 'delimited', ...syntax, columns, width: names.length },
      dialect: { ...dialect, strict: true },
      detail: `${names.length} columns, as named: ${describeColumns(columns)}`,
    };
  },
};

/**
 * The user's names also beat a header, in an input whose URLs are where those names say. Others are detected as usual.
 */
export const namedColumnsOverHeader: Format = {
  names: [],
  score(sample, options) {
    const mapping = options.fields && fieldsByName(options.fields);
    if (!mapping || namedColumns.score(sample, options) <= 0.5 || sample.records[0]?.startsWith('{')) return 0;
    const syntax = splitting(sample, options);
    const isHeaded = sample.lines.at(0)?.startsWith('#') || headerLineOf(sample, syntax, mapping.columns) >= 0;
    const hasUrl = (line: ByteString) => looksLikeUrl(urlCell(line, syntax, mapping.columns), mapping.dialect);
    return isHeaded && share(sample.records, hasUrl) >= 0.5 ? 1 : 0;
  },
  layout: namedColumns.layout,
};

const urlCell = (line: ByteString, syntax: Splitting, { target, request }: ByField<number>) =>
  trimAscii(splitCells(line, syntax).cells[target ?? request ?? 0] ?? '');

const looksLikeUrl = (cell: ByteString, { target }: Dialect) => target === 'path' || cell.includes('/');

/** The first record is a header if it has only names. -1 where there is none. */
function headerLineOf({ lines, records: [first = ''] }: Sample, syntax: Splitting, columns: ByField<number>): number {
  const cells = splitCells(first, syntax).cells.map(trimAscii);
  const name = urlCell(first, syntax, columns);
  const isHeader =
    !cells.some(isValue) &&
    (fieldsByName([name]) !== undefined || (cells.length > 2 && /^[\w ]+$/.test(name) && columns.status !== undefined));
  return isHeader ? lines.indexOf(first) : -1;
}

export function checkFieldNames(names: readonly string[]) {
  const named = fieldsByName(names);
  if (named) return named;
  throw new UrltallyError(
    'INVALID_CONFIG',
    'none of the fields holds the URL. Call one of them url, path, request or reqPath',
  );
}

function candidates({ fields = [], delimiter }: InputOptions): Splitting[] {
  // DataStream 2 does not quote, so a quote in its lines is data.
  const quotes = fieldsByName(fields)?.dialect.target === 'path' ? undefined : 'enclose';
  return (delimiter === undefined ? DELIMITERS : [delimiter]).map((each) => ({
    delimiter: each,
    quotes: each === ',' || each === ';' ? 'enclose' : quotes,
  }));
}

function splitting(sample: Sample, options: InputOptions): Splitting {
  return best(candidates(options), (each) => fit(sample, each, options.fields?.length ?? 0)) as Splitting;
}

function widthsOf({ records }: Sample, syntax: Splitting): number[] {
  return records.map((line) => splitCells(line, syntax).cells.length);
}

function fit(sample: Sample, syntax: Splitting, width: number): number {
  if (width > 1 && !sample.records.some((line) => line.includes(syntax.delimiter))) return 0;
  return share(sample.records, (line) => {
    const { cells } = splitCells(line, syntax);
    return cells.length === width || (cells.length === width + 1 && cells[width] === '');
  });
}
