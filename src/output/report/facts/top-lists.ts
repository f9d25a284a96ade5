// The report's short lists: the highest rows by each measure, and the hosts.
import type { ValueColumns } from '../../../aggregate/columns.js';
import type { Cursor } from '../../../aggregate/cursor.js';
import { KeyCounter } from '../../../aggregate/key-counter.js';
import type { Workspace } from '../../../aggregate/merge.js';
import { hostOf, NO_HOST } from '../../../aggregate/row-key.js';
import { shortened } from '../markup/text.js';
import type { Labels } from './labels.js';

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

const LIST_LENGTH = 10;
const LISTED_COLUMNS = ['bytes', 'cache_misses', 'status_404'] as const;

export interface TopList {
  readonly by: 'requests' | (typeof LISTED_COLUMNS)[number];
  readonly top: readonly Ranked<string>[];
  /** Of all rows. */
  readonly total: number;
}

/** The highest rows by each measure that the rows have. They must come in key order, which settles ties. */
export class TopLists {
  private readonly lists;

  constructor(
    columns: ValueColumns,
    private readonly labels: Labels,
  ) {
    const measured = LISTED_COLUMNS.filter((name) => columns.indexOf(name) > 0);
    this.lists = (['requests', ...measured] as const).map((by) => ({
      by,
      at: columns.indexOf(by),
      highest: new Highest<() => string>(LIST_LENGTH),
    }));
  }

  add(row: Cursor): void {
    let label: (() => string) | undefined;
    for (const { at, highest } of this.lists) {
      const value = row.values[at] as number;
      if (!highest.admits(value)) continue;
      label ??= this.labels.later(row.key());
      highest.add(label, value);
    }
  }

  finish(totals: Float64Array): TopList[] {
    return this.lists.map(({ by, at, highest }) => ({
      by,
      top: highest.kept.map(({ item, value }) => ({ item: item(), value })),
      total: totals[at] ?? 0,
    }));
  }
}

const HOSTS_SHOWN = 8;
/** Keys that share this start have the same host. */
const ORIGIN = /^(?:[a-z][^:/?#]*:\/\/[^/?#]*)?\//;

export interface Hosts {
  readonly top: readonly Ranked<string>[];
  readonly count: number;
}

/** Adds up requests by host. Rows come in key order, so only the first of each run of one origin is parsed. */
export class HostCounter {
  private readonly counter: KeyCounter;
  private origin: string | undefined;
  private host = NO_HOST;
  private requests = 0;

  constructor(space: Workspace) {
    this.counter = new KeyCounter(space);
  }

  add(row: Cursor): void {
    if (!this.continuesRun(row)) {
      this.endRun();
      const key = row.key();
      this.origin = ORIGIN.exec(key)?.[0];
      this.host = hostOf(key);
    }
    this.requests += row.count;
  }

  async finish(): Promise<Hosts> {
    this.endRun();
    const top = new Highest<string>(HOSTS_SHOWN);
    let count = 0;
    await this.counter.each((host, requests) => {
      if (host !== NO_HOST) count++;
      if (top.admits(requests)) top.add(shortened(host), requests);
    });
    return { top: top.kept, count };
  }

  private continuesRun({ view, keyStart, keyEnd }: Cursor): boolean {
    const { origin } = this;
    if (origin === undefined || origin.length > keyEnd - keyStart) return false;
    for (let at = 0; at < origin.length; at++) if (view.getUint8(keyStart + at) !== origin.charCodeAt(at)) return false;
    return true;
  }

  private endRun(): void {
    if (this.requests > 0) this.counter.add(this.host, this.requests);
    this.requests = 0;
  }
}
