import { nameMatcher } from './name-rules.js';
import type { FamilyNames } from './presets.js';
import type { Rule } from './rule.js';
import type { Matcher } from './wildcard.js';

/** Parameters that go together, such as a signature's. They are stripped only from a query that has their markers. */
export interface Family {
  /** One name or two. */
  readonly markers: readonly string[];
  readonly isMarker: Matcher;
  /** Where one marker is enough, it is its own second. */
  readonly isSecondMarker: Matcher;
  /** The markers are members too. */
  readonly isMember: Matcher;
  readonly rule: Rule;
}

export function compileFamily({ marker, needs, with: others }: FamilyNames, rule: Rule): Family {
  const markers = needs === undefined ? [marker] : [marker, needs];
  return {
    markers,
    isMarker: nameMatcher([marker]),
    isSecondMarker: nameMatcher([needs ?? marker]),
    isMember: nameMatcher([...markers, ...others]),
    rule,
  };
}
