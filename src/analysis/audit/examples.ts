import type { RuleBook } from '../../normalize/rule-book.js';
import { numberedMasks } from '../../normalize/secrets.js';
import { detach } from '../../util/memoize.js';
import type { Variant } from '../sizes/comparisons.js';
import { closestSizes, type Outcome } from '../sizes/outcome.js';
import type { SizeEvidence } from '../sizes/verdict.js';
import { maskedRawUrl } from '../url-rows.js';

/** Two raw URLs of one URL, masked, each with the size of a response to it. That is null where it had no whole one. */
export type Example = readonly { readonly url: string; readonly bytes: number | null }[];

interface Kept {
  readonly example: Example;
  /** Lower is better. */
  readonly flaws: number;
}

/** The verdict that each outcome illustrates. The most telling outcomes are first. */
const ILLUSTRATES: Record<Outcome, SizeEvidence['verdict']> = {
  agreed: 'same',
  proven: 'differs',
  disagreed: 'differs',
  doubtful: 'differs',
  varying: 'unknown',
  unclear: 'unknown',
  unsized: 'unknown',
};
const BY_WEIGHT = Object.keys(ILLUSTRATES);
const EXAMPLES_KEPT = 2;
const MAX_TEXT = 300;

/** Keeps the best few pairs for each trait and verdict: those that differ in the fewest other traits. */
export class Examples {
  private readonly kept = new Map<string, Kept[]>();

  constructor(private readonly book: RuleBook) {}

  offer(pair: readonly [Variant, Variant], differing: readonly number[], outcome: Outcome, canonical: string): void {
    const flaws = differing.length * BY_WEIGHT.length + BY_WEIGHT.indexOf(outcome);
    let example: Example | undefined;
    for (const trait of differing) {
      const key = trait + ILLUSTRATES[outcome];
      const kept = this.kept.get(key) ?? [];
      if (flaws >= (kept[EXAMPLES_KEPT - 1]?.flaws ?? Number.POSITIVE_INFINITY)) continue;
      example ??= this.exampleOf(pair, canonical);
      this.kept.set(key, best([...kept, { example, flaws }]));
    }
  }

  /** Where the verdict is unknown, any pair shows at least what was merged. */
  of(traits: readonly number[], verdict: SizeEvidence['verdict']): Example[] {
    const verdicts = verdict === 'unknown' ? ['unknown', 'differs', 'same'] : [verdict];
    const kept = verdicts.flatMap((each) => traits.flatMap((trait) => this.kept.get(trait + each) ?? []));
    return best(kept).map(({ example }) => example);
  }

  private exampleOf(pair: readonly [Variant, Variant], canonical: string): Example {
    const maskOf = numberedMasks();
    const sizes = closestSizes(pair[0].responses, pair[1].responses);
    return pair.map(({ url, responses: { count, least, greatest } }) => {
      const masked = maskedRawUrl(url, canonical, this.book, maskOf);
      return {
        // Raw URLs mostly differ at their end, so a long one loses its middle.
        url: detach(
          masked.length > MAX_TEXT ? `${masked.slice(0, MAX_TEXT / 2)}…${masked.slice(-MAX_TEXT / 2)}` : masked,
        ),
        bytes: count === 0 ? null : sizes.includes(greatest) || !sizes.includes(least) ? greatest : least,
      };
    });
  }
}

/** Different pairs can look the same once they are masked. */
function best(kept: Kept[]): Kept[] {
  const looks = kept.sort((a, b) => a.flaws - b.flaws).map(({ example }) => JSON.stringify(example));
  return kept.filter((_, place) => looks.indexOf(looks[place] as string) === place).slice(0, EXAMPLES_KEPT);
}
