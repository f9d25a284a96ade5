import { checkChoice, checkText, optionalArgument } from './arguments.js';
import { toBytes, toText } from './bytes.js';
import { decodeEscapes, escapeByte, PATH_CHARACTERS, QUERY_CHARACTERS, SUB_DELIMS, UNRESERVED } from './percent.js';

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
type Place = keyof typeof UNSAFE_IN;
const PLACES = Object.keys(UNSAFE_IN) as Place[];

/** One character's escapes, as UTF-8 spells it. */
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
