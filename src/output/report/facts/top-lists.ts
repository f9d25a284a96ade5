import type { ValueColumns } from '../../../aggregate/columns.js';
import type { Cursor } from '../../../aggregate/cursor.js';
import { Highest, type Ranked } from './highest.js';
import type { Labels } from './labels.js';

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
