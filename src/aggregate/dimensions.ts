import { routeFinder } from '../template/routes.js';
import { splitDomain } from '../uri/domain.js';
import { splitAuthority, splitReference, splitTarget } from '../uri/split.js';

/** The key of the row that a canonical URL is counted in. */
export type RowKey = (canonical: string) => string;

export const NO_HOST = '(no host)';
const CACHED_DOMAINS = 10_000;

export const splitCanonical = (url: string) => (url.startsWith('/') ? splitTarget(url) : splitReference(url));

export const pathOf = (url: string): string => splitCanonical(url).path || '/';

export function hostOf(url: string): string {
  return splitAuthority(splitCanonical(url).authority ?? '').host || NO_HOST;
}

/** Undefined when the canonical URL is the key. */
export function rowKeyFor({
  by,
  depth,
  config,
}: {
  by: string;
  depth?: number | undefined;
  config: { routes?: readonly string[] | undefined };
}): RowKey | undefined {
  if (by === 'path') return pathOf;
  if (by === 'host') return hostOf;
  if (by === 'domain') return byDomain();
  if (by === 'directory') return byPathOnItsHost((path) => directoryOf(path, depth));
  return by === 'route' ? byPathOnItsHost(routeFinder(config.routes ?? [])) : undefined;
}

function byDomain(): RowKey {
  const domains = new Map<string, string>();
  return (url) => {
    const host = hostOf(url);
    let domain = domains.get(host);
    if (domain === undefined) {
      domain = splitDomain(host).domain ?? host;
      if (domains.size === CACHED_DOMAINS) domains.clear();
      domains.set(host, domain);
    }
    return domain;
  };
}

function directoryOf(path: string, depth = Number.POSITIVE_INFINITY): string {
  let end = 0;
  for (let slashes = 0; slashes <= depth && path.includes('/', end); slashes++) end = path.indexOf('/', end) + 1;
  return path.slice(0, end);
}

function byPathOnItsHost(group: (path: string) => string): RowKey {
  return (url) => {
    const { scheme, authority, path } = splitCanonical(url);
    const origin = scheme === undefined ? '' : authority === undefined ? `${scheme}:` : `${scheme}://${authority}`;
    return origin + group(path);
  };
}
