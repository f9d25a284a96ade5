import { comparableName, nameMatcher } from '../../normalize/name-patterns.js';
import { BUILT_IN } from '../../normalize/presets.js';
import type { RuleBook } from '../../normalize/rule-book.js';

const isTracker = nameMatcher(Object.values(BUILT_IN.tracking).flat());
const isToken = nameMatcher(Object.values(BUILT_IN.tokens).flat());
const isInSignature = nameMatcher(
  Object.values(BUILT_IN.signatures).flatMap(({ marker, needs = marker, with: others }) => [marker, needs, ...others]),
);

/** What the built-in lists know a name as. A part of a signature may mean something else in another URL. */
export function knownAs(name: string): 'tracker' | 'token' | 'part of a signature' | undefined {
  const comparable = comparableName(name);
  if (isTracker(comparable)) return 'tracker';
  return isToken(comparable) ? 'token' : isInSignature(comparable) ? 'part of a signature' : undefined;
}

/** Whether the config says anywhere that the parameter matters. */
export function isKeptBy({ sections }: RuleBook, name: string): boolean {
  const comparable = comparableName(name);
  return sections.some(({ keep, only }) => keep.find(comparable) ?? only?.allowed.find(comparable));
}
