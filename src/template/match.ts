import { toText } from '../uri/bytes.js';
import { ESCAPED_CHARACTER, escapeComponent, unescapeComponent, unescapeSome } from '../uri/escaping.js';
import { decodeEscapes, UNRESERVED } from '../uri/percent.js';
import { RESERVED_OR_NOT } from './expand.js';
import type { Capture, Edge, Graph } from './graph.js';
import { bestCaptures, SpanWalker, TextWalker, type Walker } from './search.js';
import type { Variable } from './syntax.js';

export type MatchedValue = string | string[] | Record<string, string>;

const CHARACTER = new RegExp(`${ESCAPED_CHARACTER.source}|%[\\da-f]{2}|[^]`, 'gi');
const IS_UNRESERVED = new RegExp(`^[${UNRESERVED}]$`);
const IS_RESERVED_OR_NOT = new RegExp(`^[${RESERVED_OR_NOT}]$`);

/** Whether a character of the URI can come from a value. */
export type Alphabet = (character: string, allowsReserved: boolean) => boolean;

/** Only what expansion writes, so that expanding a match gives the URI back. */
export const STRICT: Alphabet = (character, allowsReserved) => {
  if (character.length === 1) return (allowsReserved ? IS_RESERVED_OR_NOT : IS_UNRESERVED).test(character);
  const decoded = toText(decodeEscapes(character));
  return allowsReserved || (decoded !== undefined && !IS_UNRESERVED.test(decoded));
};

/** A character is one as a value counts them, so all the escapes of one code point. Their letter case is ignored. */
const charactersOf = (text: string) => (text.match(CHARACTER) ?? []).map(comparable);
const comparable = (character: string) => (character.length > 1 ? character.toUpperCase() : character);

/** The captures of the best way through the graph, or undefined if there is none. */
export function bestPath(graph: Graph, uri: string, alphabet: Alphabet): [Capture, string][] | undefined {
  const written = uri.match(CHARACTER) ?? [];
  const characters = written.map(comparable);
  const allowed: Uint8Array[] = [];
  let lengths: number[] | undefined;
  const walkerOf = ({ text = '', span, capture }: Edge): Walker => {
    if (!span) return new TextWalker(characters, charactersOf(text));
    const reserved = capture?.operator.allowsReserved ?? false;
    allowed[Number(reserved)] ??= Uint8Array.from(characters.map((each) => Number(alphabet(each, reserved))));
    const countsDecoded = reserved && Number.isFinite(span.max);
    if (countsDecoded) lengths ??= decodedLengths(written);
    return new SpanWalker(allowed[Number(reserved)] as Uint8Array, span.max, countsDecoded ? lengths : undefined);
  };
  const found = bestCaptures(graph, characters.length, walkerOf);
  return found?.map(({ capture, start, end }) => [capture, written.slice(start, end).join('')]);
}

/** Where reserved characters pass unescaped, an escape is decoded only if expansion would write it again. */
function decode(text: string, allowsReserved: boolean): string {
  if (!allowsReserved) return unescapeComponent(text);
  return unescapeSome(text, (character, end) => {
    if (character === '%') return !/^[\da-f]{2}/i.test(text.slice(end, end + 2));
    return !IS_RESERVED_OR_NOT.test(character) && text.endsWith(escapeComponent(character), end);
  });
}

/** The length of the value up to each position, where an escape that is not decoded counts in full. */
function decodedLengths(characters: readonly string[]): number[] {
  const lengths = [0];
  characters.forEach((character, index) => {
    const after = character === '%25' ? characters.slice(index + 1, index + 3).join('') : '';
    const staysAsItIs = character.length === 1 || decode(character + after, true).startsWith(character);
    lengths.push((lengths[index] as number) + (staysAsItIs ? character.length : 1));
  });
  return lengths;
}

/** Each variable's value, once for each place that it stands in. Undefined where a map has a key twice. */
export function valuesOf(captures: readonly [Capture, string][]): [Variable, MatchedValue][] | undefined {
  const pieces = new Map<Variable, { isMap: boolean; texts: string[] }>();
  for (const [{ variable, operator, as }, text] of captures) {
    if (!pieces.has(variable)) pieces.set(variable, { isMap: as === 'key', texts: [] });
    pieces.get(variable)?.texts.push(decode(text, operator.allowsReserved));
  }
  const values: [Variable, MatchedValue][] = [];
  for (const [variable, { isMap, texts }] of pieces) {
    const pairs = texts.flatMap((key, index) =>
      isMap && index % 2 === 0 ? [[key, texts[index + 1] as string] as const] : [],
    );
    const map = Object.fromEntries(pairs);
    if (Object.keys(map).length < pairs.length) return undefined;
    values.push([variable, isMap ? map : texts.length === 1 && !variable.explodes ? (texts[0] as string) : texts]);
  }
  return values;
}

export const sameUri = (a: string, b: string): boolean => charactersOf(a).join('') === charactersOf(b).join('');
