// Escapes and unescapes the components of a URI, and query strings and forms as lists of names and values.
import type { Scalar } from './arguments.js';
import {
  checkChoice,
  checkText,
  isAbsent,
  isNumeric,
  isRecord,
  isScalar,
  optionalArgument,
  wrongType,
} from './arguments.js';
import { toBytes, toText } from './bytes.js';
import { decodeEscapes, escapeByte, PATH_CHARACTERS, QUERY_CHARACTERS, SUB_DELIMS, UNRESERVED } from './percent.js';
import { pairName } from './split.js';
import { isUri, parse, type UriLike } from './uri.js';

const unsafe = (allowed: string) => new RegExp(`[^${allowed}]`, 'g');

const UNSAFE_IN = {
  value: unsafe(UNRESERVED),
  userinfo: unsafe(`${UNRESERVED}${SUB_DELIMS}:`),
  user: unsafe(`${UNRESERVED}${SUB_DELIMS}`),
  password: unsafe(`${UNRESERVED}${SUB_DELIMS}:`),
  host: unsafe(`${UNRESERVED}${SUB_DELIMS}`),
  hostname: unsafe(`${UNRESERVED}${SUB_DELIMS}`),
  segment: unsafe(`${UNRESERVED}${SUB_DELIMS}:@`),
  path: unsafe(PATH_CHARACTERS),
  query: unsafe(QUERY_CHARACTERS),
  fragment: unsafe(QUERY_CHARACTERS),
};
/** The WHATWG URL Standard's set for application/x-www-form-urlencoded. */
const UNSAFE_IN_FORMS = /[^A-Za-z0-9*\-._ ]/g;
type Place = keyof typeof UNSAFE_IN;
const PLACES = Object.keys(UNSAFE_IN) as Place[];

/** One character's escapes, in UTF-8. */
export const ESCAPED_CHARACTER =
  /%[0-7][\da-f]|%[cd][\da-f]%[89ab][\da-f]|%e[\da-f](?:%[89ab][\da-f]){2}|%f[0-4](?:%[89ab][\da-f]){3}/gi;

/**
 * Escapes text for one place in a URI. A `value`, the default, is safe anywhere.
 *
 * @example
 * escapeComponent('a/b c'); // 'a%2Fb%20c'
 * escapeComponent('a/b c', 'path'); // 'a/b%20c'
 */
export function escapeComponent(text: string, ...rest: [component?: Place | undefined]): string {
  const component = optionalArgument(rest) ?? 'value';
  checkText(text, 'the text to escape');
  checkChoice(component, 'the component', PLACES);
  return toBytes(text).replace(UNSAFE_IN[component], escapeByte);
}

/** Decodes those characters that `isWanted` accepts. */
export function unescapeSome(text: string, isWanted: (character: string, end: number) => boolean): string {
  return text.replace(ESCAPED_CHARACTER, (escaped, at: number) => {
    const character = toText(decodeEscapes(escaped));
    return character !== undefined && isWanted(character, at + escaped.length) ? character : escaped;
  });
}

/**
 * Decodes escapes as UTF-8. Those that are not UTF-8 stay as they are, and so does `+`.
 *
 * @example
 * unescapeComponent('caf%C3%A9%E9'); // 'café%E9'
 */
export function unescapeComponent(text: string): string {
  checkText(text, 'the text to unescape');
  return unescapeSome(text, () => true);
}

/** A name and its value. The value of `?a` is null; that of `?a=` is empty. */
export type Pair = readonly [name: string, value: string | null];

export function decodePairs(text: string, decode: (text: string) => string): Pair[] {
  const pairs = text.split('&').filter((pair) => pair !== '');
  return pairs.map((pair) => {
    const name = pairName(pair);
    return [decode(name), name === pair ? null : decode(pair.slice(name.length + 1))];
  });
}

/** A list repeats its name. Null gives the name alone, and undefined leaves it out. */
type FormValue = Scalar | null | undefined | readonly (Scalar | null | undefined)[];

/** Pairs, as an array, a Map or URLSearchParams has them, or an object. `Name` lets an interface's object in. */
type Form<Name extends string> =
  Iterable<readonly [name: string | number, value?: FormValue]> | { readonly [Key in Name]?: FormValue };

function encodePairs(form: unknown, encode: (text: string) => string): string {
  return entriesOf(form)
    .flatMap(pairsOf)
    .map(([name, value]) => (value === null ? encode(name) : `${encode(name)}=${encode(value)}`))
    .join('&');
}

function entriesOf(form: unknown): unknown[] {
  if (typeof form === 'object' && form !== null && typeof Reflect.get(form, Symbol.iterator) === 'function')
    return [...(form as Iterable<unknown>)];
  if (isRecord(form) && !isUri(form)) return Object.entries(form);
  throw wrongType('INVALID_OPTION', 'the pairs', 'a list or an object', form);
}

function pairsOf(entry: unknown): Pair[] {
  if (!Array.isArray(entry) || entry.length > 2)
    throw wrongType('INVALID_OPTION', 'each pair', 'a list of one name and one value', entry);
  const [name, values]: unknown[] = entry.length === 1 ? [entry[0], null] : entry;
  if (typeof name !== 'string' && !isNumeric(name)) throw wrongType('INVALID_OPTION', 'a name', 'a string', name);
  return [values].flat().flatMap((value): Pair[] => {
    if (isScalar(value)) return [[String(name), String(value)]];
    if (isAbsent(value)) return value === null ? [[String(name), null]] : [];
    throw wrongType(
      'INVALID_OPTION',
      `the value of "${name}"`,
      'a string, number or boolean, or a list of them',
      value,
    );
  });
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
export function encodeQuery<Name extends string>(pairs: Form<Name>): string {
  return encodePairs(pairs, (text) => escapeComponent(text));
}

/**
 * @example
 * encodeForm([['q', 'a b+c']]); // 'q=a+b%2Bc'
 * encodeForm({ page: 0, tag: ['a', 'b'] }); // 'page=0&tag=a&tag=b'
 */
export function encodeForm<Name extends string>(pairs: Form<Name>): string {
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
