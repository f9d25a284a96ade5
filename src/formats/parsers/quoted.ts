// The values of a line that stand in quotes. Their order stays the same where the number of words between them varies.
import type { ByteString } from '../../uri/bytes.js';
import { indexOfUnescaped, unescapeBackslashes } from './backslash.js';

/** Some servers leave quotes in a value unescaped, so only one that ends a word ends the value. */
function endOfValue(line: ByteString, start: number): number {
  let quote = indexOfUnescaped(line, '"', start);
  while (quote >= 0 && !' \t,'.includes(line.charAt(quote + 1))) quote = indexOfUnescaped(line, '"', quote + 1);
  return quote < 0 ? line.length : quote;
}

/** Up to `limit` of them, from a place outside quotes. Where the line is cut short, the last is as much as there is. */
export function quotedValues(line: ByteString, from: number, limit: number): ByteString[] {
  const values: ByteString[] = [];
  for (let opener = line.indexOf('"', from); opener >= 0 && values.length < limit; ) {
    const end = endOfValue(line, opener + 1);
    values.push(unescapeBackslashes(line.slice(opener + 1, end)));
    opener = line.indexOf('"', end + 1);
  }
  return values;
}
