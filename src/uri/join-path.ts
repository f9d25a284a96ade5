import { isNumeric, withoutIndexAndArray } from './arguments.js';
import { trimEnd } from './bytes.js';
import { joinParts, type Parts, splitTarget } from './split.js';
import { parse, type UriLike } from './uri.js';

/**
 * Joins paths with one slash between them. The first part may be a whole URI. The last query and fragment are kept.
 * After a `#` that ends a part, or a route such as `#/a/`, paths go into the fragment. A URN is joined with colons.
 *
 * @example
 * joinPath('resource/', '/edit', '12?option=test'); // 'resource/edit/12?option=test'
 * joinPath('http://example.com/terms#', 'name'); // 'http://example.com/terms#name'
 * joinPath('urn:isbn', 9780262510875); // 'urn:isbn:9780262510875'
 */
export function joinPath(...parts: readonly (UriLike | number | bigint)[]): string {
  const texts = withoutIndexAndArray(parts).map((part) => String(isNumeric(part) ? part : parse(part)));
  const [first = '', ...rest] = texts.filter((text) => text !== '');
  const joined: Parts = { ...parse(first) };
  let isInFragment = isOpen(joined.fragment);
  for (const { path, query, fragment } of rest.map(splitTarget)) {
    // A part that starts with a slash asks for the path, so an empty fragment gives way.
    if (joined.fragment === '' && path.startsWith('/')) [joined.fragment, isInFragment] = [undefined, false];
    if (path !== '' && isInFragment) joined.fragment = appendToFragment(joined.fragment ?? '', path);
    else if (path !== '') joined.path = appendToPath(joined, path);
    joined.query = query ?? joined.query;
    joined.fragment = fragment ?? joined.fragment;
    if (fragment !== undefined) isInFragment = isOpen(fragment);
  }
  return joinParts(joined);
}

/** Whether a fragment waits for more, as in the namespace `/terms#` or the route `/app#/`. */
const isOpen = (fragment: string | undefined) => fragment !== undefined && /^(?:!?\/(?:.*\/)?)?$/s.test(fragment);

const withSlash = (front: string, back: string) => `${trimEnd(front, '/')}/${back.replace(/^\/+/, '')}`;

const appendToFragment = (fragment: string, more: string) => (fragment === '' ? more : withSlash(fragment, more));

function appendToPath({ scheme, authority, path }: Parts, more: string): string {
  if (path === '' && authority === undefined) return more;
  // RFC 8141 allows slashes in a URN too, so one that is written asks for more of them.
  const isUrn = scheme?.toLowerCase() === 'urn' && authority === undefined;
  if (!isUrn || path.includes('/') || more.startsWith('/')) return withSlash(path, more);
  return `${trimEnd(path, ':')}:${more.replace(/^:+/, '')}`;
}
