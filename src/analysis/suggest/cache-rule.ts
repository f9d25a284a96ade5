// Chooses the parameters that a cache may leave out of its key, and where. A wrong name there serves one user's answer
// to another, so only known trackers get in without evidence, and whatever might be a token stays out.
import { type Column, ValueColumns } from '../../aggregate/columns.js';
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { NO_HOST } from '../../aggregate/dimensions.js';
import { KeyCounter } from '../../aggregate/table.js';
import { comparableName } from '../../normalize/name-patterns.js';
import { isSecretName } from '../../normalize/secrets.js';
import { isCacheBusterName, isExpiryName, isNoiseName, isTrackerName } from '../../normalize/value-kinds.js';
import { plural, withCommas } from '../../util/messages.js';
import { MergeStudy } from '../audit/audit.js';
import { covers, type IgnoredParameter, type Scope } from '../cache-config.js';
import type { Habits } from '../sizes/responses.js';
import type { Pair, UrlRows } from '../url-rows.js';
import { isKeptBy, knownAs, lookOf } from './guess.js';
import { type LoggedParameter, loggedRequest, queryOf, requestsOf, shownNameOf } from './logged-parameters.js';
import { isHardlyRepeated, type ParameterFacts } from './parameter-facts.js';
import { type Looks, type Place, placesOf, sum } from './places.js';
import { type Classified, scopeOf } from './suggest.js';

interface Reasoned {
  readonly name: string;
  readonly reason: string;
}

export interface CacheRule {
  /** The names in the rule, each with what it rests on. */
  readonly ignored: readonly Reasoned[];
  /** The names that may be noise but stay in the key, each with what is lacking. */
  readonly toCheck: readonly Reasoned[];
  /** From 0 to 1, for the rule as a whole. `after` is an upper bound. Null where the log has no cache results. */
  readonly hitRatio: { readonly before: number; readonly after: number } | null;
}

export const MAY_PROTECT = 'it may be a token, a session or a signature';

interface Chosen {
  readonly parameter: LoggedParameter;
  readonly reason: string;
  /** Empty if it stays in the key. */
  readonly scopes: readonly Scope[];
}

export async function cacheRule(
  logged: readonly LoggedParameter[],
  classified: readonly Classified[],
  rows: UrlRows,
  habits: Habits,
): Promise<{ rule: CacheRule; parameters: IgnoredParameter[] }> {
  const merges = await MergeStudy.of(rows, habits);
  const byName = new Map(classified.map((each) => [comparableName(each.signs.facts.name), each]));
  const chosen: Chosen[] = [];
  const unproven: LoggedParameter[] = [];
  for (const parameter of logged) {
    const { name, strippedRequests, hosts } = parameter;
    const { guess, sizes, evidence = '' } = byName.get(name)?.suggestion ?? {};
    const verdicts = merges.verdictsOn(name);
    const isNoise = guess ? guess === 'noise' : requestsOf(parameter) === strippedRequests;
    const choose = (reason: string, scopes: readonly Scope[] = []) => chosen.push({ parameter, reason, scopes });
    if (isKeptBy(merges.book, name) || verdicts.includes('differs')) continue;
    if (!isNoise) {
      if (guess === 'unsure' && sizes?.verdict === 'same') choose(evidence);
    } else if (knownAs(name) === 'tracker') {
      const known = scopeOf({ hosts: [...hosts], hostCount: hosts.size });
      choose('a known tracker', known?.map((host) => ({ host })) ?? [{}]);
    } else if (mayProtect(parameter)) choose(MAY_PROTECT);
    // A rule of the user's may strip content on purpose, so it needs the sizes on its side.
    else if (strippedRequests > 0 && !verdicts.includes('same'))
      choose('the sizes do not bear out the rule that strips it');
    else unproven.push(parameter);
  }

  const looks = unproven.map((each) => looksOf(each, byName.get(each.name)?.signs.facts));
  const noise = chosen.map(({ parameter }) => parameter.name);
  for (const [at, found] of (await placesOf(looks, noise, rows, habits)).entries())
    chosen.push(onPlaces(unproven[at] as LoggedParameter, found.places, found.reason));

  const ignored = chosen.filter(({ scopes }) => scopes.length > 0);
  const listed = (list: readonly Chosen[]) =>
    list
      .map(({ parameter, reason }) => ({ name: shownNameOf(parameter), reason }))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  return {
    rule: {
      ignored: listed(ignored),
      toCheck: listed(chosen.filter(({ scopes }) => scopes.length === 0)),
      hitRatio: habits.hasCacheResults ? await hitRatioWith(ignored, rows) : null,
    },
    parameters: ignored.map(({ parameter, scopes }) => ({ loggedNames: [...parameter.loggedNames.keys()], scopes })),
  };
}

