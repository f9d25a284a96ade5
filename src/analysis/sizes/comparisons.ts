// Compares the URLs of each group, and adds up the outcomes by what the two URLs differed in. A group is the URLs that
// a rule merges, or would merge. A trait is one thing that they can differ in, such as the value of a parameter.
import { hashOf } from '../../util/hash.js';
import { sortFew } from '../../util/sort-few.js';
import { bitCount, type Habits, isClose, isSteady, joinResponses, NARROW_SPREAD, type Responses } from './responses.js';

/** A larger group is compared in turns. */
const VARIANTS_A_TURN = 256;
const MAX_TRAITS = 48;
const MAX_DIFFERENCES = 10_000;
/** Two popular URLs say more than two rare ones, but must not drown out all others. */
const MOST_PAIRS_OF_TWO_URLS = 5;
/** Each further trait costs another sort. */
const MOST_SORTS = 12;
/**
 * - `agreed`: the same size, and hardly by chance
 * - `proven`: different sizes, each of them again and again
 * - `disagreed`: different sizes, where the page is known not to change that much by itself
 * - `doubtful`: different sizes, which compression or a change of the page might explain
 * - `varying`: a page that changes a little by itself, and no more between the two
 * - `unclear`: nothing can be told
 * - `unsized`: one of the two has no size
 */
export const OUTCOMES = ['agreed', 'proven', 'disagreed', 'doubtful', 'varying', 'unclear', 'unsized'] as const;

export type Outcome = (typeof OUTCOMES)[number];

/** In pairs of responses. */
export type Outcomes = Record<Outcome, number>;

export const noOutcomes = () => Object.fromEntries(OUTCOMES.map((outcome) => [outcome, 0])) as Outcomes;

/** What sets a URL apart within its group: for each trait that it has, by number, the text that it has there. */
export type Traits = ReadonlyMap<number, string>;

interface Sized {
  readonly responses: Responses;
  /** Of the URL. A page may quote its own URL, and then grows with it. */
  readonly length: number;
}

export interface Variant extends Sized {
  readonly url: string;
  readonly traits: Traits;
}

/** Gives undefined for a URL that cannot be compared. */
type MakeVariant = () => Variant | undefined;

/** The comparisons between URLs that differed in just these traits. */
export interface Difference {
  readonly traits: readonly number[];
  /** For each of them, whether both URLs had it. Otherwise one lacked it. */
  readonly inBoth: readonly boolean[];
  readonly outcomes: Outcomes;
  /** One bit for each size that was agreed on. */
  agreedSizes: number;
}

export interface Listener {
  /** Called with a group's variants; for a large group, several times. */
  onVariants?(variants: readonly Variant[], group: string): void;
  onComparison?(pair: readonly [Variant, Variant], differing: readonly number[], outcome: Outcome, group: string): void;
}

export const pairsOfResponses = (one: Sized, other: Sized): number =>
  Math.min(one.responses.count, other.responses.count, MOST_PAIRS_OF_TWO_URLS) || 1;

export class Comparisons {
  private readonly byTraits = new Map<string, Difference>();
  /** Some URLs or comparisons had to be left out. */
  isSampled = false;
  private group = '';
  private makeFirst: MakeVariant | undefined;
  private readonly variants = new Map<string, Variant>();

  constructor(
    readonly habits: Habits,
    private readonly listener: Listener = {},
  ) {}

  /**
   * The variants of one group must follow each other. Most groups have only one, so it is not made until a second
   * comes.
   */
  add(group: string, make: MakeVariant): void {
    if (group !== this.group) {
      this.endGroup();
      [this.group, this.makeFirst] = [group, make];
      return;
    }
    if (this.makeFirst) this.take(this.makeFirst());
    this.makeFirst = undefined;
    this.take(make());
  }

  finish(): Difference[] {
    this.endGroup();
    return [...this.byTraits.values()];
  }

  /** Variants with the same traits become one. */
  private take(variant: Variant | undefined): void {
    if (!variant || variant.traits.size > MAX_TRAITS) {
      this.isSampled = true;
      return;
    }
    let key = '';
    for (const trait of sortFew([...variant.traits.keys()], (a, b) => a - b))
      key += `${trait} ${variant.traits.get(trait)}\n`;
    const twin = this.variants.get(key);
    if (!twin && this.variants.size === VARIANTS_A_TURN) this.endTurn();
    this.variants.set(key, twin ? { ...twin, responses: joinResponses(twin.responses, variant.responses) } : variant);
  }

  private endGroup(): void {
    this.compare();
    if (this.variants.size > 0) this.variants.clear();
  }

