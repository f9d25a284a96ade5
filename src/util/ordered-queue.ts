/** Reads items ahead of their consumer, so that the work which they stand for can go on at the same time. */
export class OrderedQueue<Item> {
  private readonly items: Item[] = [];
  private ending: { readonly error?: unknown } | undefined;
  private wakeReader = () => {};
  private wakeConsumer = () => {};

  constructor(private readonly most: number) {}

  /** Those that wait, with the one that the consumer is busy with. */
  get held(): readonly Item[] {
    return this.items;
  }

  /** An error of the source comes in its turn, after the items before it. */
  async *through(source: AsyncIterable<Item>): AsyncGenerator<Item> {
    this.read(source).then(
      () => this.end({}),
      (error: unknown) => this.end({ error }),
    );
    try {
      while (this.items.length > 0 || !this.ending) {
        if (this.items.length === 0) await new Promise<void>((resolve) => (this.wakeConsumer = resolve));
        else {
          yield this.items[0] as Item;
          this.items.shift();
          this.wakeReader();
        }
      }
      if ('error' in this.ending) throw this.ending.error;
    } finally {
      this.end({});
    }
  }

  private async read(source: AsyncIterable<Item>): Promise<void> {
    for await (const item of source) {
      this.items.push(item);
      this.wakeConsumer();
      while (this.items.length >= this.most && !this.ending)
        await new Promise<void>((resolve) => (this.wakeReader = resolve));
      if (this.ending) return;
    }
  }

  private end(ending: { readonly error?: unknown }): void {
    this.ending ??= ending;
    this.wakeReader();
    this.wakeConsumer();
  }
}
