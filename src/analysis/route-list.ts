// The routes of some requests, each with its evidence, and as a config to edit and keep.
import { type Cursor, eachRow, textInKey } from '../aggregate/cursor.js';
import { KEY_SEPARATOR } from '../aggregate/dimensions.js';
import { learnFrom, splitCounted } from '../aggregate/endpoints.js';
import type { Workspace } from '../aggregate/merge.js';
import { regrouped } from '../aggregate/table.js';
import { maskSecrets } from '../normalize/secrets.js';
import { routeMatcher, routeTokens } from '../template/routes.js';
import { partsOf } from '../template/segment-kinds.js';
import { detach } from '../util/memoize.js';
import { plural, printable } from '../util/messages.js';
import { yamlComments } from './yaml-text.js';

export interface ListedRoute {
  readonly route: string;
  /** It is from the config, and was not learned. Its paths are then not known. */
  readonly isConfigured: boolean;
  requests: number;
  /** How many different paths it has. */
  paths: number;
  /** Empty where the log has none. */
  readonly methods: string[];
  /** Its most requested paths, with their secrets masked. */
  examples: string[];
}

export interface RouteList {
  /** In byte order. Of more than were asked for, those with the most requests. */
  readonly routes: readonly ListedRoute[];
  /** The requests for static files, for paths that were never found, and for the routes beyond those listed. */
  readonly unlistedRequests: number;
}

const EXAMPLES = 3;
const MOST_METHODS = 12;
const MOST_LENGTH = 400;

/** A path may hold what a template would take for a variable. */
function canBeWritten(route: string): boolean {
  try {
    return (
      route.length <= MOST_LENGTH &&
      (route.includes('{') || routeTokens(route).every((token) => typeof token === 'string'))
    );
  } catch {
    return false;
  }
}

const isFile = ({ route }: ListedRoute) =>
  !route.includes('{') && partsOf(route.slice(route.lastIndexOf('/') + 1)).isFile;
const mostRequested = (routes: ListedRoute[], most: number) =>
  routes.sort((a, b) => b.requests - a.requests).slice(0, most);

/** Calls `visit` with each route that was ever found. `rows` are by endpoint, as they were counted. */
async function eachRoute(rows: () => Cursor, space: Workspace, visit: (route: ListedRoute) => void): Promise<void> {
  const routeOf = await learnFrom(rows(), space.signal);
  const withRoute = (key: string) => {
    const { path, isConfigured } = splitCounted(key);
    return (isConfigured ? path : routeOf(path)) + KEY_SEPARATOR + key;
  };
  let current: ListedRoute | undefined;
  let [isFound, examples] = [false, [] as { path: string; requests: number }[]];
  const endRoute = () => {
    const paths = examples.sort((a, b) => b.requests - a.requests).slice(0, EXAMPLES);
    if (current && isFound)
      visit({ ...current, examples: paths.map(({ path }) => detach(maskSecrets(path.slice(0, MOST_LENGTH)))) });
    [isFound, examples] = [false, []];
  };
  const onRow = (row: Cursor) => {
    const [route = '', value = ''] = row.key().split(KEY_SEPARATOR);
    const { path, isConfigured, ...request } = splitCounted(value);
    if (route !== current?.route) {
      endRoute();
      current = { route: detach(route), isConfigured, requests: 0, paths: 0, methods: [], examples: [] };
    }
    const method = textInKey(request.method);
    if (method && !current.methods.includes(method) && current.methods.length < MOST_METHODS)
      current.methods.push(detach(method));
    current.requests += row.count;
    isFound ||= request.isFound || isConfigured;
    if (isConfigured) return;
    if (examples.at(-1)?.path !== path) {
      current.paths++;
      examples = [...examples.sort((a, b) => b.requests - a.requests).slice(0, EXAMPLES), { path, requests: 0 }];
    }
    (examples.at(-1) as { requests: number }).requests += row.count;
  };
  await eachRow((await regrouped(rows(), withRoute, space))(), onRow, space.signal);
  endRoute();
}

export async function listRoutes(
  rows: () => Cursor,
  requests: number,
  most: number,
  space: Workspace,
): Promise<RouteList> {
  const kept: [others: ListedRoute[], files: ListedRoute[]] = [[], []];
  await eachRoute(rows, space, (route) => {
    const kind = isFile(route) && !route.isConfigured ? 1 : 0;
    if (canBeWritten(route.route) || route.isConfigured) kept[kind].push(route);
    if (kept[kind].length > most * 2) kept[kind] = mostRequested(kept[kind], most);
  });
  const others = mostRequested(kept[0], most);
  // A file needs a route only where a template would take it.
  const templateOf = routeMatcher(others.map(({ route }) => route));
  const routes = mostRequested([...others, ...kept[1].filter(({ route }) => templateOf(route))], most);
  for (const { methods } of routes) methods.sort();
  return {
    routes: routes.sort((a, b) => (a.route < b.route ? -1 : 1)),
    unlistedRequests: routes.reduce((left, route) => left - route.requests, requests),
  };
}

export function routesText({ routes, unlistedRequests }: RouteList): string {
  const entries = routes.map(({ route, isConfigured, requests, paths, methods, examples }) => {
    const evidence = isConfigured
      ? ', configured'
      : route.includes('{')
        ? ` for ${plural(paths, 'path')}: ${examples.join(' ')}`
        : '';
    const comment = `${methods.join(' ')} ${plural(requests, 'request')}${evidence}`.trim();
    return `  - ${JSON.stringify(route)} # ${printable(comment)}\n`;
  });
  const about = ['These routes were learned from the paths. Check them, and keep them in your config.'];
  if (unlistedRequests > 0)
    about.push(
      `Not listed: ${plural(unlistedRequests, 'request')} for static files, rare routes, and paths that were never found.`,
    );
  return `${yamlComments(about)}routes:${entries.length === 0 ? ' []' : ''}\n${entries.join('')}`;
}
