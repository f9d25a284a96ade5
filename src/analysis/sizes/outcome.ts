// Compares the responses to two URLs that may be one resource.
import { bitCount, type Habits, isClose, isSteady, NARROW_SPREAD, type Responses } from './responses.js';

/**
 * - `agreed`: the same size
 * - `proven`: different sizes, each of them again and again
 * - `disagreed`: different sizes, where the page is known not to change that much by itself
 * - `doubtful`: different sizes, which compression or a change of the page might explain
 * - `varying`: a page that changes a little by itself, and no more between the two
 * - `unclear`: nothing can be told
 * - `unsized`: one of the two has no size
 */
export const OUTCOMES = ['agreed', 'proven', 'disagreed', 'doubtful', 'varying', 'unclear', 'unsized'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Sized {
  readonly responses: Responses;
  /** Of the URL. A page may quote its own URL, and then grows with it. */
  readonly length: number;
}

/** What the URLs of one group show of their page when they are requested again. */
export interface Behaviour {
  readonly repeats: number;
  /** The most that one URL's size varied, as a ratio. It is 1 where all were steady. */
  readonly spread: number;
  /** The sizes that came again outnumber the new ones. A file in two or three encodings is static too. */
  readonly isStatic: boolean;
}

/** Plain, gzip and Brotli, each before and after a change. */
const MOST_STATIC_SIZES = 6;
const REPEATS_OF_A_STATIC_PAGE = 2;
const REPEATS_TO_KNOW_A_SPREAD = 4;
const RESPONSES_TO_PROVE = 3;
/** Two encodings of one text differ by a ratio between these. */
const ENCODING_RATIOS = [1.07, 15] as const;
const LEAST_GAP_ON_A_VARYING_PAGE = 1.1;
const MOST_QUOTES = 3;

export function behaviourOf(group: readonly Sized[]): Behaviour {
  let [repeats, repeatedSizes, spread, mostSizes] = [0, 0, 1, 1];
  for (const { responses } of group) {
    const sizes = isSteady(responses) ? 1 : Math.max(2, bitCount(responses.bits));
    repeats += responses.count - 1;
    repeatedSizes += responses.count - sizes;
    mostSizes = Math.max(mostSizes, sizes);
    if (sizes > 1) spread = Math.max(spread, responses.greatest / responses.least);
  }
  const hasFewSizes = mostSizes <= MOST_STATIC_SIZES && repeatedSizes * 2 >= repeats;
  return { repeats, spread, isStatic: hasFewSizes && repeatedSizes >= REPEATS_OF_A_STATIC_PAGE };
}

export function outcomeOf(one: Sized, other: Sized, page: Behaviour, habits: Habits): Outcome {
  const [a, b] = [one.responses, other.responses];
  const [small, large] = closestSizes(a, b);
  if (small === large) return 'agreed';
  const isQuote = large - small <= Math.abs(one.length - other.length) * MOST_QUOTES;
  // Among sizes that vary, some are close by chance. Sizes that never vary differ for a reason, however little.
  if (isClose(small, large) && (page.spread === 1 || page.isStatic))
    return isExact(a) && isExact(b) && !isQuote ? 'unclear' : 'agreed';
  if (isQuote) return 'unclear';

  const gap = large / small;
  const showBothEncodings = !isSteady(a) && !isSteady(b);
  const mayBeEncoding = habits.mayCompress && gap >= ENCODING_RATIOS[0] && gap <= ENCODING_RATIOS[1];
  if (page.isStatic) {
    // Only the least and the greatest size are known, and they may share one between these.
    if ((a.bits & b.bits) !== 0 && bitCount(a.bits | b.bits) > 2) return 'unclear';
    if (mayBeEncoding && !showBothEncodings) return 'doubtful';
    if (page.spread < ENCODING_RATIOS[0] && gap <= page.spread) return 'varying';
    if (areApartInTime(a, b)) return 'doubtful';
    return Math.min(a.count, b.count) >= RESPONSES_TO_PROVE ? 'proven' : 'disagreed';
  }
  if (page.spread === 1) return 'doubtful';
  const distance = Math.max(a.least / b.greatest, b.least / a.greatest);
  if (distance <= Math.max(page.spread ** 2, LEAST_GAP_ON_A_VARYING_PAGE))
    return page.spread <= NARROW_SPREAD ? 'varying' : 'unclear';
  return mayBeEncoding || page.repeats < REPEATS_TO_KNOW_A_SPREAD ? 'doubtful' : 'disagreed';
}

/** Of the sizes that are known for each, the two that are nearest to each other, the smaller first. */
export function closestSizes(a: Responses, b: Responses): [number, number] {
  let small = 0;
  let large = Number.POSITIVE_INFINITY;
  for (let pair = 0; pair < 4; pair++) {
    const one = pair < 2 ? a.greatest : a.least;
    const other = pair % 2 === 0 ? b.greatest : b.least;
    if (Math.max(one, other) / Math.min(one, other) < large / small) {
      small = Math.min(one, other);
      large = Math.max(one, other);
    }
  }
  return [small, large];
}

const isExact = ({ count, least, greatest }: Responses) => count > 1 && least === greatest;

/** If one was requested only before the other, the page may have been changed in between. */
const areApartInTime = (a: Responses, b: Responses) =>
  Number.isFinite(a.first + b.first) && (a.last < b.first || b.last < a.first);
