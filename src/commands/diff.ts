// Compares two counts. Each side's rows go to disk before the other is counted, so both can have all of the memory.
import { ValueColumns } from '../aggregate/columns.js';
import { Cursor, compareKeys, type SortedRows, SortedRowsCursor, sizeOf } from '../aggregate/cursor.js';
import { isByUrl } from '../aggregate/dimensions.js';
import { withoutCells } from '../aggregate/finishing.js';
import { BY_KEY, mergeDown, mergeSorted, spillInTurns, type Workspace } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import { RowsThat, rank } from '../aggregate/rank.js';
import { regrouped } from '../aggregate/table.js';
import { Lookahead } from '../decode/lookahead.js';
import { TALLY_START } from '../decode/text.js';
import type { Counted } from '../engine/engine.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import { finish } from '../engine/result.js';
import { countListing } from '../engine/runs.js';
import type { Summary } from '../engine/stats-collector.js';
import { keyColumns, type ResultSet } from '../output/result-set.js';
import { type Input, Listing } from '../sources/listing.js';
import { checkComparable, keyChange, type NamedTally, shareLists } from '../state/comparable.js';
import { LISTS_CHANGED, mergeTallies } from '../state/merge.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { outputFormatOf, rowsAsBytes } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

/** In the place of the count is the size of the change, which such rows are ranked by. */
const CHANGE_COLUMNS = new ValueColumns([
  { name: 'old', type: 'count', addsUp: 'sum' },
  { name: 'new', type: 'count', addsUp: 'sum' },
]);

/** The keys whose counts differ between two cursors that are in key order. */
class Changes extends Cursor {
  private hasOld = true;
  private hasNew = true;
  /** Negative where the key that is shown is only old, positive where it is only new, and zero where it is both. */
  private side = 0;

  constructor(
    private readonly old: Cursor,
    private readonly now: Cursor,
  ) {
    super(CHANGE_COLUMNS);
  }

  next(): boolean {
    const { old, now, values } = this;
    for (;;) {
      if (this.side <= 0) this.hasOld = old.next();
      if (this.side >= 0) this.hasNew = now.next();
      if (!this.hasOld && !this.hasNew) return false;
      this.side = !this.hasNew ? -1 : !this.hasOld ? 1 : compareKeys(old, now);
      const before = this.side <= 0 ? old.count : 0;
      const after = this.side >= 0 ? now.count : 0;
      if (before === after) continue;
      this.showKeyOf(this.side <= 0 ? old : now);
      values[0] = Math.abs(after - before);
      values[1] = before;
      values[2] = after;
      return true;
    }
  }
}

// One side of a comparison: logs or saved tallies, brought to rows in key order on disk.

interface SavedSide {
  readonly tally: NamedTally;
  readonly counted: Counted;
}

type OpenSide = SavedSide | { readonly logs: Listing };

interface Side {
  readonly rows: SortedRows;
  readonly columns: ValueColumns;
  readonly summary: Summary;
}

const EVERY_ROW = { sort: 'url', top: Number.POSITIVE_INFINITY, minCount: 0 } as const;

/** Its first input decides whether it is logs or tallies. */
async function openSide(inputs: readonly Input[], invocation: Invocation): Promise<OpenSide> {
  const { resources, stores, logger } = invocation;
  let listing = await invocation.list(inputs);
  for await (const [first] of listing) {
    if (!first) continue;
    const bytes = new Lookahead(stores.read(first));
    const isTally = (await bytes.peek(TALLY_START.length)).toString('latin1') === TALLY_START;
    // A stream can be read only once, so it goes on from what was looked at.
    if (first.stream)
      listing = Listing.of(
        (await listing.all()).with(0, { ...first, stream: { ...first.stream, read: () => bytes } }),
        resources,
      );
    else bytes.close();
    if (!isTally) break;
    const { counted, provenance } = await mergeTallies(await listing.all(), { resources, stores, logger });
    return { tally: { name: first.name, ...provenance, ...shapeOf(counted) }, counted };
  }
  return { logs: listing };
}

async function rowsOfSide(side: OpenSide, job: Job, invocation: Invocation, space: Workspace): Promise<Side> {
  const options = { ...invocation.engineOptions(), spillsRows: true };
  const counted = 'logs' in side ? await countListing(side.logs, job, options) : await asComparable(side, job, space);
  const result = await finish(counted, { ...options, ranking: EVERY_ROW });
  try {
    return { rows: await spillInTurns(result.allRows(), space), columns: result.columns, summary: result.summary };
  } finally {
    result.close();
  }
}

/** A tally's counts under the job's keys, without the rows that the job filters. */
async function asComparable({ tally, counted }: SavedSide, job: Job, space: Workspace): Promise<Counted> {
  const keyOf = keyChange(tally, job);
  if (!keyOf) return counted;
  const { metrics, stats } = counted;
  const columns = columnsOf(metrics);
  const rows = withoutCells(mergeSorted(await mergeDown(counted.sorted, columns, BY_KEY, space), columns), metrics);
  let filtered = 0;
  const keyOrFiltered = (key: string) => {
    const kept = keyOf(key);
    if (kept === undefined) filtered += rows.count;
    return kept;
  };
  const sorted = [await spillInTurns((await regrouped(rows, keyOrFiltered, space))(), space)];
  const left = { counted: stats.counted - filtered, filtered: stats.filtered + filtered };
  return { ...counted, ...shapeOf(job), metrics, sorted, stats: { ...stats, ...left } };
}

