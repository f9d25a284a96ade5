// Compares two counts. Each side's rows go to disk before the other is counted, so both can have all of the memory.

import { CHANGE_COLUMNS, Changes } from '../aggregate/changes.js';
import { type Cursor, SortedRowsCursor, sizeOf } from '../aggregate/cursor.js';
import type { Workspace } from '../aggregate/merge.js';
import { RowsThat, rank } from '../aggregate/rank.js';
import type { Job } from '../engine/job/job.js';
import type { Summary } from '../engine/summary.js';
import { type DataFormat, writerFor } from '../output/formats.js';
import type { ResultSet } from '../output/result-set.js';
import type { Input } from '../sources/expand.js';
import { checkComparable, shareLists } from '../state/comparable.js';
import { LISTS_CHANGED } from '../state/merge.js';
import { option } from '../util/messages.js';
import { Scratch } from '../util/scratch.js';
import { type OpenSide, openSide, rowsOfSide, type Side } from './diff-sides.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';
import { checkRowsEnding, outputFormatOf, writeOptionsOf } from './output-choice.js';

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

function formatOf(invocation: Invocation): DataFormat {
  const format = outputFormatOf(invocation);
  if (format === 'html')
    throw misuse(`a comparison has no report. Choose another ${option('outputFormat')}, such as csv`);
  return format;
}

export async function diff(inputs: SideInputs, invocation: Invocation): Promise<Difference> {
  const { options, resources } = invocation;
  formatOf(invocation);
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
  const grouped = invocation.options.by ? undefined : tallies.find(({ by }) => by !== 'url');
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
  const leading = CHANGE_COLUMNS.afterCount.map((column, index) => ({ ...column, at: index + 1 }));
  const resultSet = () => ({ rows: rows(), hasPeriods: false, periodWidth: 0, leading, by, trailing: [], greatest });
  return { summary, resultSet, close: () => space.scratch.close() };
}

export async function deliverDifference(
  { summary, resultSet }: Difference,
  invocation: Invocation,
): Promise<DiffSummary> {
  const { options, outputs, frontEnd, logger } = invocation;
  frontEnd.progress?.clear();
  checkRowsEnding(options, logger);
  const write = await writerFor(formatOf(invocation));
  if (invocation.writesResult) await outputs.writeData(options.output, write(resultSet(), writeOptionsOf(invocation)));
  await invocation.conclude(summary);
  return summary;
}
