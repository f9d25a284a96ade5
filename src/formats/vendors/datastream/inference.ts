// Infers the columns of a DataStream 2 stream from the lines of many files. Akamai cuts a stream into thousands of tiny
// files, and most show too little on their own.
import type { ByteString } from '../../../uri/bytes.js';
import { option } from '../../../util/messages.js';
import { best, describeColumns, type Inference, LayoutContradicted, type Revision } from '../../records/format.js';
import { type ByField, type Delimited, type Layout, type NotCounted, rejected } from '../../records/layout.js';
import type { FirstLines } from '../../records/lines.js';
import { kindOfPairs, looksLikeQuery, type PairsKind, WELL_KNOWN_AGENT } from '../../records/signs.js';
import { DIALECT, fieldsOption } from './fields.js';

const ENOUGH_LINES = 300;
/** This many values of one kind are no accident. */
const ENOUGH_VALUES = 16;
const MAX_WIDTHS = 32;
const MIDGRESS_COLUMN = 1;
const SPOT_CHECKED_LINES = 12;
/** The looks of this many values are cached for each column. Most columns have fewer values. */
const REMEMBERED_VALUES = 64;

/** What one file shows for certain. Files that agree in it are taken for one stream. */
export interface Outline {
  readonly delimiter: string;
  /** The column of the status, which protocol, host, method and path follow. */
  readonly status: number;
  readonly width: number;
  /** Only one line has this width, so it may be a damaged line of a stream with another. */
  readonly isLone: boolean;
}

export function outlineColumns({ status }: Outline): ByField<number> {
  return { status, proto: status + 1, host: status + 2, method: status + 3, target: status + 4 };
}

export class StreamInference implements Inference {
  private readonly outline: Outline;
  private readonly byWidth: Map<number, Evidence>;
  private readonly own: Evidence;

  constructor(private readonly schemaGroup: string) {
    this.outline = JSON.parse(schemaGroup);
    this.own = new Evidence(this.outline.width);
    this.byWidth = new Map([[this.own.width, this.own]]);
  }

  add(line: ByteString): void {
    const { delimiter, status, isLone } = this.outline;
    const cells = line.split(delimiter);
    if (!cells[status + 1]?.startsWith('HTTP')) return;
    const isNew = isLone && !this.byWidth.has(cells.length) && this.byWidth.size < MAX_WIDTHS;
    if (isNew) this.byWidth.set(cells.length, new Evidence(cells.length));
    this.byWidth.get(cells.length)?.add(cells);
  }

  get hasLines(): boolean {
    return this.own.lines > 0;
  }

  get isEnough(): boolean {
    const evidence = this.evidence();
    const hasQueries = (_: unknown, column: number) => evidence.count(column, 'pairs') >= ENOUGH_VALUES;
    return evidence.lines >= ENOUGH_LINES && Array.from({ length: evidence.width }).some(hasQueries);
  }

  /** Of this file's width, unless that is so rare that its line must be a damaged one of the commonest. */
  private evidence(): Evidence {
    const widestFirst = [...this.byWidth.values()].sort((a, b) => b.width - a.width);
    const commonest = best(widestFirst, ({ lines }) => lines) as Evidence;
    return this.own.lines >= Math.min(ENOUGH_VALUES, Math.max(2, commonest.lines / 4)) ? this.own : commonest;
  }

  layout(isTentative: boolean): Layout {
    const evidence = this.evidence();
    const { width } = evidence;
    const { delimiter, status } = this.outline;
    const columns = outlineColumns(this.outline);
    if (evidence.isMostly(status + 5, 'port')) columns.port = status + 5;
    const unknown = Array.from({ length: width }, (_, column) => column).filter(
      (column) => column < status || column > (columns.port ?? status + 4),
    );
    Object.assign(columns, detailColumns(evidence, unknown, status));
    const { query, ...checks } = findQuery(evidence, { columns, width }, unknown, isTentative);
    columns.query = query;
    return {
      format: 'ds2',
      schemaGroup: this.schemaGroup,
      syntax: { kind: 'delimited', delimiter, columns, width, ...checks },
      dialect: { ...DIALECT, strict: true },
      detail: `${width} columns, found from the data: ${describeColumns(columns, undefined, true)}`,
      warnings: [...queryWarnings(evidence, query), ...midgressWarnings(evidence, columns)],
    };
  }
}

