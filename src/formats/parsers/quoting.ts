// Quoted values and backslash escapes, as Apache and nginx write them.
import type { ByteString } from '../../uri/bytes.js';

const NAMED: Record<string, string> = { b: '\b', n: '\n', r: '\r', t: '\t', v: '\v', '"': '"', '\\': '\\' };

/** Undoes the escapes of Apache (`\"`, `\\`, `\xhh`, `\n`) and nginx (`\x22`): each is one byte. */
export function unescapeBackslashes(text: ByteString): ByteString {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(?:x([0-9A-Fa-f]{2})|([bnrtv"\\]))/g, (_, hex: string | undefined, named: string) =>
    hex === undefined ? (NAMED[named] as string) : String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

/** Undoes nginx's `escape=json`, which gives numbers only to control characters. */
export const unescapeControls = (text: ByteString): ByteString =>
  text.replace(/\\(?:u00[0-7][\dA-Fa-f]|[bfnrt"\\])/g, (escaped) => JSON.parse(`"${escaped}"`));

/** Like `indexOf`, but passes over places that a backslash escapes. */
export function indexOfUnescaped(line: ByteString, text: string, from: number): number {
  for (let found = line.indexOf(text, from); found >= 0; found = line.indexOf(text, found + 1)) {
    let before = found;
    while (before > from && line[before - 1] === '\\') before--;
    if ((found - before) % 2 === 0) return found;
  }
  return -1;
}

/** Some servers leave quotes in a value unescaped, so only one that ends a word ends the value. */
function endOfValue(line: ByteString, start: number): number {
  let quote = indexOfUnescaped(line, '"', start);
  while (quote >= 0 && !' \t,'.includes(line.charAt(quote + 1))) quote = indexOfUnescaped(line, '"', quote + 1);
  return quote < 0 ? line.length : quote;
}

/**
 * Up to `limit` quoted values, from a place outside quotes. Their order stays the same where the number of words
 * between them varies. In a line that is cut short, the last is as much as there is.
 */
export function quotedValues(line: ByteString, from: number, limit: number): ByteString[] {
  const values: ByteString[] = [];
  for (let opener = line.indexOf('"', from); opener >= 0 && values.length < limit; ) {
    const end = endOfValue(line, opener + 1);
    values.push(unescapeBackslashes(line.slice(opener + 1, end)));
    opener = line.indexOf('"', end + 1);
  }
  return values;
}
