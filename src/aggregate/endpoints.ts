// The dimension `endpoint`. Its routes can be learned only from all paths together, so a request is counted under its
// path, a space, whether that was found, and its method. A tally keeps that, and so learns anew each time it is shown.
import { routeMatcher } from '../template/routes.js';
import { findByte } from '../util/buffers.js';
import { hashOf } from '../util/hash.js';
import { rememberLast } from '../util/memoize.js';
import { AddedUp, asKeyText, type Cursor, eachRow } from './cursor.js';

const SPACE = 0x20;
const [FOUND, NOT_FOUND] = ['+', '-'];

/** A configured route stands in the place of the path, after a space. */
export function countedPath(routes: readonly string[]): (path: string) => string {
  const routeOf = routeMatcher(routes);
  return routes.length === 0 ? String : (path) => routeOf(path)?.replace(/^/, ' ') ?? path;
}

export const countedRequest = (method: string, isFound: boolean): string => (isFound ? FOUND : NOT_FOUND) + method;

export function splitCounted(value: string) {
  const end = value.indexOf(' ', 1);
  const isConfigured = value.startsWith(' ');
  return {
    path: value.slice(Number(isConfigured), end),
    isConfigured,
    isFound: value[end + 1] !== NOT_FOUND,
    method: value.slice(end + 2),
  };
}

/** Learning takes memory and time for each path, and gains little beyond this many. It must not depend on `memory`. */
const SAMPLE_PATHS = 20_000;
const MOST_LEARNED = { length: 400, segments: 24 };

/**
 * The paths of a smaller log of the same site, which depend only on the counts: each is kept with a chance that grows with
 * its requests, and those are thinned alike. This is priority sampling, with a path's hash for its lot.
 */
export class PathSample {
  private kept: { path: string; requests: number; priority: number }[] = [];
  private least = 0;

  /** Each path once, in a fixed order. It is kept, so it must not be a slice of a long text. */
  add(path: string, requests: number): void {
    const priority = (requests * 2 ** 32) / (hashOf(path) + 1);
    if (priority <= this.least || !path.startsWith('/') || path.length > MOST_LEARNED.length) return;
    if (this.kept.push({ path, requests, priority }) === SAMPLE_PATHS * 2) this.thin();
  }

  get isEmpty(): boolean {
    return this.kept.length === 0;
  }

  /** Gives a function from any path to its route. */
  async learn(): Promise<(path: string) => string> {
    this.thin();
    const paths = this.kept.splice(0).map(({ path, requests }) => ({
      segments: path.slice(1).split('/', MOST_LEARNED.segments),
      requests: Math.max(1, Math.round(requests / Math.max(1, this.least))),
    }));
    return (await import('../template/learn-routes.js')).learnRoutes(paths);
  }

  private thin(): void {
    if (this.kept.length <= SAMPLE_PATHS) return;
    this.least = Float64Array.from(this.kept, ({ priority }) => priority)
      .sort()
      .at(-SAMPLE_PATHS - 1) as number;
    this.kept = this.kept.filter(({ priority }) => priority > this.least);
  }
}

/** From rows as they were counted, in key order. What scanners ask for is not found, so it shapes no route unless nothing else does. */
export async function learnFrom(rows: Cursor, signal: AbortSignal | undefined): Promise<(path: string) => string> {
  const [found, others] = [new PathSample(), new PathSample()];
  let notFound = 0;
  const onPart = ({ view, keyStart, keyEnd, count }: Cursor) => {
    if (view.getUint8(findByte(view, keyStart, keyEnd, SPACE) + 1) === NOT_FOUND.charCodeAt(0)) notFound += count;
  };
  const onPath = (row: Cursor) => {
    if (row.count > notFound) found.add(row.key(), row.count - notFound);
    else if (found.isEmpty) others.add(row.key(), notFound);
    notFound = 0;
  };
  await eachRow(new AddedUp(rows, SPACE, onPart), onPath, signal);
  return (found.isEmpty ? others : found).learn();
}

/** Gives a function from a value as it was counted to the endpoint. */
export function endpointNamer(routeOf: (path: string) => string): (value: string) => string {
  const learned = rememberLast((path: string) => asKeyText(routeOf(path)));
  return (value) => {
    const { path, isConfigured, method } = splitCounted(value);
    return (method && `${method} `) + (isConfigured ? asKeyText(path) : learned(path));
  };
}
