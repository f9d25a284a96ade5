// Turns the outcomes of many comparisons into a verdict for each trait: same, differs or unknown. Equal sizes prove
// less than unequal ones, so a few that differ decide.
import { plural, withCommas } from '../../util/messages.js';
import { type Difference, noOutcomes, OUTCOMES, type Outcomes } from './comparisons.js';
import { bitCount, type Habits } from './responses.js';

/** The counts are of pairs of responses to two different raw URLs. */
export interface SizeEvidence {
  readonly verdict: 'same' | 'differs' | 'unknown';
  readonly reason: string;
  readonly agreed: number;
  readonly disagreed: number;
  /** The pairs that tell nothing, as the size also varies for one and the same raw URL. */
  readonly unclear: number;
}

const ENOUGH_TO_DIFFER = 3;
export const ENOUGH_TO_BE_SAME = 5;
const SHARE_THAT_DIFFERS = 0.1;
/** Pages change during a log, so a few pairs disagree under any rule. */
const SHARE_OF_CHANGED_PAGES = 0.05;
/** This many proven pairs decide, even if the rule is right nearly everywhere else. */
const ENOUGH_PROOF = 12;
const SHARE_OF_PROOF = 0.01;
/**
 * Of many pages that vary, a few look steady by chance, and their next size then seems to differ. Random sizes stay
 * below these shares of the pairs that vary.
 */
const CHANCE_DIFFERENCE = 0.05;
const CHANCE_PROOF = 0.01;
/** This share of the sizes could be equal by chance. The verdict `same` needs twice as many. */
const CHANCE_AGREEMENT = 0.1;
/** The pages that a rule touches may vary more than the log as a whole, but different pages agree hardly ever. */
const VARIATION_MARGIN = 2;
const MOST_VARIATION = 0.75;
/** The pages that were seen to vary stand for the others too, but only for so many times their own number. */
const MOST_EXTRAPOLATION = 5;
/** Standard deviations that chance may stray. */
const DEVIATIONS = 2.5;

/** How much suspicion adds to the logarithm of the odds against a trait. It only settles near ties. */
const WEIGHT_OF_SUSPICION = 0.3;
/** Beyond any such logarithm, so that the traits whose sizes are apart come before those that are only unclear. */
const RANK = 100;
/** A trait is not called hidden if another trait took no more pairs from it than this. */
const FEW_PAIRS = 4;
export const pairsIn = ({ agreed, proven, disagreed, doubtful, varying, unclear }: Outcomes): number =>
  agreed + proven + disagreed + doubtful + varying + unclear;

export const differenceText = (disagreed: number, agreed: number): string =>
  `the size differed in ${withCommas(disagreed)} of ${plural(agreed + disagreed, 'pair')} of responses`;

/** Doubtful pairs count once they are clearly more than the log's own variation explains. */
function weighDoubts(outcomes: Outcomes, habits: Habits): { count: boolean; areExplained: boolean } {
  const { agreed, doubtful, varying, unclear } = outcomes;
  const ownVariation =
    (varying + unclear) / Math.max(pairsIn(outcomes) - doubtful, pairsIn(outcomes) / MOST_EXTRAPOLATION, 1);
  const chance = Math.max(
    Math.min(habits.variation * VARIATION_MARGIN, MOST_VARIATION),
    habits.variation,
    ownVariation,
  );
  const pairs = agreed + doubtful;
  const margin = Math.max(pairs * SHARE_THAT_DIFFERS, DEVIATIONS * Math.sqrt(pairs * chance * (1 - chance)));
  return {
    count: chance === 0 || doubtful > pairs * chance + margin,
    areExplained: doubtful <= pairs * (chance + SHARE_OF_CHANGED_PAGES),
  };
}

/**
 * A URL with a default value, such as `page=1`, agrees with the URL without it. So the pairs in which both URLs have
 * the trait, `inBoth`, must pass by themselves too.
 */
