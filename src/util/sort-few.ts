const FEW = 8;

/** Sorts in place, and keeps equal items in order. For a few items, `sort` spends most of its time on getting ready. */
export function sortFew<Item>(items: Item[], order: (a: Item, b: Item) => number): Item[] {
  if (items.length > FEW) return items.sort(order);
  for (let next = 1; next < items.length; next++) {
    const item = items[next] as Item;
    let place = next;
    for (; place > 0 && order(items[place - 1] as Item, item) > 0; place--) items[place] = items[place - 1] as Item;
    items[place] = item;
  }
  return items;
}
