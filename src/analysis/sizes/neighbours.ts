// Chooses which URLs of a group to compare: those that differ in as little as possible. Sizes play no part in the choice,
// so it favours neither verdict.
import { hashOf } from '../../util/hash.js';
import { sortFew } from '../../util/sort-few.js';

/** What sets a URL apart within its group: for each trait that it has, by number, the text that it has there. */
export type Traits = ReadonlyMap<number, string>;

interface TraitColumn {
  readonly trait: number;
  /** For each URL, the place of its text among the distinct ones. To lack the trait comes first. */
  readonly ranks: readonly number[];
  readonly distinct: number;
}

/** Each further trait costs another sort. */
const MOST_SORTS = 12;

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

/** Visits each pair of neighbours once, with the traits in which they differ, in rising order. */
export function eachNeighbours<Url extends { traits: Traits }>(
  group: readonly Url[],
  visit: (one: Url, other: Url, differing: number[]) => void,
): void {
  const byTrait = varyingColumns(group);
  const columns = sortFew([...byTrait], (a, b) => a.distinct - b.distinct);
  const unsorted = group.map((_, index) => index);
  const visited = new Set<number>();
  for (const column of group.length > 2 ? columns.slice(-MOST_SORTS) : columns.slice(-1)) {
    // Sorted by this trait last, neighbours differ in little else. A trait that cannot stay while it changes follows it.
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
