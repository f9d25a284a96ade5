// Writes the parameters that a cache may ignore in that cache's own terms.

/** Without a host it is on every host, and without a path on every path. A path that ends in `*` is a prefix. */
export interface Scope {
  readonly host?: string;
  readonly path?: string;
}

export interface IgnoredParameter {
  /** The name in each letter case seen, percent-escaped ASCII as in a canonical URL. */
  readonly loggedNames: readonly string[];
  readonly scopes: readonly Scope[];
}

/** An empty list of hosts or paths stands for all. */
interface NameList {
  readonly hosts: string[];
  readonly paths: readonly string[];
  readonly names: readonly string[];
}

/** What a canonical name can hold. It has no quote or backslash, so it needs no escaping in a header. */
const NAME = /^[\w.~!$'()*+,;:@/?%-]+$/;
/** Akamai reads `*` and `?` in a host as wildcards, which would reach hosts that were not measured. */
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])$/i;

/** A path without wildcards, and without anything that a list of paths or a comment would read as its own. */
export const isWritablePath = (path: string): boolean => /^\/[\w.~!$&'()+;=:@/%-]{0,500}$/.test(path);

export const covers = ({ host, path }: Scope, inner: Scope): boolean =>
  (host === undefined || host === inner.host) &&
  (path === undefined || path === inner.path || (path.endsWith('*') && !!inner.path?.startsWith(path.slice(0, -1))));

const isWritable = ({ host, path }: Scope) =>
  (host === undefined || HOST.test(host)) && (path === undefined || isWritablePath(path.replace(/\/\*$/, '/')));

const sorted = (texts: Iterable<string>) => [...new Set(texts)].sort();

/** A later list replaces an earlier one. So it includes the names of the wider scopes, and the shortest come first. */
function nameLists(parameters: readonly IgnoredParameter[], canExpress: (name: string) => boolean): NameList[] {
  const byScope = new Map<string, Scope & { names: string[] }>();
  for (const { loggedNames, scopes } of parameters) {
    const names = loggedNames.filter((name) => NAME.test(name) && canExpress(name));
    for (const scope of scopes.filter(isWritable)) {
      const key = `${scope.host ?? ''} ${scope.path ?? ''}`;
      byScope.set(key, { ...scope, names: [...(byScope.get(key)?.names ?? []), ...names] });
    }
  }
  const all = [...byScope].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, scope]) => scope);
  const wide = all.filter(({ path }) => path === undefined || path.endsWith('*'));
  const onOneHost = new Map<string, { host: string | undefined; paths: string[]; names: string[] }>();
  for (const scope of all) {
    const wider = new Set(wide.flatMap((other) => (other !== scope && covers(other, scope) ? other.names : [])));
    const names = sorted([...wider, ...scope.names]);
    if (names.length === wider.size) continue;
    const key = `${scope.host} ${scope.path === undefined} ${names.join('&')}`;
    const list = onOneHost.get(key) ?? { host: scope.host, paths: [], names };
    if (scope.path !== undefined) list.paths.push(scope.path);
    onOneHost.set(key, list);
  }
  const lists = new Map<string, NameList>();
  for (const { host, paths, names } of onOneHost.values()) {
    const key = JSON.stringify([host === undefined, paths, names]);
    const list = lists.get(key) ?? { hosts: [], paths, names };
    if (host !== undefined) list.hosts.push(host);
    lists.set(key, list);
  }
  return [...lists.values()].sort((a, b) => a.names.length - b.names.length);
}

function akamaiRule(name: string, list?: NameList, children: readonly object[] = []): object {
  const { hosts = [], paths = [] } = list ?? {};
  const criteria = [
    { name: 'hostname', options: { matchOperator: 'IS_ONE_OF', values: hosts } },
    {
      name: 'path',
      options: { matchOperator: 'MATCHES_ONE_OF', values: paths, matchCaseSensitive: true, normalize: false },
    },
  ].filter(({ options }) => options.values.length > 0);
  const behaviors = list
    ? [{ name: 'cacheKeyQueryParams', options: { behavior: 'IGNORE', exactMatch: true, parameters: list.names } }]
    : [];
  return { name, criteria, criteriaMustSatisfy: 'all', behaviors, children };
}

function akamai(parameters: readonly IgnoredParameter[]): string {
  // Akamai does not say whether these are wildcards in a name, as they are in a host.
  const lists = nameLists(parameters, (name) => !/[*?]/.test(name));
  const title = 'Ignore query parameters';
  const child = (list: NameList, at: number) => akamaiRule(`Group ${at + 1}`, list);
  const rule = lists.length > 1 ? akamaiRule(title, undefined, lists.map(child)) : akamaiRule(title, lists[0]);
  return `${JSON.stringify(rule, null, 2)}\n`;
}

/** Keys are compared as UTF-8, where every invalid byte becomes U+FFFD, so one such name would stand for many. */
function decodesToItself(name: string): boolean {
  try {
    return !decodeURIComponent(name).includes('\uFFFD');
  } catch {
    return false;
  }
}

function noVarySearch(parameters: readonly IgnoredParameter[]): string {
  const lists = nameLists(parameters, decodesToItself);
  return lists
    .map(({ hosts, paths, names }) => {
      // The header itself has no scope: it holds for the responses that it is sent with.
      const onHosts = hosts.join(', ') || (paths.length > 0 ? 'every host' : 'every other host');
      const onPaths = paths.length > 0 ? `, only on these paths:${paths.map((path) => `\n#   ${path}`).join('')}` : '';
      const comment = lists.length > 1 || onPaths ? `# ${onHosts}${onPaths}\n` : '';
      return `${comment}No-Vary-Search: params=(${names.map((name) => `"${name}"`).join(' ')})\n`;
    })
    .join('');
}

export const CACHE_CONFIGS = { akamai, 'no-vary-search': noVarySearch } satisfies Record<
  string,
  (parameters: readonly IgnoredParameter[]) => string
>;
