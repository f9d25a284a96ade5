import { decodeEscapes } from '../uri/percent.js';

/** Each redirect that wraps a URL escapes it once more. */
export const unescaped = (text: string): string => decodeEscapes(decodeEscapes(decodeEscapes(text)));

export const wordSet = (...lines: string[]): ReadonlySet<string> => new Set(lines.join(' ').split(' '));

/** In lower case. Anything but a letter parts words, and so does a capital: `X-apiKey[0]` is x, api, key. */
export function wordsOf(text: string): string[] {
  return (unescaped(text).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? []).map((word) => word.toLowerCase());
}

/** Names match in any letter case, so a capital may start a word (`urlSig`) or mean nothing (`sIG`). */
export function eitherReading(name: string, test: (words: readonly string[]) => boolean): boolean {
  return test(wordsOf(name)) || test(wordsOf(unescaped(name).toLowerCase()));
}
