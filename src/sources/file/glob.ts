// Expands a glob. Glob libraries pass over a folder that they cannot read, which would make a count short, so the walk
// is done here.
import { lstatSync, statSync } from 'node:fs';
import { expand } from 'brace-expansion';
import picomatch from 'picomatch';
import { systemCode, UrltallyError } from '../../util/errors.js';
import { entriesOf, fileIdentity, pathIn } from './read.js';

const ANY_DEPTH = '**';
const MAX_ALTERNATIVES = 50_000;

/** One segment of a pattern: a name, `**`, or a test of names. */
type Segment = string | ((name: string) => boolean);

/**
 * The paths that match, in no order and perhaps more than once. A place that could hide matches but cannot be looked
 * into is given as a match too, so that reading it fails.
 */
export function* matchingPaths(pattern: string): Generator<string> {
  const alternatives = expand(pattern, { max: MAX_ALTERNATIVES + 1, maxLength: Number.POSITIVE_INFINITY });
  if (alternatives.length > MAX_ALTERNATIVES) {
    const problem = `its braces stand for more than ${MAX_ALTERNATIVES} patterns. Use * in their place`;
    throw new UrltallyError('INPUT_UNREADABLE', problem);
  }
  for (const alternative of alternatives) {
    const segments = alternative.split('/').filter((text) => text !== '' && text !== '.');
    yield* matches(alternative.startsWith('/') ? '/' : '.', segments.map(segmentOf), []);
  }
}

function segmentOf(text: string): Segment {
  if (text === ANY_DEPTH || !/[*?[(\\]/.test(text)) return text;
  const isMatch = picomatch(text, { posix: true, nonegate: true, nobrace: true });
  return (name) => isMatch(name);
}

/** `above` holds the identities of the folders that `**` came down through, because links can form a loop. */
function* matches(path: string, segments: readonly Segment[], above: readonly string[]): Generator<string> {
  const [segment, ...rest] = segments;
  if (segment === undefined) return yield path;
  try {
    const stats = statSync(path, { bigint: true });
    if (!stats.isDirectory()) return;
    if (segment === ANY_DEPTH) {
      const identity = fileIdentity(stats, path);
      if (above.includes(identity)) return;
      yield* matches(path, rest, []);
      for (const entry of rest.length > 0 ? entriesOf(path) : []) {
        if (entry.isFile() || entry.name.startsWith('.')) continue;
        yield* matches(pathIn(path, entry.name), segments, [...above, identity]);
      }
    } else if (typeof segment === 'string') {
      if (exists(pathIn(path, segment))) yield* matches(pathIn(path, segment), rest, []);
    } else {
      for (const { name } of entriesOf(path)) if (segment(name)) yield* matches(pathIn(path, name), rest, []);
    }
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
    yield path;
  }
}

const exists = (path: string) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;
