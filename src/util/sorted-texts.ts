import { type ListSpace, Spool } from './spool.js';

/** One page of each sorted run is in memory while the runs are merged. */
const PAGE_ITEMS = 128;

/** Sorts any number of texts as `Array.prototype.sort` would, spilling those that do not fit. */
export function* sortedTexts(texts: Iterable<string>, { heldItems, tempDir }: ListSpace): Generator<string> {
  const spool = new Spool<string>({ heldItems: 0, tempDir });
  function* pages(start: number, end: number) {
    for (let index = start; index < end; index++) yield* spool.page(index);
  }
  try {
    const runs: IterableIterator<string>[] = [];
    const held: string[] = [];
    for (const text of texts) {
      if (held.push(text) < heldItems) continue;
      const [start, run] = [spool.pageCount, held.splice(0).sort()];
      for (let at = 0; at < run.length; at += PAGE_ITEMS) spool.append(run.slice(at, at + PAGE_ITEMS));
      runs.push(pages(start, spool.pageCount));
    }
    runs.push(held.sort().values());
    yield* mergedTexts(runs);
  } finally {
    spool.close();
  }
}

/** Of texts that are each in order already. */
export function mergedTexts(sorted: readonly IterableIterator<string>[]): IterableIterator<string> {
  const runs = [...sorted];
  while (runs.length > 1) runs.push(merged(...(runs.splice(0, 2) as Parameters<typeof merged>)));
  return runs[0] ?? [].values();
}

function* merged(left: IterableIterator<string>, right: IterableIterator<string>): Generator<string> {
  let waiting = right.next();
  for (const text of left) {
    for (; !waiting.done && waiting.value < text; waiting = right.next()) yield waiting.value;
    yield text;
  }
  for (; !waiting.done; waiting = right.next()) yield waiting.value;
}