  /** The variant with the most responses stays for the next turn, as it shows best how the page behaves. */
  private endTurn(): void {
    const best = [...this.variants].reduce((a, b) => (b[1].responses.count > a[1].responses.count ? b : a));
    this.endGroup();
    this.variants.set(...best);
  }

  private compare(): void {
    if (this.variants.size < 2) return;
    const all = [...this.variants.values()];
    this.listener.onVariants?.(all, this.group);
    const sized = all.filter(({ responses }) => responses.count > 0);
    const page = sized.length > 1 ? behaviourOf(sized) : undefined;
    eachNeighbours(page ? sized : all, (one, other, differing) => {
      const difference = this.differenceOf(
        differing,
        differing.map((trait) => one.traits.has(trait) && other.traits.has(trait)),
      );
      if (!difference) return;
      const outcome = page ? outcomeOf(one, other, page, this.habits) : 'unsized';
      difference.outcomes[outcome] += pairsOfResponses(one, other);
      if (outcome === 'agreed') difference.agreedSizes |= one.responses.bits & other.responses.bits;
      this.listener.onComparison?.([one, other], differing, outcome, this.group);
    });
  }

  private differenceOf(traits: readonly number[], inBoth: readonly boolean[]): Difference | undefined {
    let key = '';
    for (let at = 0; at < traits.length; at++) key += (inBoth[at] ? '=' : '-') + traits[at];
    let difference = this.byTraits.get(key);
    // A difference in one trait is the best evidence, and there are only as many of those as traits.
    if (!difference && (this.byTraits.size < MAX_DIFFERENCES || traits.length === 1)) {
      difference = { traits, inBoth, outcomes: noOutcomes(), agreedSizes: 0 };
      this.byTraits.set(key, difference);
    }
    this.isSampled ||= !difference;
    return difference;
  }
}

