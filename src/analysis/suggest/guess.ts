// Tells noise from content. Wrongly calling content noise would merge different resources, so noise needs signs that
// agree, and sizes that speak against it always win.
import { comparableName, nameMatcher } from '../../normalize/name-patterns.js';
import type { RuleBook } from '../../normalize/rule-book.js';
import { BUILT_IN } from '../../normalize/settings.js';
import { isContentName, isNoiseName, isSameSizeContentName, isTrackerName } from '../../normalize/value-kinds.js';
import { plural } from '../../util/messages.js';
import type { Habits } from '../sizes/responses.js';
import { type Finding, pairsIn } from '../sizes/verdict.js';
import { isHardlyRepeated, type ParameterFacts, type ValueKind } from './parameter-facts.js';
import type { Trial } from './trials.js';

const isTracker = nameMatcher(Object.values(BUILT_IN.tracking).flat());
const isToken = nameMatcher(Object.values(BUILT_IN.tokens).flat());
const isInSignature = nameMatcher(
  Object.values(BUILT_IN.signatures).flatMap(({ marker, needs = marker, with: others }) =>
    [marker, needs, others].flat(),
  ),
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

export interface Guess {
  readonly guess: 'noise' | 'content' | 'unsure';
  readonly evidence: string;
}

export interface Signs {
  readonly facts: ParameterFacts;
  readonly sizes: Finding;
  /** Of the parameter alone, or with those that hide it. */
  readonly trial: Trial;
  readonly isKept: boolean;
  readonly habits: Habits;
}

type Reasoned = readonly [Guess['guess'], ...signs: (string | false | undefined)[]];

const MOST = 0.8;
const ENOUGH_VALUES = 8;
/** A session follows its visitor from path to path; an id belongs to one. */
const WANDERING = 2;
/** If all responses have one size, as a beacon's or a fixed chunk's do, then equal sizes show nothing. */
const ENOUGH_SIZES = 3;
const MANY_SIZES = 8;
/** Content that changes few pages shows in about this share of the pairs. */
const SUSPICIOUS_SHARE = 0.003;

const LOOKS: Record<Exclude<ValueKind, 'plain'>, string> = {
  signed: 'the values look like signed tokens',
  time: 'the values are timestamps',
  number: 'the values are long numbers',
  campaign: 'the values look like campaign tags',
  random: 'the values look random',
};

export function lookOf({ values, kinds }: ParameterFacts): ValueKind {
  const most = (['signed', 'time', 'number'] as const).find((kind) => kinds[kind] >= values * MOST);
  if (most) return most;
  if (kinds.campaign >= values / 2) return 'campaign';
  return kinds.signed + kinds.time + kinds.number + kinds.random >= values * MOST ? 'random' : 'plain';
}

const wandersLikeASession = ({ requests, values, valuePaths }: ParameterFacts): boolean =>
  valuePaths / values >= Math.max(WANDERING, requests / values / 2);

export function guessAt(signs: Signs): Guess {
  const { values, requests } = signs.facts;
  const [guess, ...reasons] = reason(signs);
  const usage = `${plural(values, 'value')} in ${plural(requests, 'request')}`;
  return { guess, evidence: [...reasons.filter(Boolean), usage].join('; ') };
}

function reason(signs: Signs): Reasoned {
  const { facts, sizes, trial, isKept } = signs;
  const { verdict, reason: bySizes } = sizes.evidence;
  if (verdict === 'differs') return ['content', bySizes];
  if (isKept) return ['content', 'the config keeps it'];
  if (verdict === 'same') return reasonWithEqualSizes(signs);
  if (hasContentName(facts)) return ['content', 'the name usually chooses content'];
  if (trial.rowsMerged === 0) return ['unsure', 'stripping it would merge nothing'];
  const byLooks = reasonByLooks(signs);
  const [guess, ...looks] = byLooks;
  if (guess === 'content' && sizes.evidence.agreed > 0 && !sizesWarn(signs)) return ['unsure', ...looks, bySizes];
  return guess === 'noise' && sizesWarn(signs) ? ['unsure', ...looks, 'but the sizes seldom agree'] : byLooks;
}

const hasContentName = ({ loggedName }: ParameterFacts) => isContentName(loggedName) && !isNoiseName(loggedName);

const alsoWithout = ({ rowsAlsoWithout, rowsMerged }: Trial) =>
  rowsMerged > 0 && rowsAlsoWithout >= rowsMerged / 2 && 'the same URLs are requested without it';

function reasonWithEqualSizes(signs: Signs): Reasoned {
  const { facts, sizes, trial } = signs;
  const bySizes = sizes.evidence.reason;
  const { agreed, proven, disagreed } = sizes.outcomes;
  if (trial.rowsMerged === 0) return ['unsure', bySizes, 'stripping it would merge nothing'];
  const [guess, ...looks] = reasonByLooks(signs);
  const looksLikeNoise = guess === 'noise';
  if (hasContentName(facts)) {
    // A default such as `page=1` changes nothing either, and an order or a colour may leave the size as it is.
    const isOverruled = isSameSizeContentName(facts.loggedName)
      ? looksLikeNoise && (alsoWithout(trial) || sizes.agreedSizes >= MANY_SIZES)
      : facts.values > 2;
    if (!isOverruled || sizes.agreedSizes < ENOUGH_SIZES)
      return ['unsure', bySizes, 'but the name usually chooses content'];
  }
  const hasOneSize = sizes.agreedSizes < ENOUGH_SIZES && !alsoWithout(trial);
  // The id of a record of fixed size looks just as random as a cache buster.
  const mayBeAnId = hasOneSize && lookOf(facts) === 'random' && !isNoiseName(facts.loggedName) && !knownAs(facts.name);
  if (looksLikeNoise && !mayBeAnId) return ['noise', bySizes, ...looks];
  if (facts.sortOrders > facts.values / 2) return ['unsure', bySizes, 'but the values look like sort orders'];
  if (proven + disagreed > Math.max(1, agreed * SUSPICIOUS_SHARE))
    return ['unsure', bySizes, 'but it may change a few pages'];
  if (hasOneSize) return ['unsure', bySizes, 'but nearly all these responses have one size'];
  return ['noise', bySizes, alsoWithout(trial)];
}

/** Too unclear for a verdict, but not what noise would give. */
function sizesWarn({ sizes: { outcomes, allOutcomes, hiddenBy }, habits }: Signs): boolean {
  const weighed = hiddenBy === undefined ? outcomes : allOutcomes;
  const { agreed, varying, proven, disagreed } = weighed;
  const seldomAgree = !habits.isErratic && agreed + varying < pairsIn(weighed) / 4;
  return seldomAgree || proven + disagreed > (agreed + varying) / 10;
}

function reasonByLooks({ facts, trial }: Signs): Reasoned {
  const { loggedName: name, values } = facts;
  const kind = lookOf(facts);
  const look = kind !== 'plain' && LOOKS[kind];
  const without = alsoWithout(trial);
  const isFresh = isHardlyRepeated(facts);
  const known = knownAs(name);

  if (known === 'tracker' || known === 'token') return ['noise', `a ${known} that the default preset strips`, look];
  if (kind === 'signed') return ['noise', look, without];
  if (isNoiseName(name) && (look || (isFresh && values >= ENOUGH_VALUES)))
    return ['noise', 'named like a token, tracker or cache buster', look, without];
  const named = isTrackerName(name) && 'named like a tracker';
  if (kind === 'campaign') return [named || without ? 'noise' : 'unsure', named, look, without];
  if (!look && (named || values === 1)) return ['unsure', named || 'always the same value', without];
  if (!look) return ['content', 'the values are words or small numbers'];
  if (values < ENOUGH_VALUES) return ['unsure', look, 'too few to tell'];

  if (kind === 'time' && (isFresh || facts.valuePaths / values >= WANDERING)) return ['noise', look, without];
  // Plain numbers are often catalogue ids, most of which a short log sees only once.
  if (kind === 'number')
    return isFresh && without ? ['noise', look, 'hardly ever repeated', without] : ['unsure', look];
  if (isFresh) return ['noise', look, 'hardly ever repeated', without];
  if (wandersLikeASession(facts)) return ['noise', look, 'each value goes from path to path, like a session', without];
  return ['content', look, 'but each is requested again and again, like an id'];
}
