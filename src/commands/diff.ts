// Compares two counts. Each side's rows go to disk before the other is counted, so both can have all of the memory.
import type { PlacedColumn, ValueColumns } from '../aggregate/columns.js';
import { type Cursor, type SortedRows, SortedRowsCursor, sizeOf } from '../aggregate/cursor.js';
import { changeAfterMerge, dimensionNamed, isByUrl } from '../aggregate/dimensions.js';
import { spillInTurns, type Workspace } from '../aggregate/merge.js';
import { columnsOf, finishedColumnsOf, rankNamed, shownColumnsOf } from '../aggregate/metrics.js';
import { periodLength } from '../aggregate/periods.js';
import { RowsThat, rank } from '../aggregate/rank.js';
import { renamingsFor } from '../aggregate/table.js';
import { Changes, pairedColumns } from '../analysis/changes.js';
import type { Counted } from '../engine/engine.js';
import type { Job } from '../engine/job/job.js';
import { finish, type Result } from '../engine/result.js';
import type { Summary } from '../engine/stats-collector.js';
import { keyColumns, type ResultSet } from '../output/result-set.js';
import type { Input } from '../sources/listing.js';
import { checkComparable, shareLists } from '../state/comparable.js';
import { LISTS_CHANGED } from '../state/merge.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { TimeZone } from '../util/time.js';
import { outputFormatOf, rowsAsBytes } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';
import { countedOf, mergedRows, type OpenSide, openSide } from './sides.js';

/** The finished rows of one side, in key order on disk. */
interface Side {
  readonly rows: SortedRows;
  readonly columns: ValueColumns;
  /** The columns of the job's metrics. */
  readonly shown: readonly PlacedColumn[];
  readonly summary: Summary;
  /** Undefined where it has no rows. */
  readonly hasHosts: boolean | undefined;
}

const EVERY_ROW = { sort: 'url', top: Number.POSITIVE_INFINITY, minCount: 0 } as const;

const SLASH = 0x2f;

async function storedSides(
  counts: readonly Counted[],
  job: Job,
  { resources }: Invocation,
  space: Workspace,
): Promise<Side[]> {
  // Routes are learned from both sides together, so that one endpoint has one name.
  const all = [];
  for (const counted of changeAfterMerge(job.by) ? counts : [])
    all.push({ rows: await mergedRows(counted, space), periodLength: periodLength(counted.periods) });
  const renamings = all.length > 0 ? await renamingsFor(all, job.by, space) : undefined;
  const sides: Side[] = [];
  for (const counted of counts) {
    const result = await finish(counted, { resources, signal: space.signal, ranking: EVERY_ROW, renamings });
    try {
      for (const digit of job.periods ? ['0', '1'] : [undefined])
        sides.push(await storedSide(result, job, space, digit));
    } finally {
      result.close();
    }
  }
  return sides;
}

/** With `side`, only the rows whose keys start with that digit. The other requests are then filtered, as by a time. */
async function storedSide(result: Result, job: Job, space: Workspace, side?: string): Promise<Side> {
  const columns = finishedColumnsOf(result.metrics);
  let [distinct, counted, hasHosts] = [0, 0, false];
  const own = new RowsThat(
    result.finishedRows(),
    ({ view, keyStart, count }) => {
      if (side !== undefined && view.getUint8(keyStart) !== side.charCodeAt(0)) return false;
      [distinct, counted] = [distinct + 1, counted + count];
      hasHosts ||= view.getUint8(keyStart + (side?.length ?? 0)) !== SLASH;
      return true;
    },
    side?.length,
  );
  const rows = await spillInTurns(own, space);
  const shown = shownColumnsOf(job.metrics).map((column) => ({ ...column, at: columns.indexOf(column.name) }));
  const filtered = result.summary.filtered + result.summary.counted - counted;
  return {
    rows,
    columns,
    shown,
    summary: { ...result.summary, counted, filtered, distinct },
    hasHosts: distinct > 0 ? hasHosts : undefined,
  };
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

/** The old side and the new one, or under `at` the one list of inputs. */
export type SideInputs = readonly (readonly Input[])[];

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
  const format = outputFormatOf(invocation);
  if (format.needsCells)
    throw misuse(`${format.name} is for counts, not for a comparison. Choose another format, such as csv or json`);
  if (format.isReport)
    throw misuse(`a comparison has no report. Choose another ${option('outputFormat')}, such as csv`);
  if (inputs.length !== (options.at ? 1 : 2))
    throw misuse(`a comparison needs an old input and a new one, or else any inputs and a time in ${option('at')}`);
  if (inputs[0]?.some((input) => (input === '-' || typeof input !== 'string') && inputs[1]?.includes(input)))
    throw misuse('a stream can be read only once, so it cannot be both sides. Name a file for one of them');
  const scratch = new Scratch(resources.tempDir);
  const space = { scratch, signal: options.signal, memoryBytes: Math.floor(resources.finishBytes / SHARES_OF_MEMORY) };
  const open: OpenSide[] = [];
  const counts = new Map<OpenSide, Counted>();
  try {
    const own = await invocation.job();
    for (const side of inputs) open.push(await openSide(side, own, invocation));
    const job = jobFor(open, own, invocation);
    // Logs go first, while no table of a tally takes up memory.
    for (const side of open.toSorted((a, b) => Number('tally' in a) - Number('tally' in b)))
      counts.set(side, await countedOf(side, job, invocation, space));
    const [old, now] = (await storedSides(
      open.flatMap((side) => counts.get(side) ?? []),
      job,
      invocation,
      space,
    )) as [Side, Side];
    for (const warning of warningsOf(old, now, job)) invocation.logger.warn({}, warning);
    return await compare(old, now, job, invocation, space);
  } catch (error) {
    scratch.close();
    throw error;
  } finally {
    for (const side of open) ('tally' in side ? side.counted : counts.get(side))?.close();
  }
}