/** The numbers of rows are those before `only` and `top`. */
export interface DiffSummary {
  readonly old: Summary;
  readonly new: Summary;
  /** Rows that only the new side has. */
  readonly added: number;
  readonly removed: number;
  /** Rows that both have, with different counts. */
  readonly changed: number;
}

export type SideInputs = readonly [old: readonly Input[], now: readonly Input[]];

/** It holds temporary files until it is closed. */
export interface Difference {
  readonly summary: DiffSummary;
  resultSet(): ResultSet;
  close(): void;
}

/** The tables that regroup two tallies may still be in memory while the changes are ranked. */
const SHARES_OF_MEMORY = 3;

export async function diff(inputs: SideInputs, invocation: Invocation): Promise<Difference> {
  const { options, resources } = invocation;
  if (outputFormatOf(invocation).isReport)
    throw misuse(`a comparison has no report. Choose another ${option('outputFormat')}, such as csv`);
  if (inputs[0].some((input) => (input === '-' || typeof input !== 'string') && inputs[1].includes(input)))
    throw misuse('a stream can be read only once, so it cannot be both sides. Name a file for one of them');
  const scratch = new Scratch(resources.tempDir);
  const space = { scratch, signal: options.signal, memoryBytes: Math.floor(resources.finishBytes / SHARES_OF_MEMORY) };
  const open: OpenSide[] = [];
  try {
    for (const side of inputs) open.push(await openSide(side, invocation));
    const job = await jobFor(open, invocation);
    const sides = new Map<OpenSide, Side>();
    // Logs go first, while no table of a tally takes up memory.
    for (const side of open.toSorted((a, b) => Number('tally' in a) - Number('tally' in b)))
      sides.set(side, await rowsOfSide(side, job, invocation, space));
    const [old, now] = open.map((side) => sides.get(side)) as [Side, Side];
    return await compare(old, now, job, invocation, space);
  } catch (error) {
    scratch.close();
    throw error;
  } finally {
    for (const side of open) if ('tally' in side) side.counted.close();
  }
}

async function jobFor(sides: readonly OpenSide[], invocation: Invocation): Promise<Job> {
  const tallies = sides.flatMap((side) => ('tally' in side ? [side.tally] : []));
  const hasLogs = tallies.length < sides.length;
  const own = await invocation.job();
  // A tally by host cannot be split up again, so unless told otherwise the other side is grouped as it is.
  const grouped = invocation.options.by ? undefined : tallies.find(({ by }) => !isByUrl(by));
  const job = grouped ? { ...own, by: grouped.by, depth: grouped.rules.depth as number | undefined } : own;
  checkComparable(tallies, job, hasLogs);
  if (!shareLists(tallies, hasLogs)) invocation.logger.warn({}, LISTS_CHANGED);
  return job;
}

const kindOf = ({ values: [, old, now] }: Cursor) => (old === 0 ? 'added' : now === 0 ? 'removed' : 'changed');

async function compare(
  old: Side,
  now: Side,
  { by }: Job,
  { options }: Invocation,
  space: Workspace,
): Promise<Difference> {
  const { only, top = Number.POSITIVE_INFINITY } = options;
  const summary = { old: old.summary, new: now.summary, added: 0, removed: 0, changed: 0 };
  const cursorOf = ({ rows, columns }: Side) => new SortedRowsCursor(rows, columns);
  const changes = new RowsThat(new Changes(cursorOf(old), cursorOf(now)), (row) => {
    const kind = kindOf(row);
    summary[kind]++;
    return only === undefined || kind === only;
  });
  const bytes =
    sizeOf(old.rows) + sizeOf(now.rows) + (old.summary.distinct + now.summary.distinct) * CHANGE_COLUMNS.headBytes;
  // Ranked by count, the rows are asked for only once.
  const input = { rows: () => changes, bytes, sectionLength: 0 };
  const { rows, greatest } = await rank(input, { sort: 'count', top, minCount: 0 }, space);
  const columns = [
    ...CHANGE_COLUMNS.afterCount.map((column, index) => ({ ...column, at: index + 1 })),
    ...keyColumns(by),
  ];
  const resultSet = () => ({ rows: rows(), hasPeriods: false, periodWidth: 0, leading: 2, columns, greatest });
  return { summary, resultSet, close: () => space.scratch.close() };
}

export async function deliverDifference(
  { summary, resultSet }: Difference,
  invocation: Invocation,
): Promise<DiffSummary> {
  const rows = rowsAsBytes(() => [resultSet()], invocation);
  if (invocation.writesResult) await invocation.outputs.writeData(invocation.options.output, rows);
  return invocation.conclude(summary);
}
