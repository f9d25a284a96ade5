import { Cursor } from '../../../aggregate/cursor.js';
import { RawUrlFinder } from '../../../aggregate/raw-urls.js';
import type { UrlRows } from '../../../analysis/url-rows.js';

/** Asked at the start of each row. What it returns, if anything, is shown each of that row's spellings. */
export type RawUrlWatcher = (row: Cursor) => ((spelled: Cursor) => void) | undefined;

/** The rows, each with the number of its spellings. It makes no strings, as there can be millions. */
export class JoinedRows extends Cursor {
  /** How many this row has. */
  spellings = 0;
  /** Some of this row's requests come from a saved tally, which keeps no spellings. */
  hasUnspelled = false;
  private readonly rows: Cursor;
  private readonly finder: RawUrlFinder;
  private visit: ReturnType<RawUrlWatcher>;

  constructor(
    { allRows, rawUrlRows, columns }: Pick<UrlRows, 'allRows' | 'rawUrlRows' | 'columns'>,
    private readonly watch?: RawUrlWatcher,
  ) {
    super(columns);
    this.rows = allRows();
    this.finder = new RawUrlFinder(rawUrlRows());
  }

  next(): boolean {
    if (!this.rows.next()) return false;
    this.showRowOf(this.rows);
    this.visit = this.watch?.(this);
    this.spellings = 0;
    this.hasUnspelled = !this.finder.eachOf(this.rows, this.see);
    return true;
  }

  private readonly see = (spelled: Cursor): void => {
    this.spellings++;
    this.visit?.(spelled);
  };
}
