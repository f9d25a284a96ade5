// Writes the parameters that a cache may ignore in that cache's own terms.

export interface IgnoredParameter {
  /** The name in each letter case seen, percent-escaped ASCII as in a canonical URL. */
  readonly loggedNames: readonly string[];
  /** Undefined for everywhere. */
  readonly hosts: readonly string[] | undefined;
}

interface NameList {
  readonly hosts: readonly string[] | undefined;
  readonly names: readonly string[];
}

/** What a canonical name can hold. It has no quote or backslash, so it needs no escaping in a header. */
const NAME = /^[\w.~!$'()*+,;:@/?%-]+$/;
/** Akamai reads `*` and `?` in a host as wildcards, which would reach hosts that were not measured. */
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])$/i;

const sorted = (texts: Iterable<string>) => [...new Set(texts)].sort();

/** The list for everywhere comes first. A host's list replaces it, and so includes it. */
function nameLists(parameters: readonly IgnoredParameter[], canExpress: (name: string) => boolean): NameList[] {
  const namesOn = (host?: string) =>
    sorted(
      parameters
        .filter(({ hosts }) => hosts === undefined || (host !== undefined && hosts.includes(host)))
        .flatMap(({ loggedNames }) => loggedNames.filter((name) => NAME.test(name) && canExpress(name))),
    );
  const everywhere = namesOn();
  const groups = new Map<string, NameList>();
  for (const host of sorted(parameters.flatMap(({ hosts = [] }) => hosts.filter((each) => HOST.test(each))))) {
    const names = namesOn(host);
    const key = names.join('&');
    if (names.length > everywhere.length) groups.set(key, { hosts: [...(groups.get(key)?.hosts ?? []), host], names });
  }
  return [...(everywhere.length > 0 ? [{ hosts: undefined, names: everywhere }] : []), ...groups.values()];
}

function akamaiRule(name: string, list?: NameList, children: readonly object[] = []): object {
  const criteria = list?.hosts
    ? [{ name: 'hostname', options: { matchOperator: 'IS_ONE_OF', values: list.hosts } }]
    : [];
  const behaviors = list
    ? [{ name: 'cacheKeyQueryParams', options: { behavior: 'IGNORE', exactMatch: true, parameters: list.names } }]
    : [];
  return { name, criteria, criteriaMustSatisfy: 'all', behaviors, children };
}

function akamai(parameters: readonly IgnoredParameter[]): string {
  // Akamai does not say whether these are wildcards in a name, as they are in a host.
  const lists = nameLists(parameters, (name) => !/[*?]/.test(name));
  const title = 'Ignore query parameters';
  const child = (list: NameList, at: number) => akamaiRule(list.hosts ? `Host group ${at + 1}` : 'All hosts', list);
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
    .map(({ hosts, names }) => {
      const comment = lists.length > 1 ? `# ${hosts?.join(', ') ?? 'every other host'}\n` : '';
      return `${comment}No-Vary-Search: params=(${names.map((name) => `"${name}"`).join(' ')})\n`;
    })
    .join('');
}

export const CACHE_CONFIGS = { akamai, 'no-vary-search': noVarySearch } satisfies Record<
  string,
  (parameters: readonly IgnoredParameter[]) => string
>;
