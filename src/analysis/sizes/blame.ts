// Two URLs often differ in several traits at once. Equal sizes speak for all of them, but different sizes are one trait's
// fault. So the trait with the worst record takes its comparisons away from the others, and then the next.
import { type Difference, noOutcomes, type Outcomes } from './comparisons.js';
import { OUTCOMES } from './outcome.js';
import { bitCount, type Habits } from './responses.js';
import { pairsIn, type SizeEvidence, weigh } from './verdict.js';

/** What the sizes say of some traits. */
export interface Finding {
  readonly evidence: SizeEvidence;
  readonly outcomes: Outcomes;
  /** With those that another trait took. */
  readonly allOutcomes: Outcomes;
  /** The other trait that took the most. */
  readonly hiddenBy: number | undefined;
  /** How many different sizes were agreed on. It counts only the first few exactly. */
  readonly agreedSizes: number;
}

/** How much suspicion adds to the logarithm of the odds against a trait. It only settles near ties. */
const WEIGHT_OF_SUSPICION = 0.3;
/** Beyond any such logarithm, so that the traits whose sizes are apart come before those that are only unclear. */
const RANK = 100;
/** To lose so few to another trait is not why a verdict is unknown. */
const FEW_PAIRS = 4;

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
