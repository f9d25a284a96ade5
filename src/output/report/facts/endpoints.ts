// The report's endpoints. Where rows are by URL, they are counted again as the dimension `endpoint` would have counted them.
import { CELL_MARK, cellSuffix } from '../../../aggregate/cells.js';
import { type Cursor, eachRow } from '../../../aggregate/cursor.js';
import { pathOf } from '../../../aggregate/dimensions.js';
import { countedPath, countedRequest } from '../../../aggregate/endpoints.js';
import { finished } from '../../../aggregate/finishing.js';
import { metricNamed, sparseMetrics } from '../../../aggregate/metrics.js';
import { periodLength } from '../../../aggregate/periods.js';
import { splitRawUrl } from '../../../aggregate/raw-urls.js';
import { KeyCounter, regroupedAfterMerge } from '../../../aggregate/table.js';
import { isOfUrlLists } from '../../../engine/job/filters.js';
import type { Result } from '../../../engine/result.js';
import { rememberLast } from '../../../util/memoize.js';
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

async function countedByEndpoint({ by, job, parts, periods, metrics, columns, space }: Result): Promise<() => Cursor> {
  const sparse = sparseMetrics(metrics);
  const [methodAt, notFoundAt] = [sparse.indexOf('methods'), columns.indexOf('status_404')];
  const isShown = sparse.map((name) => metricNamed(name).finish !== undefined);
  const counted = countedPath(job?.routes ?? []);
  const startOf = rememberLast((url: string) => `${counted(pathOf(url))} `);
  const counter = new KeyCounter(space, columns);
  const add = (part: Cursor) => {
    const [front = '', ...cells] = part.key().split(CELL_MARK);
    const [key] = splitRawUrl(front.slice(periodLength(periods)));
    const isFound = notFoundAt === 0 || part.values[notFoundAt] !== part.count;
    const endpoint = by[0] === 'endpoint' ? key : startOf(key) + countedRequest(cells[methodAt] ?? '', isFound);
    counter.add(endpoint + cellSuffix(cells.map((cell, at) => (isShown[at] ? cell : ''))), part.values);
  };
  for (const set of parts()) await eachRow(set, add, space.signal);
  return counter.rows();
}

/** Undefined where the rows have no paths, or neither errors nor latency. */
export async function endpointsOf(result: Result, labels: Labels): Promise<Endpoints | undefined> {
  const { by, metrics, columns, space, summary } = result;
  const placeOf = (names: readonly string[]) => names.map((name) => columns.indexOf(name)).find(Boolean) ?? 0;
  const [errorsAt, spentAt, timedAt] = [MEASURES.status_5xx, MEASURES.time_spent, ['timed']].map(placeOf);
  const hasAnswers = (errorsAt || spentAt) && !isOfUrlLists(Object.keys(summary.formats));
  if (!['url', 'path', 'endpoint'].includes(by.join()) || !hasAnswers) return undefined;
  const rows = finished((await regroupedAfterMerge(await countedByEndpoint(result), BY, 0, space))(), metrics);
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
