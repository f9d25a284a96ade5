// Detects CSV and TSV: finds the header row, the delimiter and the field of each column.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { rememberLast } from '../../util/memoize.js';
import { option } from '../../util/messages.js';
import { fieldsByName } from '../mapping/field-names.js';
import { type FoundFields, findFields, pinnedFields, withFindings } from '../mapping/find-fields.js';
import { columnsOfRows } from '../mapping/sampled-column.js';
import { splitCells } from '../parsers/delimited.js';
import { best, type DetectOptions, describeColumns, type Format, type Sample } from '../records/format.js';
import { comparableFieldName, type Layout } from '../records/layout.js';
import type { FirstLines } from '../records/lines.js';
import { ABSOLUTE_URL, noPathsWarning } from '../records/request-url.js';
import { valuesIn } from '../records/signs.js';
import { requestIdName } from '../vendors/index.js';

const HEADER_WITHIN_LINES = 30;
const MAY_BE_HEADER = /ur[li]|path|page|request|link|href|address/i;
/** Rules out most lines of other formats cheaply. */
const NO_HEADER = /^[\d{/]|=|:[/\d]/;
const SAMPLED_ROWS = 100;
const MAX_HEADER_BYTES = 16_384;
const TOTALS = ['count', 'hits', 'requests', 'views', 'pageviews', 'edgehits'];
/** The delimiter of a table with one column. No line holds it, so commas in a URL stay. */
const NO_DELIMITER = '\n';

/** It is the same for every sample of an input. */
const namedTableIn = rememberLast((lines: FirstLines, options: DetectOptions) =>
  findTable({ lines, records: [] }, options),
);

/** CSV and TSV exports with a header row, maybe under a title. */
export const csv: Format = {
  names: ['csv', 'tsv'],
  score: ({ lines }, options) => (namedTableIn(lines, options) ? 1 : 0),
  layout({ lines }, options) {
    const table = namedTableIn(lines, options);
    if (table) return tableLayout(table);
    throw new UrltallyError(
      'NEEDS_OPTION',
      `no header row names a URL column (url, uri, path, request). Rename the column, or name all of them with ${option('fields')}`,
    );
  },
};

/** No column is called by a number, an address or a whole sentence. */
export const isValue = (cell: ByteString): boolean => /^\d|\d[.:]\d|\/|.{60}/.test(cell);
const isUrl = (cell: ByteString) => cell.startsWith('/') || ABSOLUTE_URL.test(cell);

/** A header row, with the fields of its columns. */
export interface Table {
  readonly headerLine: number;
  readonly header: ByteString;
  readonly delimiter: string;
  readonly names: readonly ByteString[];
  readonly mapping: FoundFields;
  readonly warnings: readonly string[];
}

/** A header is known by a name for the URL's column, unless `isFirstRecord` says where it would have to be. */
export function findTable(
  { lines, records }: Pick<Sample, 'lines' | 'records'>,
  options: DetectOptions,
  isFirstRecord = false,
): Table | undefined {
  const delimiters = options.delimiter === undefined ? [NO_DELIMITER, ',', ';', '\t', '|'] : [options.delimiter];
  const tables: Table[] = [];
  for (let index = 0; index < HEADER_WITHIN_LINES; index++) {
    const line = lines.at(index) ?? '';
    if (line.length > MAX_HEADER_BYTES || (isFirstRecord && line !== records[0])) continue;
    if (NO_HEADER.test(line) || !(isFirstRecord || MAY_BE_HEADER.test(line))) continue;
    tables.push(...delimiters.flatMap((delimiter) => tableAt(lines, index, delimiter, isFirstRecord, options) ?? []));
  }
  return best(tables, ({ names }) => names.length);
}

function tableAt(
  lines: FirstLines,
  headerLine: number,
  delimiter: string,
  takesAnyNames: boolean,
  { hasBase }: DetectOptions,
): Table | undefined {
  const cellsAt = (index: number) => splitCells(lines.at(index) ?? '', { delimiter, quotes: 'enclose' }).cells;
  const names = cellsAt(headerLine).map(trimAscii);
  if (names.some(isUrl) || (names.length === 1) !== (delimiter === NO_DELIMITER)) return undefined;
  const isNames = !names.some(isValue);
  if (!fieldsByName(names) && !(isNames && (takesAnyNames || names.length > 1))) return undefined;

  const filled = (cells: ByteString[]) => cells.filter((cell) => trimAscii(cell) !== '').length;
  const rowsFrom = (start: number, count: number) =>
    Array.from({ length: count }, (_, index) => cellsAt(start + index));
  const below = rowsFrom(headerLine + 1, SAMPLED_ROWS).filter((cells) => filled(cells) > 0);
  const mapping = findFields(columnsOfRows(below, names), hasBase);
  if (!mapping || !(mapping.hasNamedUrl || takesAnyNames)) return undefined;

  // Lines above a header are skipped as a title, so none of them may be a record.
  const { target, request } = mapping.columns;
  const isRecord = (cells: ByteString[]) =>
    filled(cells) >= Math.min(2, names.length) && isUrl(cells[target ?? -1] ?? '');
  const hasRows = below.length === 0 || below.some((cells) => cells.length > (target ?? request ?? 0));
  if (!hasRows || rowsFrom(0, headerLine).some(isRecord)) return undefined;
  const areAllRoots = mapping.dialect.target === 'path' && below.length > 0 && !valuesIn(below, target ?? -1).length;
  const warnings = areAllRoots ? [noPathsWarning(names[target ?? -1] ?? '')] : [];
  return { headerLine, header: lines.at(headerLine) as ByteString, delimiter, names, mapping, warnings };
}

/** For a table whose rows may stand for many requests each. */
export function totalsWarnings(names: readonly ByteString[]): string[] {
  const total = names.find((name) => TOTALS.includes(comparableFieldName(name)));
  return total === undefined ? [] : [`each row counts as one request; the column "${total}" is not added up`];
}

export function idColumnOf(names: readonly ByteString[]): number | undefined {
  const name = requestIdName((each) => names.includes(each));
  return name === undefined ? undefined : names.indexOf(name);
}

export function tableLayout({ headerLine, header, delimiter, names, mapping, warnings }: Table): Layout {
  const { columns, dialect } = mapping;
  const idColumn = idColumnOf(names);
  const layout: Layout = {
    format: 'csv',
    syntax: { kind: 'delimited', delimiter, columns, width: names.length, quotes: 'enclose' },
    dialect,
    framing: { kind: 'csv', headerLine, header, idColumn },
    hasNoComments: true,
    detail:
      describeColumns(columns, names) + (idColumn === undefined ? '' : `, one request for each ${names[idColumn]}`),
    warnings: warnings.concat(totalsWarnings(names)),
  };
  return withFindings(layout, mapping, { fields: pinnedFields(mapping, names.length) });
}
