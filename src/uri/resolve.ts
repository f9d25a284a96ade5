// Dot segments, and resolving a reference against its base (RFC 3986, section 5).
import type { Parts } from './split.js';

const DOT = 0x2e;
const SLASH = 0x2f;

/** The length of the segment at `start` if it is `.` or `..`, and otherwise 0. */
function dotsAt(path: string, start: number): number {
  let end = start;
  while (end < path.length && end - start < 2 && path.charCodeAt(end) === DOT) end++;
  return end === path.length || path.charCodeAt(end) === SLASH ? end - start : 0;
}

/** RFC 3986 5.2.4, in linear time. */
export function removeDotSegments(path: string): string {
  // Steps A and D: a relative path loses the dot segments in front.
  let start = 0;
  for (let dots = dotsAt(path, 0); dots > 0; dots = start < path.length ? dotsAt(path, start) : 0) start += dots + 1;

  // The output is these stretches of the path, as pairs of start and end, and then the path from `start` on.
  const kept: number[] = [];
  let ending = '';
  for (let slash = path.indexOf('/.', start); slash >= 0; slash = path.indexOf('/.', slash + 1)) {
    const dots = dotsAt(path, slash + 1);
    if (dots === 0) continue;
    if (slash > start) kept.push(start, slash);
    if (dots === 2 && kept.length > 0) dropLastSegment(path, kept);
    start = slash + 1 + dots;
    if (start === path.length) ending = '/';
  }
  let output = '';
  for (let index = 0; index < kept.length; index += 2) output += path.slice(kept[index], kept[index + 1]);
  return output + path.slice(start) + ending;
}

function dropLastSegment(path: string, kept: number[]): void {
  const slash = path.lastIndexOf('/', (kept.pop() as number) - 1);
  if (slash > (kept[kept.length - 1] as number)) kept.push(slash);
  else kept.pop();
}

/** For a relative path, where the RFC's steps would lose a `..` that climbs out. */
export function foldRelative(path: string): string {
  const segments = path.split('/');
  const output: string[] = [];
  for (const segment of /^\.\.?$/.test(segments.at(-1) ?? '') ? [...segments, ''] : segments) {
    if (segment === '..' && output.length > 0 && output.at(-1) !== '..') output.pop();
    else if (segment !== '.') output.push(segment);
  }
  return safeRelativePath(output.join('/'));
}

/** A relative path that is empty, or starts with `/` or a word and a colon, would be read as something else. */
export function safeRelativePath(path: string): string {
  return /^(?:$|\/|[^/]*:)/.test(path) ? `./${path}` : path;
}

/** RFC 3986 5.2.2, the strict form. */
export function resolveParts(base: Parts, reference: Parts): Parts {
  const { query, fragment } = reference;
  if (reference.scheme !== undefined || reference.authority !== undefined) {
    return { ...reference, scheme: reference.scheme ?? base.scheme, path: removeDotSegments(reference.path) };
  }
  if (reference.path === '') return { ...base, query: query ?? base.query, fragment };
  const path = reference.path.startsWith('/') ? reference.path : directoryOf(base) + reference.path;
  return { ...base, path: removeDotSegments(path), query, fragment };
}

/** The part of a base's path that a relative path is appended to (RFC 3986 5.2.3). */
export function directoryOf({ authority, path }: Parts): string {
  return authority !== undefined && path === '' ? '/' : path.slice(0, path.lastIndexOf('/') + 1);
}
