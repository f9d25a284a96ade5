import { trimEnd } from './bytes.js';
import { joinParts, type Parts, splitTarget } from './split.js';
import { parse, type UriLike } from './uri.js';

/**
 * Joins paths with one slash between them. The first part may be a whole URI. The last query and fragment are kept.
 *
 * @example
 * joinPath('resource/', '/edit', '12?option=test'); // 'resource/edit/12?option=test'
 */
export function joinPath(...parts: readonly UriLike[]): string {
  const [first = '', ...rest] = parts.filter((part) => part !== '');
  const joined: Parts = { ...parse(first) };
  for (const { path, query, fragment } of rest.map((part) => splitTarget(String(part)))) {
    const hasFront = joined.path !== '' || joined.authority !== undefined;
    if (path !== '') joined.path = hasFront ? `${trimEnd(joined.path, '/')}/${path.replace(/^\/+/, '')}` : path;
    joined.query = query ?? joined.query;
    joined.fragment = fragment ?? joined.fragment;
  }
  return joinParts(joined);
}
