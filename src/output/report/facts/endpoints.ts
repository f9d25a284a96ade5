// The report's endpoints. Where rows are by URL, they are counted again as the dimension `endpoint` would have counted them.
import { CELL_MARK, cellSuffix } from '../../../aggregate/cells.js';
import { type Cursor, eachRow } from '../../../aggregate/cursor.js';
import { pathOf } from '../../../aggregate/dimensions.js';
import { countedPath, countedRequest, endpointNamer, learnFrom } from '../../../aggregate/endpoints.js';
import { finished } from '../../../aggregate/finishing.js';
import { metricNamed, NO_METHOD, sparseMetrics, USUAL_METHOD } from '../../../aggregate/metrics.js';
import { periodLength } from '../../../aggregate/periods.js';
import { KeyCounter, regrouped } from '../../../aggregate/table.js';
import { isOfUrlLists } from '../../../engine/job/filters.js';
import type { Result } from '../../../engine/result.js';
import type { Labels } from './labels.js';
import { Highest, MEASURES } from './rows.js';

const BY = ['endpoint'] as const;
/** So many of the highest by each measure are shown. */
const SHOWN = { requests: 20, errors: 10, timeSpent: 10 };

/** A number is undefined where the rows lack it. */
export interface Endpoint {
  readonly name: string;
  readonly requests: number;
  readonly errors: number | undefined;
  readonly timeSpent: number | undefined;
  readonly mean: number | undefined;
  readonly p95: number | undefined;
}

export interface Endpoints {
  /** With the most requests first. */
  readonly shown: readonly Endpoint[];
  readonly count: number;
}

/** From rows by URL or by path, whose keys start with a period of this length. */
async function namerOfPaths({ allRows, job, columns, space }: Result, length: number) {
  const [counted, notFoundAt] = [countedPath(job?.routes ?? []), columns.indexOf('status_404')];
  const startOf = (key: string) => `${counted(pathOf(key.slice(length)))} `;
  const paths = new KeyCounter(space);
  const add = (row: Cursor) => {
    const [start, notFound] = [startOf(row.key()), notFoundAt && (row.values[notFoundAt] as number)];
    if (notFound < row.count) paths.add(start + countedRequest('', true), row.count - notFound);
    if (notFound > 0) paths.add(start + countedRequest('', false), notFound);
  };
  await eachRow(allRows(), add, space.signal);
  const name = endpointNamer(await learnFrom((await paths.rows())(), space.signal));
  return (key: string, method: string) => name(startOf(key) + countedRequest(method, true));
}

/** Over the whole time, and with only the cells that are shown. */
async function rowsByEndpoint(result: Result): Promise<() => Cursor> {
  const { by, periods, groupedRows, metrics, space } = result;
  const [length, sparse] = [periodLength(periods), sparseMetrics(metrics)];
  const methodAt = sparse.indexOf('methods');
  const isShown = sparse.map((name) => metricNamed(name).finish !== undefined);
  const nameOf = by[0] === 'endpoint' ? (key: string) => key.slice(length) : await namerOfPaths(result, length);
  const methodIn = (cell = '') => (methodAt < 0 || cell === NO_METHOD ? '' : cell || USUAL_METHOD);
  const keyOf = (whole: string) => {
    if (!whole.includes(CELL_MARK)) return nameOf(whole, methodIn());
    const [key = '', ...cells] = whole.split(CELL_MARK);
    return nameOf(key, methodIn(cells[methodAt])) + cellSuffix(cells.map((cell, at) => (isShown[at] ? cell : '')));
  };
  return regrouped(groupedRows(), keyOf, space);
}

/** Undefined where the rows have no paths, or neither errors nor latency. */
export async function endpointsOf(result: Result, labels: Labels): Promise<Endpoints | undefined> {
  const { by, metrics, columns, space, summary } = result;
  const placeOf = (names: readonly string[]) => names.map((name) => columns.indexOf(name)).find(Boolean) ?? 0;
  const [errorsAt, spentAt, timedAt] = [MEASURES.status_5xx, MEASURES.time_spent, ['timed']].map(placeOf);
  const hasAnswers = (errorsAt || spentAt) && !isOfUrlLists(Object.keys(summary.formats));
  if (!['url', 'path', 'endpoint'].includes(by.join()) || !hasAnswers) return undefined;
  const rows = finished((await rowsByEndpoint(result))(), metrics);
  const p95At = rows.columns.indexOf('latency_p95');
  const lists = Object.entries(SHOWN).map(([name, most]) => ({
    measure: name as keyof typeof SHOWN,
    highest: new Highest<() => Endpoint>(most),
  }));
  let count = 0;
  const visit = (row: Cursor) => {
    count++;
    const valueAt = (at: number | undefined) => (at ? (row.values[at] as number) : undefined);
    const [spent, timed, p95] = [spentAt, timedAt, p95At].map(valueAt);
    const numbers = {
      requests: row.count,
      errors: valueAt(errorsAt),
      timeSpent: timed === 0 || Number.isNaN(p95) ? undefined : spent,
      mean: spent !== undefined && timed ? spent / timed : undefined,
      p95: Number.isNaN(p95) ? undefined : p95,
    };
    const admitting = lists.filter(({ measure, highest }) => highest.admits(numbers[measure] ?? 0));
    if (admitting.length === 0) return;
    const label = labels.later(row.key(), BY);
    const endpoint = () => ({ ...numbers, name: label().join() });
    for (const { measure, highest } of admitting) highest.add(endpoint, numbers[measure] ?? 0);
  };
  await eachRow(rows, visit, space.signal);
  const kept = new Set(lists.flatMap(({ highest }) => highest.kept.map(({ item }) => item)));
  return { shown: [...kept].map((endpoint) => endpoint()).sort((a, b) => b.requests - a.requests), count };
}
