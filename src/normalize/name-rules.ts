import { type ByteString, lowerAscii, toBytes } from '../uri/bytes.js';
import { decodeEscapes } from '../uri/percent.js';
import type { Rule } from './rule.js';
import { type Matcher, wildcard } from './wildcard.js';
import { WildcardIndex } from './wildcard-index.js';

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
