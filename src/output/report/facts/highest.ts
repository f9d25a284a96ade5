export interface Ranked<Item> {
  readonly item: Item;
  readonly value: number;
}

/** Keeps the few items with the highest values above zero. Of equal ones, the first to come stays ahead. */
export class Highest<Item> {
  readonly kept: Ranked<Item>[] = [];
  private toBeat = 0;

  constructor(private readonly limit: number) {}

  /** Lets the caller put off making an item until it is known to be wanted. */
  admits(value: number): boolean {
    return value > this.toBeat;
  }

  add(item: Item, value: number): void {
    const { kept, limit } = this;
    const place = kept.findIndex((each) => each.value < value);
    kept.splice(place < 0 ? kept.length : place, 0, { item, value });
    kept.length = Math.min(kept.length, limit);
    this.toBeat = kept[limit - 1]?.value ?? 0;
  }
}
