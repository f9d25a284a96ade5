// Relative references in the public toolkit: `resolve`, its inverse `relative`, `parent` and `root`.
import { withoutIndexAndArray } from './arguments.js';
import { trimEnd } from './bytes.js';
import { directoryOf, foldRelative, removeDotSegments, resolveParts, safeRelativePath } from './resolve.js';
import { joinParts, joinUnambiguously, type Parts } from './split.js';
import { parse, type UriLike } from './uri.js';

/**
 * Resolves a reference against a base, by RFC 3986 section 5. Each further one is resolved against the result so far.
 *
 * @example
 * resolve('http://example.com/a/b', '../c?d'); // 'http://example.com/c?d'
 */
export function resolve(base: UriLike, ...references: readonly UriLike[]): string {
  const steps = withoutIndexAndArray([base, ...references]).slice(1);
  // `Array.from` adds only an index.
  const endsInIndex = steps.length > 1 && Number.isInteger(steps.at(-1));
  return (endsInIndex ? steps.slice(0, -1) : steps).reduce<string>(resolveOne, String(parse(base)));
}

function resolveOne(base: UriLike, reference: UriLike): string {
  const from = parse(base);
  const to = parse(reference);
  const isAllRelative = [from, to].every(
    ({ scheme, host, path }) => (scheme ?? host) === undefined && !path.startsWith('/'),
  );
  if (!isAllRelative || to.path === '') return joinUnambiguously(resolveParts(from, to));
  return joinParts({ ...to, path: foldRelative(directoryOf(from) + to.path) });
}

/**
 * The reference that leads from `base` to `uri`: the inverse of `resolve`.
 *
 * @example
 * relative('http://example.com/a/b', 'http://example.com/c?d'); // '../c?d'
 */
export function relative(base: UriLike, uri: UriLike): string {
  const from = parse(base);
  const to = parse(uri);
  const { query, fragment } = to;
  const candidates: Parts[] = [
    { path: '', fragment },
    { path: '', query, fragment },
    { path: climb(directoryOf(from), to.path), query, fragment },
    { path: to.path, query, fragment },
    { ...to, scheme: undefined },
  ];
  return candidates.map(joinParts).find((reference) => resolveOne(from, reference) === String(to)) ?? String(to);
}

function climb(directory: string, path: string): string {
  const from = removeDotSegments(directory).split('/').slice(0, -1);
  const to = path.split('/');
  let shared = 0;
  while (shared < from.length && shared < to.length - 1 && from[shared] === to[shared]) shared++;
  const down = to.slice(shared).join('/');
  return shared < from.length ? '../'.repeat(from.length - shared) + down : safeRelativePath(down);
}

/**
 * The folder above, with no query or fragment. Undefined at the root, and for opaque URIs.
 *
 * @example
 * parent('http://example.com/a/b/'); // 'http://example.com/a/'
 */
export function parent(uri: UriLike): string | undefined {
  const { scheme, authority, path } = parse(uri);
  if (scheme !== undefined && !path.startsWith('/')) return undefined;
  const own = trimEnd(path.startsWith('/') ? removeDotSegments(path) : path, '/');
  return own.includes('/') ? joinUnambiguously({ scheme, authority, path: directoryOf({ path: own }) }) : undefined;
}

/**
 * Undefined for opaque URIs.
 *
 * @example
 * root('http://example.com/a/b?c'); // 'http://example.com/'
 */
export function root(uri: UriLike): string | undefined {
  const { scheme, authority, path } = parse(uri);
  const isOpaque = scheme !== undefined && authority === undefined && !path.startsWith('/');
  return isOpaque ? undefined : joinParts({ scheme, authority, path: '/' });
}
