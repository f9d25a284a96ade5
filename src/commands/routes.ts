// routes: what was learned from some logs or saved tallies, as a config.
import { withoutCells } from '../aggregate/finishing.js';
import { listRoutes, type RouteList, routesText } from '../analysis/route-list.js';
import type { Counted } from '../engine/engine.js';
import type { RunStats } from '../engine/stats-collector.js';
import type { Input } from '../sources/listing.js';
import { checkComparable } from '../state/comparable.js';
import { Scratch } from '../util/scratch.js';
import { writeAdvice } from './advice.js';
import type { Invocation } from './invocation.js';
import { countedOf, mergedRows, openSide } from './sides.js';

const ROUTES_LISTED = 1000;

/** What `urltally routes --json` prints, with the line stats. */
export interface RoutesResult extends RouteList {
  /** The routes as a config, in YAML. */
  readonly fragment: string;
  readonly summary: RunStats;
}

export async function routes(inputs: readonly Input[], invocation: Invocation): Promise<RoutesResult> {
  const { resources, options } = invocation;
  const job = { ...(await invocation.job()), by: ['endpoint'] as const };
  const side = await openSide(inputs, job, invocation);
  const space = {
    scratch: new Scratch(resources.tempDir),
    signal: options.signal,
    memoryBytes: Math.floor(resources.finishBytes / 3),
  };
  let counted: Counted | undefined = 'tally' in side ? side.counted : undefined;
  try {
    if ('tally' in side) checkComparable([side.tally], job, undefined);
    counted = await countedOf('tally' in side ? side : { logs: side.logs }, job, invocation, space);
    const [{ metrics, stats }, merged] = [counted, await mergedRows(counted, space)];
    const list = await listRoutes(
      () => withoutCells(merged(), metrics),
      stats.counted,
      options.top ?? ROUTES_LISTED,
      space,
    );
    const fragment = routesText(list);
    invocation.frontEnd.progress?.clear();
    await writeAdvice(list, () => fragment, invocation);
    return { ...list, fragment, summary: await invocation.conclude(invocation.withListing(stats)) };
  } finally {
    counted?.close();
    space.scratch.close();
  }
}
