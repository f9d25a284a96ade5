// Settles the columns of a stream from the lines of many files. Akamai cuts a stream into thousands of tiny ones, and
// most of those show too little on their own.

import type { ByteString } from '../../../uri/bytes.js';
import { option } from '../../../util/messages.js';
import { describeColumns } from '../../records/describe.js';
import { best, type Inference } from '../../records/format.js';
import type { ByField, Layout } from '../../records/layout.js';
import { Evidence } from './evidence.js';
import { DIALECT, fieldsOption } from './fields.js';
import { ENOUGH_VALUES, findQuery } from './query-column.js';

/** What one file shows for certain. Files that agree in it are taken for one stream. */
export interface Outline {
  readonly delimiter: string;
  /** The column of the status, which protocol, host, method and path follow. */
  readonly status: number;
  readonly width: number;
  /** Only one line has this width, so it may be a damaged line of a stream with another. */
  readonly isLone: boolean;
}

const ENOUGH_LINES = 300;
const MAX_WIDTHS = 32;
const MIDGRESS_COLUMN = 1;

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
  const sizes = evidence.isMostly(status - 1, 'address')
    ? unknown.filter((at) => at > (time ?? status) && at < status - 1)
    : [];
  const areAlike = sizes.slice(0, -1).every((column) => evidence.isAlways(column, 'sameAsNext'));

  // Other fields are 0 or 1 too, such as lastByte and cacheable. With one of them there, the cache result is not certain.
  const flag = only(unknown.filter((column) => column > MIDGRESS_COLUMN && evidence.isAlways(column, 'zero', 'one')));
  const hasBothResults = flag !== undefined && evidence.count(flag, 'zero') > 0 && evidence.count(flag, 'one') > 0;
  return {
    time,
    tls: unknown.find((column) => evidence.count(column, 'tls') > 0),
    bytes: areAlike && evidence.isAlways(sizes[0] ?? -1, 'integer') ? sizes[0] : undefined,
    cache: hasBothResults ? flag : undefined,
    agent: only(unknown.filter((column) => evidence.count(column, 'agent') > 0)),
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