function mayProtect({ name, loggedNames, hasSignedValues }: LoggedParameter): boolean {
  const names = [...loggedNames.keys()];
  return (
    knownAs(name) !== undefined || hasSignedValues || names.some((each) => isSecretName(each) || isExpiryName(each))
  );
}

/** `facts` are known only for a parameter that the rules left in. */
function looksOf({ name, loggedNames, hasLongRandomValues }: LoggedParameter, facts?: ParameterFacts): Looks {
  const names = [...loggedNames.keys()];
  const look = facts && lookOf(facts);
  return {
    name,
    isNamedBuster: names.every(isCacheBusterName),
    isFresh: facts !== undefined && isHardlyRepeated(facts),
    // Words like `ref` and `src` name content as often.
    isTag: look === 'campaign' || (look === 'plain' && names.every((each) => isTrackerName(each) && isNoiseName(each))),
    mayBeToken: hasLongRandomValues,
  };
}

function onPlaces(parameter: LoggedParameter, all: readonly Place[], reason: string): Chosen {
  // A place without a host would stand for the hosts too, whose evidence may be against it.
  const places = all.filter(({ host }) => host !== NO_HOST || parameter.hosts.size === 1);
  if (places.length === 0) return { parameter, reason: all.length > 0 ? 'its host is not logged' : reason, scopes: [] };
  const sizes = `the size was equal in ${plural(sum(places, 'agreed'), 'pair')} of responses`;
  const share = `${withCommas(sum(places, 'requests'))} of its ${plural(requestsOf(parameter), 'request')}`;
  return {
    parameter,
    reason: `${sizes}, and ${reason}; limited to the paths that show this, which have ${share}`,
    scopes: places.map(({ host, path }) => (host === NO_HOST ? { path } : { host, path })),
  };
}

/** Each miss counts once, however many of the names it carried. One that the cache ignores already saves nothing. */
async function hitRatioWith(ignored: readonly Chosen[], rows: UrlRows): Promise<CacheRule['hitRatio']> {
  const byName = new Map(ignored.map((each) => [each.parameter.name, each]));
  const rawRows = rows.rawUrlRows();
  const [hitsAt, missesAt] = [rawRows.columns.indexOf('cache_hits'), rawRows.columns.indexOf('cache_misses')];
  // For each key of the new rule: its URLs, the misses of those that the rule changes, and the URLs that fill it anyway.
  const keys = new KeyCounter(rows.space, new ValueColumns([counted('misses'), counted('fillers')]));
  let [hits, misses, saved] = [0, 0, 0];
  const note = (row: Cursor) => {
    const [ownHits, ownMisses] = [row.values[hitsAt] ?? 0, row.values[missesAt] ?? 0];
    hits += ownHits;
    misses += ownMisses;
    const request = ownHits + ownMisses > 0 && loggedRequest(row.key());
    if (!request) return;
    const goes = ({ name }: Pair) => byName.get(name)?.scopes.some((scope) => covers(scope, request));
    const isChanged = request.pairs.some((pair) => goes(pair) && !byName.get(pair.name)?.parameter.cache.isIgnored);
    const key = `${request.host}\t${request.path}\t${queryOf(request.pairs.filter((pair) => !goes(pair)))}`;
    keys.add(key, isChanged && ownMisses > 0 ? [1, ownMisses, 0] : [1, 0, 1]);
  };
  const addUp = ({ count: urls, values: [, missed = 0, fillers] }: Cursor) => {
    if (urls > 1) saved += fillers ? missed : missed - 1;
  };
  await eachRow(rawRows, note, rows.space.signal);
  await eachRow((await keys.rows())(), addUp, rows.space.signal);
  return { before: hits / (hits + misses), after: (hits + saved) / (hits + misses) };
}

const counted = (name: string): Column => ({ name, type: 'count', addsUp: 'sum' });
