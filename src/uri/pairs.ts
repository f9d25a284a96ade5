// Query strings and forms, as lists of names and values.
import { checkText } from './arguments.js';
import { toBytes } from './bytes.js';
import { escapeComponent, unescapeComponent } from './escaping.js';
import { escapeByte } from './percent.js';
import { pairName } from './split.js';
import { parse, type UriLike } from './uri.js';

/** The WHATWG URL Standard's set for application/x-www-form-urlencoded. */
const UNSAFE_IN_FORMS = /[^A-Za-z0-9*\-._ ]/g;

/** A name and its value. The value of `?a` is null; that of `?a=` is empty. */
export type Pair = readonly [name: string, value: string | null];

export function decodePairs(text: string, decode: (text: string) => string): Pair[] {
  const pairs = text.split('&').filter((pair) => pair !== '');
  return pairs.map((pair) => {
    const name = pairName(pair);
    return [decode(name), name === pair ? null : decode(pair.slice(name.length + 1))];
  });
}

function encodePairs(pairs: Iterable<Pair>, encode: (text: string) => string): string {
  return Array.from(pairs, ([name, value]) =>
    value === null ? encode(name) : `${encode(name)}=${encode(value)}`,
  ).join('&');
}

/**
 * A URI's query as decoded pairs, in order and with repeats. `+` is left alone; `decodeForm` reads it as a space.
 *
 * @example
 * queryPairs('/a?x=1&y&x=%32'); // [['x', '1'], ['y', null], ['x', '2']]
 */
export function queryPairs(uri: UriLike): Pair[] {
  return decodePairs(parse(uri).query ?? '', unescapeComponent);
}

/**
 * @example
 * encodeQuery([['q', 'a b'], ['flag', null]]); // 'q=a%20b&flag'
 */
export function encodeQuery(pairs: Iterable<Pair>): string {
  return encodePairs(pairs, (text) => escapeComponent(text));
}

/**
 * @example
 * encodeForm([['q', 'a b+c']]); // 'q=a+b%2Bc'
 */
export function encodeForm(pairs: Iterable<Pair>): string {
  return encodePairs(pairs, (text) => toBytes(text).replace(UNSAFE_IN_FORMS, escapeByte).replaceAll(' ', '+'));
}

/**
 * @example
 * decodeForm('q=a+b%2Bc&flag'); // [['q', 'a b+c'], ['flag', '']]
 */
export function decodeForm(form: string): [name: string, value: string][] {
  checkText(form, 'the form');
  return decodePairs(form, (text) => unescapeComponent(text.replaceAll('+', ' '))).map(([name, value]) => [
    name,
    value ?? '',
  ]);
}