function weigh(outcomes: Outcomes, inBoth: Outcomes, habits: Habits): SizeEvidence {
  const [whole, betweenValues] = [weighAll(outcomes, habits), weighAll(inBoth, habits)];
  if (whole.verdict !== 'differs' && betweenValues.verdict === 'differs') {
    const disagreed = Math.max(whole.disagreed, betweenValues.disagreed);
    const unclear = whole.unclear + whole.disagreed - disagreed;
    return { ...whole, verdict: 'differs', reason: differenceText(disagreed, whole.agreed), disagreed, unclear };
  }
  const pairs = pairsIn(inBoth);
  return whole.verdict === 'same' && pairs >= ENOUGH_TO_BE_SAME && inBoth.agreed < pairs * CHANCE_AGREEMENT
    ? {
        ...whole,
        verdict: 'unknown',
        reason: 'the size is equal with and without it, but seldom for two of its values',
      }
    : whole;
}

function weighAll(outcomes: Outcomes, habits: Habits): SizeEvidence {
  const { agreed, proven, varying, unclear } = outcomes;
  const doubts = weighDoubts(outcomes, habits);
  const disagreed = proven + outcomes.disagreed + (doubts.count ? outcomes.doubtful : 0);
  const [all, clear] = [pairsIn(outcomes), agreed + disagreed];
  const say = (verdict: SizeEvidence['verdict'], reason: string) => ({
    verdict,
    reason,
    agreed,
    disagreed,
    unclear: all - clear,
  });
  const differed = differenceText(disagreed, agreed);

  if (!habits.hasSizes) return say('unknown', 'the log has no sizes of whole responses (GET, status 200)');
  if (all === 0) return say('unknown', 'no two spellings of one URL were both answered in whole (GET, status 200)');
  const isOften = disagreed >= ENOUGH_TO_DIFFER && disagreed >= clear * SHARE_THAT_DIFFERS;
  const isProven = proven >= ENOUGH_PROOF && proven >= clear * SHARE_OF_PROOF;
  const vary = varying + unclear;
  if ((isOften && disagreed > vary * CHANCE_DIFFERENCE) || (isProven && proven > vary * CHANCE_PROOF))
    return say('differs', differed);
  if (isOften || isProven)
    return say('unknown', `${differed}, but in ${withCommas(vary)} more it varies even for one spelling`);
  if (all < ENOUGH_TO_BE_SAME) return say('unknown', `only ${plural(all, 'pair')} of responses could be compared`);
  if (disagreed > clear * SHARE_OF_CHANGED_PAGES) return say('unknown', `${differed}, which is too few to tell`);
  if (agreed < ENOUGH_TO_BE_SAME || agreed < all * CHANCE_AGREEMENT * 2 || !doubts.areExplained)
    return say('unknown', 'the sizes vary even for one spelling, as with dynamic pages or compression');
  return say('same', `the size was equal in ${withCommas(agreed)} of ${plural(clear, 'pair')} of responses`);
}

/** What the sizes say of some traits. */
export interface Finding {
  readonly evidence: SizeEvidence;
  readonly outcomes: Outcomes;
  /** Including the comparisons that were blamed on another trait. */
  readonly allOutcomes: Outcomes;
  /** The trait that was blamed for most of its comparisons, if that leaves the verdict unknown. */
  readonly hiddenBy: number | undefined;
  /** How many different sizes were agreed on. It counts only the first few exactly. */
  readonly agreedSizes: number;
}

/** Comparisons that say something of a trait: all of them, and those between two URLs that both have it. */
interface Standing {
  readonly all: Outcomes;
  readonly inBoth: Outcomes;
}

const noStanding = (): Standing => ({ all: noOutcomes(), inBoth: noOutcomes() });

function addOutcomes(total: Outcomes, more: Outcomes, sign = 1): void {
  for (const outcome of OUTCOMES) total[outcome] += sign * more[outcome];
}

function addTo(standing: Standing, traits: readonly number[], difference: Difference, sign = 1): void {
  addOutcomes(standing.all, difference.outcomes, sign);
  if (difference.traits.some((trait, index) => difference.inBoth[index] && traits.includes(trait)))
    addOutcomes(standing.inBoth, difference.outcomes, sign);
}

