// Tries out on all rows what stripping some parameters would do.
import { ValueColumns } from '../../aggregate/columns.js';
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { KeyCounter } from '../../aggregate/key-counter.js';
import { RowFinder, splitAtTab, type UrlRows } from '../url-rows.js';
import { addMisses, addSavings, MISS_COLUMNS, missesReader, noCacheCost } from './misses.js';
import { cutUrl, QueryRows, withoutNames } from './query-rows.js';

/** Each trial copies the URL. */
const MAX_TRIAL_BYTES = 256 * 1024;

export class Trial {
  /** By how many the rows would fall. */
  rowsMerged = 0;
  /** Rows that would fall into a URL that was also requested without these parameters. */
  rowsAlsoWithout = 0;
  /** Some rows were too long to try, so the figures are lower bounds. */
  isEstimate = false;
  readonly cache = noCacheCost();

  constructor(
    readonly number: number,
    readonly names: ReadonlySet<string>,
  ) {}
}

export class Trials {
  private readonly byNames = new Map<string, Trial>();
  private readonly withName = new Map<string, Trial[]>();

  /** Its figures are there once the trials have run. */
  of(names: readonly string[]): Trial {
    const key = names.toSorted().join('&');
    const known = this.byNames.get(key);
    if (known) return known;
    const trial = new Trial(this.byNames.size, new Set(names));
    this.byNames.set(key, trial);
    for (const name of names) this.withName.set(name, [...(this.withName.get(name) ?? []), trial]);
    return trial;
  }

  async run({ allRows, columns, space }: UrlRows): Promise<void> {
    const counter = new KeyCounter(space, new ValueColumns(MISS_COLUMNS));
    const missesIn = missesReader(columns);
    const queryRows = new QueryRows({ allRows, columns });
    const tryRow = (row: Cursor) => {
      const url = row.key();
      const cut = cutUrl(url);
      if (!cut) return;
      const misses = missesIn(row.values);
      const trials = new Set<Trial>();
      for (const { name } of cut.pairs) for (const trial of this.withName.get(name) ?? []) trials.add(trial);
      for (const trial of trials) {
        addMisses(trial.cache, misses);
        if (trials.size * url.length > MAX_TRIAL_BYTES) trial.isEstimate = true;
        else if (!queryRows.isAlone) counter.add(`${withoutNames(cut, trial.names)}\t${trial.number}`, misses);
      }
    };
    await eachRow(queryRows, tryRow, space.signal);

    const trials = [...this.byNames.values()];
    const rows = new RowFinder(allRows());
    const addUp = (merged: Cursor) => {
      const [, number] = splitAtTab(merged.key());
      const trial = trials[Number(number)] as Trial;
      const isAlsoWithout = rows.find(merged) !== undefined;
      trial.rowsMerged += isAlsoWithout ? merged.count : merged.count - 1;
      if (isAlsoWithout) trial.rowsAlsoWithout += merged.count;
      addSavings(trial.cache, merged.values, isAlsoWithout);
    };
    await eachRow((await counter.rows())(), addUp, space.signal);
  }
}
