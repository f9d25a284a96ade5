// Writes a file for each period. Under `--state` it writes only those that have changed since they were last written.
import { Cursor, eachRow, Sections } from '../aggregate/cursor.js';
import { periodLabel, periodLength } from '../aggregate/periods.js';
import { shapeOf } from '../engine/job/job.js';
import type { Result } from '../engine/result.js';
import { addressOf, prepareFile } from '../output/period-target.js';
import { type ResultRow, resultSetOf, type Writer } from '../output/result-set.js';
import { rulesRecord } from '../state/rules-record.js';
import { writtenPeriods } from '../state/written-periods.js';
import { detach } from '../util/memoize.js';
import { plural } from '../util/messages.js';
import type { Invocation } from './invocation.js';

export interface PeriodFiles {
  readonly target: string;
  readonly write: Writer;
  /** The format and the ranking. */
  readonly settings: object;
  /** Only the periods before this one, as a key starts with it. */
  readonly before: string | undefined;
}

export async function writePeriodFiles(result: Result, files: PeriodFiles, invocation: Invocation): Promise<void> {
  const { target, write, before } = files;
  const record = await recordOf(result, files, invocation);
  const counts = await countsByPeriod(result);
  const due = [...counts].filter(
    ([period, count]) => record?.counts.get(period) !== count && (before === undefined || period < before),
  );
  if (due.length === 0) return;

  const resultSet = resultSetOf(result);
  const rows = new OnePeriod(resultSet.rows);
  for (const [period] of due) {
    result.space.signal?.throwIfAborted();
    rows.moveTo(periodLabel(period));
    const chunks = write({ ...resultSet, rows }, {});
    // The record must not outlast a power cut that the file does not, and an expired period has no other copy.
    await invocation.outputs.writeNow(prepareFile(target, rows.period), chunks, record !== undefined);
  }
  await record?.save(new Map([...[...record.counts].filter(([period]) => counts.has(period)), ...due]));
  invocation.logger.info({ files: due.length }, `${target}: wrote ${plural(due.length, 'file')}`);
}

async function recordOf(result: Result, { target, settings }: PeriodFiles, { options, stores, resources }: Invocation) {
  const { state } = options;
  if (state === undefined) return undefined;
  const store = await (await stores.of(state)).stateStore(state, resources.tempDir);
  // The record outlasts `rm state/*`, after which other rules may give the same counts.
  const rules = result.job ? rulesRecord(result.job) : shapeOf(result);
  return writtenPeriods(store, addressOf(target, await stores.of(target)), { ...settings, rules });
}

/** In order of time. */
async function countsByPeriod({ storedRows, periods, space }: Result): Promise<Map<string, number>> {
  const length = periodLength(periods);
  const [counts, sections] = [new Map<string, number>(), new Sections(length)];
  let period = '';
  const visit = (row: Cursor) => {
    if (sections.startsAt(row)) period = detach(row.key().slice(0, length));
    counts.set(period, (counts.get(period) ?? 0) + row.count);
  };
  await eachRow(storedRows(), visit, space.signal);
  return counts;
}

/** The rows of one period after another. A period has none if `top` or `minCount` has left out all of them. */
class OnePeriod extends Cursor {
  period = '';
  private hasRow: boolean;
  private isShown = false;

  constructor(private readonly all: ResultRow) {
    super(all.columns);
    this.hasRow = all.next();
  }

  moveTo(period: string): void {
    // Labels with an offset do not sort by time.
    const start = Date.parse(period);
    while (this.hasRow && Date.parse(this.all.period as string) < start) {
      this.period = this.all.period as string;
      while (this.next());
    }
    this.period = period;
  }

  next(): boolean {
    if (this.isShown) this.hasRow = this.all.next();
    this.isShown = this.hasRow && this.all.period === this.period;
    if (this.isShown) this.showRowOf(this.all);
    return this.isShown;
  }
}
