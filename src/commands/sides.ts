// Inputs that may be logs, lists of URLs or saved tallies, as each side of a comparison may.
import { splitCells } from '../aggregate/cells.js';
import type { Cursor } from '../aggregate/cursor.js';
import { BY_KEY, mergeDown, mergeSorted, spillInTurns, type Workspace } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import { regrouped } from '../aggregate/table.js';
import { TALLY_START } from '../decode/containers.js';
import { Lookahead } from '../decode/lookahead.js';
import { openInput } from '../decode/open.js';
import type { Counted } from '../engine/engine.js';
import { isOfUrlLists, withoutRequestFilters } from '../engine/job/filters.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import { countListing } from '../engine/runs.js';
import { type Input, Listing } from '../sources/listing.js';
import { keyChange, type NamedTally } from '../state/comparable.js';
import { mergeTallies } from '../state/merge.js';
import { MIB } from '../util/limits.js';
import { option } from '../util/messages.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

interface SavedSide {
  readonly tally: NamedTally;
  readonly counted: Counted;
}

interface SideOfLogs {
  readonly logs: Listing;
  /** Its name, if it is a sitemap or a list of URLs. Those tell of no requests, so only filters on URLs apply. */
  readonly list?: string | undefined;
}

export type OpenSide = SavedSide | SideOfLogs;

/** Its first input decides whether it is logs, lists or tallies. */
export async function openSide(inputs: readonly Input[], { input }: Job, invocation: Invocation): Promise<OpenSide> {
  const { resources, stores } = invocation;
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
    const { counted, provenance } = await mergeTallies(await listing.all(), invocation.engineOptions());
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

export async function countedOf(side: OpenSide, job: Job, invocation: Invocation, space: Workspace): Promise<Counted> {
  const options = { ...invocation.engineOptions(), spillsRows: true };
  if ('tally' in side) return tallyUnder(job, side, space);
  if (side.list === undefined) return countListing(side.logs, job, options);
  const select = withoutRequestFilters(job.select);
  const counted = await countListing(side.logs, { ...job, select, optionalMetrics: job.metrics }, options);
  const spared = Object.entries(job.select).flatMap(([name, value]) =>
    value !== undefined && !(name in select) ? option(name) : [],
  );
  if (spared.length === 0) return counted;
  if (isOfUrlLists(Object.keys(counted.stats.formats))) {
    invocation.logger.info({}, `${side.list} is a list of URLs, so it is not filtered by ${spared.join(', ')}`);
    return counted;
  }
  counted.close();
  throw misuse(
    `${side.list} is a list of URLs, which ${spared.join(', ')} cannot filter, but it has logs beside it. Name only one kind`,
  );
}

/** Gives a function that steps through counted rows, merged, each time that it is called. */
export async function mergedRows({ sorted, metrics }: Counted, space: Workspace): Promise<() => Cursor> {
  const columns = columnsOf(metrics);
  const few = await mergeDown(sorted, columns, BY_KEY, space);
  return () => mergeSorted(few, columns);
}

/** A tally's counts under the job's keys, without the rows that the job filters. */
async function tallyUnder(job: Job, { tally, counted }: SavedSide, space: Workspace): Promise<Counted> {
  const keyOf = keyChange(tally, job);
  if (!keyOf) return counted;
  const { metrics, stats } = counted;
  const rows = (await mergedRows(counted, space))();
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
