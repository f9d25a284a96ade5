// LTSV and logfmt lines, read into objects so that they can be treated as JSON records are.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { type NotCounted, rejected } from '../records/layout.js';
import { indexOfUnescaped, unescapeBackslashes } from './backslash.js';

type Pairs = Record<string, ByteString>;

const LABEL = /[\w.@-]+:/y;
/** It starts with the sign, which is found much sooner than the start of a word. */
const KEY = /=(?<=(?:^| )([\w.@-]{1,100})=)/g;
/** Pairs inherit nothing. V8 would make an object with no prototype at all a hash table, which is slow. */
const NOTHING: Pairs = Object.create(null);

/** Whether both notations take it for a key. */
export const isPairKey = (key: string): boolean => /^[\w.@-]{1,100}$/.test(key);

/** `label:value`, divided by tabs. Of a label that is there twice, the first counts. */
export function parseLtsv(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(NOTHING);
  const text = trimAscii(line);
  for (let start = 0; start < text.length; start++) {
    if (text[start] === '\t') continue;
    LABEL.lastIndex = start;
    if (!LABEL.test(text)) return rejected('it is not label:value pairs divided by tabs');
    const valueStart = LABEL.lastIndex;
    const tab = text.indexOf('\t', valueStart);
    const end = tab < 0 ? text.length : tab;
    pairs[text.slice(start, valueStart - 1)] ??= unescapeBackslashes(text.slice(valueStart, end));
    start = end;
  }
  return pairs;
}

/** `key=value` or `key="a value"`, divided by spaces. Words between the pairs are passed over. */
export function parseLogfmt(line: ByteString): Pairs | NotCounted {
  const pairs: Pairs = Object.create(NOTHING);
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