/** What the URLs of one group show of their page when they are requested again. */
export interface Behaviour {
  readonly repeats: number;
  /** The most that one URL's size varied, as a ratio. It is 1 where all were steady. */
  readonly spread: number;
  /** The sizes that came again outnumber the new ones. A file in two or three encodings is static too. */
  readonly isStatic: boolean;
  /** The most sizes that one URL had. */
  readonly mostSizes: number;
  /** From the least size of all to the greatest. */
  readonly range: Responses;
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
/** Two sizes that chance would bring as close more often than this are no evidence. */
const MOST_CHANCE = 0.05;

function behaviourOf(group: readonly Sized[]): Behaviour {
  let [repeats, repeatedSizes, spread, mostSizes] = [0, 0, 1, 1];
  for (const { responses } of group) {
    const sizes = isSteady(responses) ? 1 : Math.max(2, bitCount(responses.bits));
    repeats += responses.count - 1;
    repeatedSizes += responses.count - sizes;
    mostSizes = Math.max(mostSizes, sizes);
    if (sizes > 1) spread = Math.max(spread, responses.greatest / responses.least);
  }
  const hasFewSizes = mostSizes <= MOST_STATIC_SIZES && repeatedSizes * 2 >= repeats;
  const range = group.map(({ responses }) => responses).reduce(joinResponses);
  return { repeats, spread, isStatic: hasFewSizes && repeatedSizes >= REPEATS_OF_A_STATIC_PAGE, mostSizes, range };
}

/**
 * Whether two URLs with different content might well have come within `gap` bytes. If a page has many sizes, the
 * extremes of any two of its URLs meet in the end. If it has few, the chance is that of as many draws from its range.
 */
function mayBeChance(a: Responses, b: Responses, gap: number, page: Behaviour): boolean {
  if (page.mostSizes > MOST_STATIC_SIZES) return true;
  const both = joinResponses(a, b);
  const range = isSteady(both) ? page.range : both;
  const draws = bitCount(a.bits) * bitCount(b.bits);
  return !isSteady(range) && ((2 * gap + 1) * draws) / (range.greatest - range.least + 1) > MOST_CHANCE;
}

/** Compares the responses to two URLs that may be one resource. */
function outcomeOf(one: Sized, other: Sized, page: Behaviour, habits: Habits): Outcome {
  const [a, b] = [one.responses, other.responses];
  const [small, large] = closestSizes(a, b);
  const alike = page.spread <= NARROW_SPREAD ? 'varying' : 'unclear';
  const agreed = () => (mayBeChance(a, b, large - small, page) ? alike : 'agreed');
  if (small === large) return agreed();
  const isQuote = large - small <= Math.abs(one.length - other.length) * MOST_QUOTES;
  // Among sizes that vary, some are close by chance. Sizes that never vary differ for a reason, however little.
  if (isClose(small, large) && (page.spread === 1 || page.isStatic))
    return isExact(a) && isExact(b) && !isQuote ? 'unclear' : agreed();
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
  if (distance <= Math.max(page.spread ** 2, LEAST_GAP_ON_A_VARYING_PAGE)) return alike;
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

interface TraitColumn {
  readonly trait: number;
  /** For each URL, the place of its text among the distinct ones. To lack the trait comes first. */
  readonly ranks: readonly number[];
  readonly distinct: number;
}

/** The traits in which the URLs differ, in rising order. */
function varyingColumns(group: readonly { traits: Traits }[]): TraitColumn[] {
  const byTrait = new Map<number, Uint32Array>();
  group.forEach(({ traits }, index) => {
    traits.forEach((text, trait) => {
      if (!byTrait.has(trait)) byTrait.set(trait, new Uint32Array(group.length));
      // In the order of their hashes, neighbours are not alike, as `page=10` and `page=11` might be in size.
      (byTrait.get(trait) as Uint32Array)[index] = hashOf(text) || 1;
    });
  });
  const columns = [...byTrait].map(([trait, codes]) => columnOf(trait, codes)).filter(({ distinct }) => distinct > 1);
  return sortFew(columns, (a, b) => a.trait - b.trait);
}

function columnOf(trait: number, codes: Uint32Array): TraitColumn {
  const sorted = codes.toSorted();
  let distinct = 1;
  for (let at = 1; at < sorted.length; at++)
    if (sorted[at] !== sorted[distinct - 1]) sorted[distinct++] = sorted[at] as number;
  const ranks: number[] = [];
  for (const code of codes) {
    let low = 0;
    for (let high = distinct - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if ((sorted[middle] as number) < code) low = middle + 1;
      else high = middle;
    }
    ranks.push(low);
  }
  return { trait, ranks, distinct };
}

/** Whether two URLs that are alike in `one` are always alike in `other`. */
function determines(one: TraitColumn, other: TraitColumn): boolean {
  if (one.distinct < other.distinct) return false;
  const seen = new Array<number>(one.distinct);
  return one.ranks.every((rank, index) => {
    seen[rank] ??= other.ranks[index] as number;
    return seen[rank] === other.ranks[index];
  });
}

/** A counting sort: URLs that are alike in this trait keep their order. */
function sortedBy(order: readonly number[], { ranks, distinct }: TraitColumn): number[] {
  const starts = new Array<number>(distinct + 1).fill(0);
  for (const rank of ranks) (starts[rank + 1] as number)++;
  for (let rank = 1; rank < distinct; rank++) (starts[rank] as number) += starts[rank - 1] as number;
  const sorted = order.slice();
  for (const index of order) sorted[(starts[ranks[index] as number] as number)++] = index;
  return sorted;
}

/**
 * Chooses which URLs of a group to compare: those that differ in as little as possible. Sizes play no part in the
 * choice, so it favours neither verdict. Visits each pair once, with the traits in which they differ, in rising order.
 */
export function eachNeighbours<Url extends { traits: Traits }>(
  group: readonly Url[],
  visit: (one: Url, other: Url, differing: number[]) => void,
): void {
  const byTrait = varyingColumns(group);
  const columns = sortFew([...byTrait], (a, b) => a.distinct - b.distinct);
  const unsorted = group.map((_, index) => index);
  const visited = new Set<number>();
  for (const column of group.length > 2 ? columns.slice(-MOST_SORTS) : columns.slice(-1)) {
    // Sorted by this trait last, neighbours differ in little else. A trait that cannot stay while it changes follows
    // it.
    const others = columns.filter((other) => other !== column);
    const tied = others.filter((other) => determines(other, column));
    const keys = [...others.filter((other) => !tied.includes(other)), column, ...tied];
    const order = keys.reduceRight(sortedBy, unsorted);
    for (let place = 1; place < order.length; place++) {
      const a = Math.min(order[place - 1] as number, order[place] as number);
      const b = Math.max(order[place - 1] as number, order[place] as number);
      const pair = a * group.length + b;
      if (column.ranks[a] === column.ranks[b] || visited.has(pair)) continue;
      visited.add(pair);
      const differing: number[] = [];
      for (const { trait, ranks } of byTrait) if (ranks[a] !== ranks[b]) differing.push(trait);
      visit(group[a] as Url, group[b] as Url, differing);
    }
  }
}
