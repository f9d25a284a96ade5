// Chooses which URLs of a group to compare: those that differ in as little as possible. Sizes play no part in the choice,
// so it favours neither verdict.
import { hashOf } from '../../base/hash.js';

/** What sets a URL apart within its group: for each trait that it has, by number, the text that it has there. */
export type Traits = ReadonlyMap<number, string>;

interface TraitColumn {
  readonly trait: number;
  /** For each URL, a hash of its text, or 0 where it lacks the trait. */
  readonly codes: Uint32Array;
  readonly distinct: number;
}

/** Each further trait costs another sort. */
const MOST_SORTS = 12;

/** The traits in which the URLs differ, those with the fewest values first. */
function varyingColumns(group: readonly { traits: Traits }[]): TraitColumn[] {
  const byTrait = new Map<number, Uint32Array>();
  group.forEach(({ traits }, index) => {
    for (const [trait, text] of traits) {
      const codes = byTrait.get(trait) ?? new Uint32Array(group.length);
      // In the order of their hashes, neighbours are not alike, as `page=10` and `page=11` might be in size.
      codes[index] = hashOf(text) || 1;
      byTrait.set(trait, codes);
    }
  });
  return [...byTrait]
    .map(([trait, codes]) => ({ trait, codes, distinct: new Set(codes).size }))
    .filter(({ distinct }) => distinct > 1)
    .sort((a, b) => a.distinct - b.distinct || a.trait - b.trait);
}

/** Whether two URLs that are alike in `one` are always alike in `other`. */
function determines(one: TraitColumn, other: TraitColumn): boolean {
  if (one.distinct < other.distinct) return false;
  const seen = new Map<number, number>();
  return one.codes.every((code, index) => {
    if (!seen.has(code)) seen.set(code, other.codes[index] as number);
    return seen.get(code) === other.codes[index];
  });
}

/** Visits each pair of neighbours once, with the traits in which they differ, in rising order. */
export function eachNeighbours<Url extends { traits: Traits }>(
  group: readonly Url[],
  visit: (one: Url, other: Url, differing: number[]) => void,
): void {
  const columns = varyingColumns(group);
  const order = group.map((_, index) => index);
  const visited = new Set<number>();
  for (const column of group.length > 2 ? columns.slice(-MOST_SORTS) : columns.slice(-1)) {
    // Sorted by this trait last, neighbours differ in little else. A trait that cannot stay while it changes follows it.
    const others = columns.filter((other) => other !== column);
    const tied = others.filter((other) => determines(other, column));
    const keys = [...others.filter((other) => !tied.includes(other)), column, ...tied].map(({ codes }) => codes);
    order.sort((a, b) => {
      for (const codes of keys) if (codes[a] !== codes[b]) return (codes[a] as number) - (codes[b] as number);
      return a - b;
    });
    for (let place = 1; place < order.length; place++) {
      const [a, b] = [order[place - 1] as number, order[place] as number];
      const pair = Math.min(a, b) * group.length + Math.max(a, b);
      if (column.codes[a] === column.codes[b] || visited.has(pair)) continue;
      visited.add(pair);
      const differing = columns.filter(({ codes }) => codes[a] !== codes[b]).map(({ trait }) => trait);
      visit(
        group[Math.min(a, b)] as Url,
        group[Math.max(a, b)] as Url,
        differing.sort((x, y) => x - y),
      );
    }
  }
}
