// One side of a comparison: logs or saved tallies, brought to rows in key order on disk.

import type { ValueColumns } from '../aggregate/columns.js';
import { eachRow, type SortedRows } from '../aggregate/cursor.js';
import { KeyCounter } from '../aggregate/key-counter.js';
import { BY_KEY, mergeDown, mergeSorted, spillInTurns, type Workspace } from '../aggregate/merge.js';
import { columnsOf } from '../aggregate/metrics.js';
import { TALLY_START } from '../decode/decompress.js';
import { Lookahead } from '../decode/lookahead.js';
import { countListing } from '../engine/count.js';
import type { Counted } from '../engine/counting.js';
import { type Job, shapeOf } from '../engine/job/job.js';
import { finish } from '../engine/result.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import { Listing } from '../sources/listing.js';
import { keyChange, type NamedTally } from '../state/comparable.js';
import { mergeTallies } from '../state/merge.js';
import type { Invocation } from './invocation.js';

interface SavedSide {
  readonly tally: NamedTally;
  readonly counted: Counted;
}

export type OpenSide = SavedSide | { readonly logs: Listing };

export interface Side {
  readonly rows: SortedRows;
  readonly columns: ValueColumns;
  readonly summary: Summary;
}

const EVERY_ROW = { sort: 'url', top: Number.POSITIVE_INFINITY, minCount: 0 } as const;

/** Its first input decides whether it is logs or tallies. */
export async function openSide(inputs: readonly Input[], invocation: Invocation): Promise<OpenSide> {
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

export async function rowsOfSide(side: OpenSide, job: Job, invocation: Invocation, space: Workspace): Promise<Side> {
  const options = { ...invocation.countOptions(), spillsRows: true };
  const counted = 'logs' in side ? await countListing(side.logs, job, options) : await regrouped(side, job, space);
  const result = await finish(counted, { ...options, ranking: EVERY_ROW });
  try {
    return { rows: await spillInTurns(result.allRows(), space), columns: result.columns, summary: result.summary };
  } finally {
    result.close();
  }
}

async function regrouped({ tally, counted }: SavedSide, job: Job, space: Workspace): Promise<Counted> {
  const keyOf = keyChange(tally, job);
  if (!keyOf) return counted;
  const columns = columnsOf(counted.metrics);
  const counter = new KeyCounter(space);
  let filtered = 0;
  const rows = mergeSorted(await mergeDown(counted.sorted, columns, BY_KEY, space), columns);
  await eachRow(
    rows,
    (row) => {
      const key = keyOf(row.key());
      if (key === undefined) filtered += row.count;
      else counter.add(key, row.count);
    },
    space.signal,
  );
  const { stats: all } = counted;
  const stats = { ...all, counted: all.counted - filtered, filtered: all.filtered + filtered };
  return { ...counted, ...shapeOf(job), sorted: counter.spill(), stats };
}
