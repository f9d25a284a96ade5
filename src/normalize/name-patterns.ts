// Patterns with `*` for names, an index that finds the matching ones among many, and the rules that match a parameter's
// name.
import { type ByteString, lowerAscii, toBytes } from '../uri/bytes.js';
import { decodeEscapes } from '../uri/percent.js';
import type { Rule } from './rule.js';
import type { FamilyNames } from './settings.js';

export type Matcher = (text: string) => boolean;

/** Matches a whole text, with `*` for any run of characters. It never backtracks. */
export function wildcard(pattern: string): Matcher {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return (text) => text === pattern;
  return (text) => {
    if (!text.startsWith(first) || !text.endsWith(last)) return false;
    let position = first.length;
    for (const piece of middle) {
      const found = text.indexOf(piece, position);
      if (found < 0) return false;
      position = found + piece.length;
    }
    return position <= text.length - last.length;
  };
}

/** A gram is this many characters in a row, as one small number. Different ones may share a number. */
const GRAM_LENGTH = 4;
const withCharacter = (gram: number, code: number) => ((gram << 7) | (code & 0x7f)) & 0xfffffff;
/** Stands for both ends of a text, so that a gram can say where it is. */
const EDGE = '\n';
const EDGE_CODE = EDGE.charCodeAt(0);

interface Entry<Value> {
  readonly place: number;
  readonly matches: Matcher;
  readonly value: Value;
}

function gramsOf(text: string): number[] {
  const grams: number[] = [];
  for (let at = 0, gram = 0; at < text.length; at++) {
    gram = withCharacter(gram, text.charCodeAt(at));
    if (at >= GRAM_LENGTH - 1) grams.push(gram);
  }
  return grams;
}

/**
 * Finds the wildcard patterns that match a text without trying them all. Each is filed under the gram of it that the
 * fewest others have, and is tried only on texts with that gram.
 */
export class WildcardIndex<Value> {
  private readonly byGram = new Map<number, Entry<Value>[]>();
  private readonly withoutGram: Entry<Value>[] = [];

  constructor(patterns: readonly (readonly [pattern: string, value: Value])[]) {
    const gramsOfEach = patterns.map(([pattern]) => `${EDGE}${pattern}${EDGE}`.split('*').flatMap(gramsOf));
    const uses = new Map<number, number>();
    for (const grams of gramsOfEach) for (const gram of grams) uses.set(gram, (uses.get(gram) ?? 0) + 1);
    const rarer = (a: number, b: number) => ((uses.get(a) as number) < (uses.get(b) as number) ? a : b);

    for (const [place, [pattern, value]] of patterns.entries()) {
      const [entry, grams] = [{ place, matches: wildcard(pattern), value }, gramsOfEach[place] as number[]];
      const gram = grams.length > 0 ? grams.reduce(rarer) : undefined;
      if (gram === undefined) this.withoutGram.push(entry);
      else if (!this.byGram.get(gram)?.push(entry)) this.byGram.set(gram, [entry]);
    }
  }

  /** The values of the patterns that match, in the order in which they were given. */
  find(text: string): Value[] {
    const lists = [this.withoutGram];
    if (this.byGram.size > 0) {
      for (let at = 0, gram = EDGE_CODE; at <= text.length; at++) {
        gram = withCharacter(gram, at < text.length ? text.charCodeAt(at) : EDGE_CODE);
        const entries = this.byGram.get(gram);
        if (entries && !lists.includes(entries)) lists.push(entries);
      }
    }
    const found: Entry<Value>[] = [];
    for (const entries of lists) for (const entry of entries) if (entry.matches(text)) found.push(entry);
    return found.sort((a, b) => a.place - b.place).map(({ value }) => value);
  }
}

/** Names match whole, decoded, and in any letter case. */
export function comparableName(name: ByteString): ByteString {
  return lowerAscii(decodeEscapes(name));
}

export function nameMatcher(patterns: readonly string[]): Matcher {
  const matchers = patterns.map((pattern) => wildcard(comparableName(toBytes(pattern))));
  return (name) => matchers.some((matches) => matches(name));
}

/** Name patterns, each with its rule. An exact name wins over a wildcard. */
export class NameRules {
  private readonly exact = new Map<ByteString, Rule>();
  private readonly wildcards: [string, Rule][] = [];
  private index: WildcardIndex<Rule> | undefined;

  add(patterns: readonly string[], ruleFor: (pattern: string) => Rule): this {
    for (const pattern of new Set(patterns)) {
      const name = comparableName(toBytes(pattern));
      if (name.includes('*')) this.wildcards.push([name, ruleFor(pattern)]);
      else if (!this.exact.has(name)) this.exact.set(name, ruleFor(pattern));
    }
    this.index = undefined;
    return this;
  }

  /** As they are compared. */
  get patterns(): ByteString[] {
    return [...this.exact.keys(), ...this.wildcards.map(([pattern]) => pattern)];
  }

  find(comparable: ByteString): Rule | undefined {
    const exact = this.exact.get(comparable);
    if (exact || this.wildcards.length === 0) return exact;
    this.index ??= new WildcardIndex(this.wildcards);
    return this.index.find(comparable)[0];
  }
}

/** Parameters that go together, such as a signature's. They are stripped only from a query that has their markers. */
export interface Family {
  /** One or two, each with the names that it may have. */
  readonly markers: readonly (readonly string[])[];
  readonly isMarker: Matcher;
  /** Where one marker is enough, it is its own second. */
  readonly isSecondMarker: Matcher;
  /** The markers are members too. */
  readonly isMember: Matcher;
  readonly rule: Rule;
}

export function compileFamily({ marker, needs, with: others }: FamilyNames, rule: Rule): Family {
  const seconds = [needs ?? marker].flat();
  return {
    markers: needs === undefined ? [[marker]] : [[marker], seconds],
    isMarker: nameMatcher([marker]),
    isSecondMarker: nameMatcher(seconds),
    isMember: nameMatcher([marker, ...seconds, ...others]),
    rule,
  };
}