/** The columns that filters and metrics read. One that the values leave open is not taken. */
function detailColumns(evidence: Evidence, unknown: readonly number[], status: number): ByField<number> {
  const only = (columns: readonly number[]) => (columns.length === 1 ? columns[0] : undefined);
  const time = unknown.find((column) => column < status && evidence.isMostly(column, 'time'));

  // The size stands between the time and the client's address. Some streams have it there twice.
  const hasClient = evidence.isMostly(status - 1, 'address');
  const sizes = hasClient ? unknown.filter((at) => at > (time ?? status) && at < status - 1) : [];
  const areAlike = sizes.slice(0, -1).every((column) => evidence.isAlways(column, 'sameAsNext'));

  // Other fields are 0 or 1 too, such as lastByte and cacheable. With one of them there, the cache result is not
  // certain.
  const flag = only(unknown.filter((column) => column > MIDGRESS_COLUMN && evidence.isAlways(column, 'zero', 'one')));
  const hasBothResults = flag !== undefined && evidence.count(flag, 'zero') > 0 && evidence.count(flag, 'one') > 0;
  return {
    time,
    tls: unknown.find((column) => evidence.count(column, 'tls') > 0),
    bytes: areAlike && evidence.isAlways(sizes[0] ?? -1, 'integer') ? sizes[0] : undefined,
    cache: hasBothResults ? flag : undefined,
    agent: only(unknown.filter((column) => evidence.count(column, 'agent') > 0)),
    client: hasClient ? status - 1 : undefined,
    referrer: only(unknown.filter((column) => evidence.count(column, 'url') > evidence.count(column, 'filled') / 2)),
  };
}

function queryWarnings(evidence: Evidence, query: number | undefined): string[] {
  if (query === undefined) {
    return [
      'no column looks like a query string, so URLs are counted without one. DataStream 2 logs queryStr only if the ' +
        `stream has that field and the cache key includes all query parameters. If it is there, name the columns with ${option('fields')}`,
    ];
  }
  if (evidence.count(query, 'pairs') > 0) return [];
  return [
    `column ${query + 1} is taken as the query string, but lone pairs like its own could be cookies. ` +
      `To be sure, name the columns with ${option('fields')}`,
  ];
}

function midgressWarnings(evidence: Evidence, columns: ByField<number>): string[] {
  if (!evidence.isAlways(MIDGRESS_COLUMN, 'zero', 'one', 'two') || columns.status === MIDGRESS_COLUMN) return [];
  return [
    "column 2 looks like the midgress flag. If it is, hops between Akamai's own servers are being counted as requests. " +
      `To leave them out, pass the stream's config as ${option('fields', 'stream.json')}, or name the columns: ` +
      fieldsOption({ ...columns, hop: MIDGRESS_COLUMN }, evidence.width),
  ];
}

