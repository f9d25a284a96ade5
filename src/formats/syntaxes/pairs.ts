// LTSV and logfmt lines, read into objects so that they can be treated as JSON records are.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { type NotCounted, rejected } from '../records/layout.js';
import { indexOfUnescaped, unescapeBackslashes } from './backslash.js';

type Pairs = Record<string, ByteString>;

const LABEL = /^([\w.@-]+):/;
const KEY = /(?:^| )([\w.@-]{1,100})=/g;

/** Whether both notations take it for a key. */
export const isPairKey = (key: string): boolean => /^[\w.@-]{1,100}$/.test(key);

/** `label:value`, divided by tabs. Of a label that is there twice, the first counts. */
export function parseLtsv(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(null);
  for (const cell of trimAscii(line).split('\t').filter(Boolean)) {
    const label = LABEL.exec(cell)?.[1];
    if (label === undefined) return rejected('it is not label:value pairs divided by tabs');
    pairs[label] ??= unescapeBackslashes(cell.slice(label.length + 1));
  }
  return pairs;
}

/** `key=value` or `key="a value"`, divided by spaces. Words between the pairs are passed over. */
export function parseLogfmt(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(null);
  if (line.startsWith('{"')) return rejected('it is JSON, not key=value pairs');
  let count = 0;
  KEY.lastIndex = 0;
  for (let found = KEY.exec(line); found; found = KEY.exec(line), count++) {
    const start = KEY.lastIndex;
    const isQuoted = line[start] === '"';
    const end = isQuoted ? indexOfUnescaped(line, '"', start + 1) : line.indexOf(' ', start);
    if (isQuoted && end < 0) return rejected('a quote is never closed');
    KEY.lastIndex = end < 0 ? line.length : end;
    pairs[found[1] as string] ??= isQuoted
      ? unescapeBackslashes(line.slice(start + 1, end))
      : line.slice(start, KEY.lastIndex);
  }
  return count > 0 ? pairs : rejected('it has no key=value pairs');
}
