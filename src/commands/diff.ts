// Compares two counts. Each side's rows go to disk before the other is counted, so both can have all of the memory.
import { splitCells } from '../aggregate/cells.js';
import type { PlacedColumn, ValueColumns } from '../aggregate/columns.js';
import { type Cursor, type SortedRows, SortedRowsCursor, sizeOf } from '../aggregate/cursor.js';
import { dimensionNamed, isByUrl } from '../aggregate/dimensions.js';
import { BY_KEY, mergeDown, mergeSorted, spillInTurns, type Workspace } from '../aggregate/merge.js';
import { columnsOf, finishedColumnsOf, rankNamed, shownColumnsOf } from '../aggregate/metrics.js';
import { RowsThat, rank } from '../aggregate/rank.js';
import { regrouped } from '../aggregate/table.js';
import { Changes, pairedColumns } from '../analysis/changes.js';
import { TALLY_START } from '../decode/containers.js';
import { Lookahead } from '../decode/lookahead.js';
import { openInput } from '../decode/open.js';
import type { Counted } from '../engine/engine.js';
import { isOfUrlLists, withoutRequestFilters } from '../engine/job/filters.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import { finish, type Result } from '../engine/result.js';
import { countListing } from '../engine/runs.js';
import type { Summary } from '../engine/stats-collector.js';
import { keyColumns, type ResultSet } from '../output/result-set.js';
import { type Input, Listing } from '../sources/listing.js';
import { checkComparable, keyChange, type NamedTally, shareLists } from '../state/comparable.js';
import { LISTS_CHANGED, mergeTallies } from '../state/merge.js';
import { MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { TimeZone } from '../util/time.js';
import { outputFormatOf, rowsAsBytes } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

// One side of a comparison: logs or saved tallies, brought to rows in key order on disk.

interface SavedSide {
  readonly tally: NamedTally;
  readonly counted: Counted;
}

interface SideOfLogs {
  readonly logs: Listing;
  /** Its name, if it is a sitemap or a list of URLs. Those tell of no requests, so only filters on URLs apply. */
  readonly list?: string | undefined;
}

type OpenSide = SavedSide | SideOfLogs;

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

/** Its first input decides whether it is logs, lists or tallies. */
async function openSide(inputs: readonly Input[], { input }: Job, invocation: Invocation): Promise<OpenSide> {
  const { resources, stores, logger } = invocation;
  let listing = await invocation.list(inputs);
  for await (const [first] of listing) {
    if (!first) continue;
    const bytes = new Lookahead(stores.read(first));
    const head = Buffer.from(await bytes.peek(MIB));
    const isTally = head.toString('latin1', 0, TALLY_START.length) === TALLY_START;
    // A stream can be read only once, so it goes on from what was looked at.
    if (first.stream)
      listing = Listing.of(
        (await listing.all()).with(0, { ...first, stream: { ...first.stream, read: () => bytes } }),
        resources,
      );
    else bytes.close();
    if (!isTally) {
      // Whatever is wrong with it will be told when it is counted.
      const opened = await openInput(head, first.name, input).catch(() => undefined);
      opened?.close();
      return { logs: listing, list: opened && isOfUrlLists([opened.layout.format]) ? first.name : undefined };
    }
    const { counted, provenance } = await mergeTallies(await listing.all(), { resources, stores, logger });
    return {
      tally: {
        name: first.name,
        ...provenance,
        ...shapeOf(counted),
        isOfLists: isOfUrlLists(Object.keys(counted.stats.formats)),
      },
      counted,
    };
  }
  return { logs: listing };
}

async function resultOf(side: OpenSide, job: Job, invocation: Invocation, space: Workspace): Promise<Result> {
  const options = { ...invocation.engineOptions(), spillsRows: true, ranking: EVERY_ROW };
  if ('tally' in side) return finish(await asComparable(side, job, space), options);
  if (side.list === undefined) return finish(await countListing(side.logs, job, options), options);
  const select = withoutRequestFilters(job.select);
  const counted = await countListing(side.logs, { ...job, select, optionalMetrics: job.metrics }, options);
  const spared = Object.entries(job.select).flatMap(([name, value]) =>
    value !== undefined && !(name in select) ? option(name) : [],
  );
  if (spared.length === 0) return finish(counted, options);
  if (isOfUrlLists(Object.keys(counted.stats.formats))) {
    invocation.logger.info({}, `${side.list} is a list of URLs, so it is not filtered by ${spared.join(', ')}`);
    return finish(counted, options);
  }
  counted.close();
  throw misuse(
    `${side.list} is a list of URLs, which ${spared.join(', ')} cannot filter, but it has logs beside it. Name only one kind`,
  );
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

/** A tally's counts under the job's keys, without the rows that the job filters. */
async function asComparable({ tally, counted }: SavedSide, job: Job, space: Workspace): Promise<Counted> {
  const keyOf = keyChange(tally, job);
  if (!keyOf) return counted;
  const { metrics, stats } = counted;
  const columns = columnsOf(metrics);
  const rows = mergeSorted(await mergeDown(counted.sorted, columns, BY_KEY, space), columns);
  let filtered = 0;
  const keyOrFiltered = (key: string) => {
    const [rowKey, cells] = splitCells(key);
    const kept = keyOf(rowKey);
    if (kept === undefined) filtered += rows.count;
    return kept === undefined ? undefined : kept + cells;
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
  if (outputFormatOf(invocation).isReport)
    throw misuse(`a comparison has no report. Choose another ${option('outputFormat')}, such as csv`);
  if (inputs.length !== (options.at ? 1 : 2))
    throw misuse(`a comparison needs an old input and a new one, or else any inputs and a time in ${option('at')}`);
  if (inputs[0]?.some((input) => (input === '-' || typeof input !== 'string') && inputs[1]?.includes(input)))
    throw misuse('a stream can be read only once, so it cannot be both sides. Name a file for one of them');
  const scratch = new Scratch(resources.tempDir);
  const space = { scratch, signal: options.signal, memoryBytes: Math.floor(resources.finishBytes / SHARES_OF_MEMORY) };
  const open: OpenSide[] = [];
  try {
    const own = await invocation.job();
    for (const side of inputs) open.push(await openSide(side, own, invocation));
    const job = jobFor(open, own, invocation);
    const sides = new Map<OpenSide, Side[]>();
    // Logs go first, while no table of a tally takes up memory.
    for (const side of open.toSorted((a, b) => Number('tally' in a) - Number('tally' in b))) {
      const result = await resultOf(side, job, invocation, space);
      const stored: Side[] = [];
      try {
        for (const digit of options.at ? ['0', '1'] : [undefined])
          stored.push(await storedSide(result, job, space, digit));
      } finally {
        result.close();
      }
      sides.set(side, stored);
    }
    const [old, now] = open.flatMap((side) => sides.get(side)) as [Side, Side];
    for (const warning of warningsOf(old, now, job)) invocation.logger.warn({}, warning);
    return await compare(old, now, job, invocation, space);
  } catch (error) {
    scratch.close();
    throw error;
  } finally {
    for (const side of open) if ('tally' in side) side.counted.close();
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