const LOOKS = {
  integer: /^\d+$/,
  port: /^(?:80|443|8\d{3})$/,
  time: /^[12]\d{9}(?:\.\d+)?$/,
  zero: /^0$/,
  one: /^1$/,
  two: /^2$/,
  address: /^(?:\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i,
  tls: /^(?:TLSv|SSLv|QUIC)[\d.]*$/,
  agent: WELL_KNOWN_AGENT,
  url: /^https?(?::|%3a)/i,
};

export type Look = keyof typeof LOOKS | PairsKind | 'filled' | 'sameAsNext';

/** For each column of lines that have the same width, how many of its values look like what. */
class Evidence {
  lines = 0;
  private readonly columns: { counts: Map<Look, number>; looks: Map<ByteString, Look[]> }[];

  constructor(readonly width: number) {
    this.columns = Array.from({ length: width }, () => ({ counts: new Map(), looks: new Map() }));
  }

  add(cells: readonly ByteString[]): void {
    this.lines++;
    this.columns.forEach(({ counts, looks }, column) => {
      const value = cells[column] as ByteString;
      if (value === '-' || value === '^' || value === '') return;
      const found = looks.get(value) ?? looksOf(value);
      if (looks.size < REMEMBERED_VALUES) looks.set(value, found);
      for (const look of found) counts.set(look, (counts.get(look) ?? 0) + 1);
      if (value === cells[column + 1]) counts.set('sameAsNext', (counts.get('sameAsNext') ?? 0) + 1);
    });
  }

  count(column: number, ...looks: Look[]): number {
    return looks.reduce((total, look) => total + (this.columns[column]?.counts.get(look) ?? 0), 0);
  }

  /** Whether the column has values, and each has one of these looks. */
  isAlways(column: number, ...looks: Look[]): boolean {
    const filled = this.count(column, 'filled');
    return filled > 0 && this.count(column, ...looks) === filled;
  }

  isMostly(column: number, look: Look): boolean {
    return this.count(column, look) > this.lines / 2;
  }
}

const LOOK_ENTRIES = Object.entries(LOOKS) as [Look, RegExp][];

function looksOf(value: ByteString): Look[] {
  const looks: Look[] = value.includes('=') ? ['filled', kindOfPairs(value)] : ['filled'];
  for (const [look, pattern] of LOOK_ENTRIES) if (pattern.test(value)) looks.push(look);
  return looks;
}

type Columns = Pick<Delimited, 'columns' | 'width'>;

/** Whether a column's values show that it is something else, so that a lone `sid=1` in it is no query. */
function isOtherColumn(evidence: Evidence, column: number): boolean {
  const count = evidence.count.bind(evidence, column);
  const all = count('pairs', 'pair', 'cookies', 'other');
  if (count('cookies', 'other') === 0 || count('pairs') >= all / 10) return false;
  return count('cookies', 'other') >= all / 2 || (count('pairs') === 0 && count('cookies') >= Math.max(2, all / 4));
}

/** Finds the query among the `unknown` columns, and says which of the rest to check in later lines. */
function findQuery(evidence: Evidence, syntax: Columns, unknown: readonly number[], isTentative: boolean) {
  const others = unknown.filter((column) => isOtherColumn(evidence, column));
  const possible = unknown.filter((column) => !others.includes(column));
  const candidates = possible.filter((column) => evidence.count(column, 'pairs', 'pair') > 0);
  if (candidates.length > 1) throw uncertainQuery(syntax, candidates);

  const [query] = candidates;
  const isSurelyOther = (column: number) =>
    others.includes(column) && (!isTentative || evidence.count(column, 'cookies', 'other') >= ENOUGH_VALUES);
  return {
    query,
    watched: stretches(unknown.filter((column) => column !== query && !isSurelyOther(column))),
    spotChecked: isTentative ? unknown.filter(isSurelyOther) : [],
  };
}

function stretches(columns: readonly number[]): [number, number][] {
  const found: [number, number][] = [];
  for (const column of columns) {
    const last = found.at(-1);
    if (last?.[1] === column - 1) last[1] = column;
    else found.push([column, column]);
  }
  return found;
}

function uncertainQuery(syntax: Columns, candidates: readonly number[], revision?: Revision): LayoutContradicted {
  const [first = 0, ...others] = candidates;
  const problem = others.length
    ? `columns ${candidates.map((column) => column + 1).join(' and ')} could each be the query string`
    : `column ${first + 1} looks like the query string, but only after the lines that the columns were found from`;
  return new LayoutContradicted(
    `${problem}. Pass the stream's config as ${option('fields', 'stream.json')}, or name the columns; ` +
      `if it is column ${first + 1}: ${fieldsOption({ ...syntax.columns, query: first }, syntax.width)}`,
    revision,
  );
}

/**
 * Throws at a query in a column that was not taken for the query's. A line cut short proves nothing, and is rejected.
 */
export function checkWatched(cells: readonly ByteString[], syntax: Delimited): NotCounted | undefined {
  const { watched = [], columns, width } = syntax;
  const all = watched.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, step) => first + step));
  const query = all.find((column) => looksLikeQuery(cells[column] ?? ''));
  if (query === undefined) return undefined;
  if (cells.length < width) return rejected(`it has ${cells.length} columns, not ${width}`);
  if (columns.query !== undefined) throw uncertainQuery(syntax, [columns.query, query]);
  throw uncertainQuery(syntax, [query], {
    syntax: { ...syntax, columns: { ...columns, query }, watched: stretches(all.filter((column) => column !== query)) },
    warning: `column ${query + 1} is taken as the query string from here on`,
  });
}

/** Another stream of the same width may have its query where this one has cookies. */
export function checkFirstLines(lines: FirstLines, { syntax }: Layout): void {
  if (syntax.kind !== 'delimited' || !syntax.spotChecked?.length) return;
  for (let index = 0; index < SPOT_CHECKED_LINES; index++) {
    const line = lines.at(index) ?? '';
    const cells = line.includes('&') ? line.split(syntax.delimiter) : [];
    const isQuery = (column: number) => cells[column]?.includes('&') && kindOfPairs(cells[column]) === 'pairs';
    const query = cells.length === syntax.width ? syntax.spotChecked.find(isQuery) : undefined;
    if (query !== undefined) throw uncertainQuery(syntax, [query]);
  }
}
