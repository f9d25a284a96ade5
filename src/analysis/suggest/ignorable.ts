// Chooses the parameters that a cache may leave out of its key. A cache that ignores a token serves protected content to
// anyone, so whatever might be one stays in.
import { comparableName } from '../../normalize/name-patterns.js';
import { isSecretName } from '../../normalize/secrets.js';
import { isCacheBusterName, isExpiryName, isTrackerName } from '../../normalize/value-kinds.js';
import type { MergeStudy } from '../audit/audit.js';
import type { IgnoredParameter } from '../cache-config.js';
import { isKeptBy, knownAs, lookOf, type Signs, wandersLikeASession } from './guess.js';
import { commonestLoggedName, type LoggedParameter } from './logged-parameters.js';
import { type Classified, scopeOf, shownName } from './suggest.js';

export interface Ignorable {
  readonly parameters: readonly IgnoredParameter[];
  /** The names of the likely noise that may be a token, a session or a signature. */
  readonly withheld: readonly string[];
}

export function ignorable(
  logged: readonly LoggedParameter[],
  noise: readonly Classified[],
  merges: MergeStudy,
): Ignorable {
  const signsByName = new Map(noise.map(({ signs }) => [comparableName(signs.facts.name), signs]));
  const isNoise = (parameter: LoggedParameter) => {
    const { name, strippedRequests } = parameter;
    if (isKeptBy(merges.book, name)) return false;
    if (strippedRequests === 0) return signsByName.has(name);
    const verdicts = merges.verdictsOn(name);
    if (verdicts.includes('differs')) return false;
    // A rule of the user's may strip content on purpose, so it needs the sizes on its side.
    const isRightlyStripped = knownAs(name) === 'tracker' || verdicts.includes('same');
    return isRightlyStripped && (signsByName.has(name) || requestsOf(parameter) === strippedRequests);
  };
  const candidates = logged.filter(isNoise);
  const withheld = candidates.filter((each) => mayProtect(each, signsByName.get(each.name)));
  return {
    parameters: candidates
      .filter((each) => !withheld.includes(each))
      .map(({ loggedNames, hosts }) => ({
        loggedNames: [...loggedNames.keys()],
        hosts: scopeOf({ hosts: [...hosts], hostCount: hosts.size }),
      })),
    withheld: withheld.map((each) => shownName(commonestLoggedName(each))).sort(),
  };
}

const requestsOf = ({ loggedNames }: LoggedParameter) =>
  [...loggedNames.values()].reduce((sum, count) => sum + count, 0);

/** `signs` are known only for a parameter that the rules left in. */
function mayProtect(parameter: LoggedParameter, signs: Signs | undefined): boolean {
  const loggedNames = [...parameter.loggedNames.keys()];
  const known = knownAs(parameter.name);
  if (known) return known !== 'tracker';
  if (parameter.hasSignedValues || loggedNames.some((name) => isSecretName(name) || isExpiryName(name))) return true;
  if (loggedNames.every((name) => isTrackerName(name) || isCacheBusterName(name))) return false;
  if (!signs) return parameter.hasLongRandomValues;
  const isOpaque = ['random', 'number'].includes(lookOf(signs.facts));
  if (isOpaque && wandersLikeASession(signs.facts)) return true;
  // What is served just the same without it does not depend on it.
  return parameter.hasLongRandomValues && !signs.isServedWithout;
}
