import { plural } from '../../base/printable.js';
import { isContentName, isNoiseName } from '../../canonical/value-kinds.js';
import type { ParameterFacts } from './parameter-facts.js';

export interface Guess {
  readonly guess: 'noise' | 'content' | 'unsure';
  readonly evidence: string;
}

const MOST = 0.8;
const ENOUGH_VALUES = 8;
/** With fewer requests for each value than this, visitors are not asking for the same thing again. */
const HARDLY_REUSED = 1.5;
/** A session follows its visitor from path to path; an id belongs to one. */
const WANDERING = 2;

/** Wrongly calling content noise would merge different resources, so noise needs two signs that agree. */
export function guessAt(facts: ParameterFacts): Guess {
  const { name, values, requests } = facts;
  const reuse = requests / values;
  const spread = facts.valuePaths / values;
  const isFresh = reuse < HARDLY_REUSED;
  const usage = `${plural(values, 'value')} in ${plural(requests, 'request')}`;
  const say = (guess: Guess['guess'], ...signs: (string | false)[]) => ({
    guess,
    evidence: [...signs.filter(Boolean), usage].join('; '),
  });
  const alsoWithout =
    facts.rowsAlsoWithout >= facts.rowsMerged / 2 && facts.rowsMerged > 0 && 'the same URLs are requested without it';
  const look = lookOf(facts);

  if (isContentName(name) && !isNoiseName(name)) return say('content', 'the name usually chooses content');
  if (facts.rowsMerged === 0) return say('unsure', 'stripping it would merge nothing');
  if (isNoiseName(name) && (look || (isFresh && values >= ENOUGH_VALUES))) {
    return say('noise', 'named like a token, session or cache buster', look, alsoWithout);
  }
  if (!look)
    return values === 1
      ? say('unsure', 'always the same value', alsoWithout)
      : say('content', 'the values are words or small numbers');
  if (values < ENOUGH_VALUES) return say('unsure', look, 'too few to tell');

  const isNumeric = facts.numberValues >= values * MOST;
  if (facts.timeValues >= values * MOST && (isFresh || spread >= WANDERING)) return say('noise', look, alsoWithout);
  // Plain numbers are often catalogue ids, most of which a short log sees only once.
  if (isNumeric)
    return isFresh && alsoWithout ? say('noise', look, 'hardly ever repeated', alsoWithout) : say('unsure', look);
  if (isFresh) return say('noise', look, 'hardly ever repeated', alsoWithout);
  if (spread >= WANDERING && spread >= reuse / 2)
    return say('noise', look, 'each value goes from path to path, like a session', alsoWithout);
  return say('content', look, 'but each is requested again and again, like an id');
}

function lookOf({ values, timeValues, numberValues, randomValues }: ParameterFacts): string | false {
  if (timeValues >= values * MOST) return 'the values are timestamps';
  if (numberValues >= values * MOST) return 'the values are long numbers';
  return timeValues + numberValues + randomValues >= values * MOST && 'the values look random';
}