function jobFor(sides: readonly OpenSide[], own: Job, { options, logger, frontEnd }: Invocation): Job {
  const tallies = sides.flatMap((side) => ('tally' in side ? [side.tally] : []));
  if (options.at) {
    if (tallies[0])
      throw misuse(`${tallies[0].name} is a saved tally, which ${option('at')} cannot divide. Name its logs`);
    return {
      ...own,
      periods: { per: 'side', at: options.at.at(new TimeZone(options.timezone), frontEnd.clock.now()) },
    };
  }
  const counted = sides.find((side) => 'logs' in side);
  // A tally by host cannot be split up again, so unless told otherwise the other side is grouped as it is.
  const grouped = options.by ? undefined : tallies.find(({ by }) => !isByUrl(by));
  const job = grouped ? { ...own, by: grouped.by, depth: grouped.rules.depth as number | undefined } : own;
  checkComparable(tallies, job, counted && (counted.list === undefined ? 'logs' : 'lists'));
  if (!shareLists(tallies, counted !== undefined)) logger.warn({}, LISTS_CHANGED);
  return job;
}

function warningsOf(old: Side, now: Side, { by: [first], periods }: Job): string[] {
  if (periods?.at !== undefined && (old.summary.counted === 0) !== (now.summary.counted === 0)) {
    const where = `${old.summary.counted === 0 ? 'from' : 'before'} ${new Date(periods.at).toISOString()}`;
    return [
      `all requests are ${where}, so there is nothing to compare them with. Check ${option('at')} and ${option('timezone')}`,
    ];
  }
  const isLopsided = first && dimensionNamed(first).hasOrigin && old.hasHosts === !(now.hasHosts ?? old.hasHosts);
  return isLopsided && !periods
    ? [
        `only the ${old.hasHosts ? 'old' : 'new'} side has hosts, so no row is on both. Compare them with ${option('by', 'path')}`,
      ]
    : [];
}

const kindOf = ({ values: [, old, now] }: Cursor) =>
  old === now ? undefined : old === 0 ? 'added' : now === 0 ? 'removed' : 'changed';

async function compare(
  old: Side,
  now: Side,
  { by }: Job,
  { options }: Invocation,
  space: Workspace,
): Promise<Difference> {
  const { only, top = Number.POSITIVE_INFINITY, rankBy = 'count' } = options;
  const summary = { old: old.summary, new: now.summary, added: 0, removed: 0, changed: 0 };
  const rowsOf = ({ rows, columns, shown }: Side) => ({ rows: new SortedRowsCursor(rows, columns), shown });
  const { metrics, column: name } = rankNamed(rankBy);
  const isSum = columnsOf(metrics).afterCount.some((column) => column.name === name && column.addsUp === 'sum');
  const changes = new RowsThat(new Changes(rowsOf(old), rowsOf(now), name ? { name, isSum } : undefined), (row) => {
    const kind = kindOf(row);
    if (kind) summary[kind]++;
    return only === undefined ? kind !== undefined || old.shown.length > 0 : kind === only;
  });
  const bytes =
    sizeOf(old.rows) + sizeOf(now.rows) + (old.summary.distinct + now.summary.distinct) * changes.columns.headBytes;
  // Ranked by count, the rows are asked for only once.
  const input = { rows: () => changes, bytes, sectionLength: 0 };
  const { rows, greatest } = await rank(input, { sort: 'count', top, minCount: 0 }, space);
  const paired = pairedColumns(old.shown);
  const columns = [...paired.slice(0, 2), ...keyColumns(by), ...paired.slice(2)];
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
