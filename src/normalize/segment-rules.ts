// The patterns of `stripSegments`. They match a segment as `strip` matches a name: whole, decoded, in any letter case.

import { toBytes } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';
import { comparableName } from './name-rules.js';
import { PATH_TOKEN_SIGN } from './path-tokens.js';
import type { Rule } from './rule.js';
import { type Matcher, wildcard } from './wildcard.js';

export interface SegmentRule {
  readonly pattern: string;
  /** The pattern as it is compared. */
  readonly comparable: string;
  readonly matches: Matcher;
  /** Every segment that it matches has PATH_TOKEN_SIGN in it, as the preset's tokens do. */
  readonly hasSign: boolean;
  readonly rule: Rule;
}

export function checkSegmentPattern(pattern: string): void {
  if (!/[/?#]/.test(pattern)) return;
  throw new UrltallyError(
    'INVALID_CONFIG',
    `"${pattern}" is not one path segment. Write it like mytoken=*, with no /, ? or #`,
  );
}

export function compileSegmentRule(pattern: string, rule: Rule): SegmentRule {
  const comparable = comparableName(toBytes(pattern));
  const matches = wildcard(comparable);
  return {
    pattern,
    comparable,
    matches: (segment) => segment !== '' && matches(comparableName(segment)),
    hasSign: comparable.includes(PATH_TOKEN_SIGN),
    rule,
  };
}

export function withoutSegments(path: string, { matches }: SegmentRule): string {
  const kept = path.split('/').filter((segment) => !matches(segment));
  return kept.join('/') || '/';
}