/**
 * Two URLs often differ in several traits at once. Equal sizes speak for all of them, but different sizes are one
 * trait's fault. So the trait with the worst record takes its comparisons away from the others, and then the next.
 */
export class Blame {
  private readonly byTrait = new Map<number, Difference[]>();
  private readonly takenBy = new Map<Difference, number>();

  /** Between two traits with the same record, the one with more `suspicion`, from 0 to 1, is blamed. */
  constructor(
    differences: readonly Difference[],
    private readonly habits: Habits,
    private readonly suspicion: (trait: number) => number,
  ) {
    const left = new Map<number, Standing>();
    for (const difference of differences) {
      for (const trait of difference.traits) {
        if (!left.has(trait)) {
          left.set(trait, noStanding());
          this.byTrait.set(trait, []);
        }
        addTo(left.get(trait) as Standing, [trait], difference);
        this.differencesIn(trait).push(difference);
      }
    }
    this.assign(left);
  }

  differencesIn(trait: number): Difference[] {
    return this.byTrait.get(trait) ?? [];
  }

  findingOf(traits: readonly number[]): Finding {
    const [standing, allOutcomes] = [noStanding(), noOutcomes()];
    const outcomes = standing.all;
    const takers = new Map<number, number>();
    let sizeBits = 0;
    for (const difference of new Set(traits.flatMap((trait) => this.differencesIn(trait)))) {
      addOutcomes(allOutcomes, difference.outcomes);
      const taker = this.takenBy.get(difference);
      if (taker === undefined || traits.includes(taker)) {
        addTo(standing, traits, difference);
        sizeBits |= difference.agreedSizes;
      } else takers.set(taker, (takers.get(taker) ?? 0) + pairsIn(difference.outcomes));
    }
    const [hiddenBy, taken = 0] = [...takers].sort(([, a], [, b]) => b - a)[0] ?? [];
    const evidence = weigh(outcomes, standing.inBoth, this.habits);
    const isHidden = evidence.verdict === 'unknown' && taken > Math.max(pairsIn(outcomes), FEW_PAIRS);
    return {
      evidence,
      outcomes,
      allOutcomes,
      hiddenBy: isHidden ? hiddenBy : undefined,
      agreedSizes: bitCount(sizeBits),
    };
  }

  private assign(left: Map<number, Standing>): void {
    const guilt = new Map([...left].map(([trait, standing]) => [trait, this.guiltOf(trait, standing)]));
    for (;;) {
      let [worst, most] = [-1, 0];
      for (const [trait, own] of guilt) if (own > most) [worst, most] = [trait, own];
      if (worst < 0) return;
      guilt.delete(worst);
      const relieved = new Set<number>();
      for (const difference of this.differencesIn(worst).filter((each) => !this.takenBy.has(each))) {
        this.takenBy.set(difference, worst);
        for (const trait of difference.traits.filter((other) => guilt.has(other))) {
          addTo(left.get(trait) as Standing, [trait], difference, -1);
          relieved.add(trait);
        }
      }
      for (const trait of relieved) guilt.set(trait, this.guiltOf(trait, left.get(trait) as Standing));
    }
  }

  /** 0 for a trait that explains no difference. */
  private guiltOf(trait: number, { all, inBoth }: Standing): number {
    const { verdict, agreed, disagreed, unclear } = weigh(all, inBoth, this.habits);
    if (verdict === 'same' || disagreed + unclear === 0) return 0;
    const apart = all.proven + all.disagreed + all.doubtful;
    const isApart = verdict === 'differs' || apart > pairsIn(all) / 2;
    const [rank, against] = isApart ? [2 * RANK, apart] : [RANK, disagreed + unclear];
    return rank + Math.log((against + 1) / (agreed + 1)) + this.suspicion(trait) * WEIGHT_OF_SUSPICION;
  }
}
