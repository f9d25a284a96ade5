import { Scratch } from './scratch.js';

/** How much of a list, such as that of a run's inputs, may be in memory, and where the rest goes. */
export interface ListSpace {
  readonly heldItems: number;
  readonly tempDir: string;
}

const PAGE_ITEMS = 500;

/** A list that grows a page at a time and can be read again. Pages that do not fit go to a temporary file, as JSON. */
export class Spool<Item> {
  private readonly pages: (readonly Item[] | { readonly start: number; readonly length: number })[] = [];
  private readonly scratch: Scratch;
  private room: number;
  private readonly pushed: Item[] = [];

  constructor({ heldItems, tempDir }: ListSpace) {
    this.scratch = new Scratch(tempDir);
    this.room = heldItems;
  }

  get pageCount(): number {
    return this.pages.length;
  }

  /** `mustBeHeld` is for items that JSON cannot hold. */
  append(page: readonly Item[], mustBeHeld = false): void {
    this.room -= page.length;
    if (this.room >= 0 || mustBeHeld) return void this.pages.push(page);
    const [start, bytes] = [this.scratch.size, Buffer.from(JSON.stringify(page))];
    this.scratch.append(bytes);
    this.pages.push({ start, length: bytes.length });
  }

  /** For a list that grows an item at a time, and is read only by iterating. */
  push(item: Item): void {
    if (this.pushed.push(item) === PAGE_ITEMS) this.append(this.pushed.splice(0));
  }

  *[Symbol.iterator](): Generator<Item> {
    for (let index = 0; index < this.pageCount; index++) yield* this.page(index);
    yield* this.pushed;
  }

  page(index: number): readonly Item[] {
    const page = this.pages[index] ?? [];
    if (!('start' in page)) return page;
    const bytes = Buffer.allocUnsafe(page.length);
    this.scratch.read(bytes, page.start);
    return JSON.parse(bytes.toString());
  }

  close(): void {
    this.scratch.close();
  }
}
