// Finds the query among the columns of structured lines, and checks later lines against that choice.

import type { ByteString } from '../../../uri/bytes.js';
import { option } from '../../../util/messages.js';
import type { FirstLines } from '../../records/first-lines.js';
import { LayoutContradicted, type Revision } from '../../records/format.js';
import { type Delimited, type Layout, type NotCounted, rejected } from '../../records/layout.js';
import { kindOfPairs, looksLikeQuery } from '../../records/query-values.js';
import type { Evidence } from './evidence.js';
import { fieldsOption } from './fields.js';

/** This many values of one kind are no accident. */
export const ENOUGH_VALUES = 16;
const SPOT_CHECKED_LINES = 12;

type Columns = Pick<Delimited, 'columns' | 'width'>;

/** Whether a column's values show that it is something else, so that a lone `sid=1` in it is no query. */
function isOtherColumn(evidence: Evidence, column: number): boolean {
  const count = evidence.count.bind(evidence, column);
  const all = count('pairs', 'pair', 'cookies', 'other');
  if (count('cookies', 'other') === 0 || count('pairs') >= all / 10) return false;
  return count('cookies', 'other') >= all / 2 || (count('pairs') === 0 && count('cookies') >= Math.max(2, all / 4));
}

/** `unknown` are the columns that have no other role. It gives the query's, if any, and how to check the rest. */
export function findQuery(evidence: Evidence, syntax: Columns, unknown: readonly number[], isTentative: boolean) {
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

/** Throws at a query in a column that was not taken for the query's. A line cut short proves nothing, and is rejected. */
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
