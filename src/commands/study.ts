// What audit and suggest share: a count that keeps its evidence, and an output that is a config or JSON.

import type { Metric } from '../aggregate/metrics.js';
import { finishWatching, type Habits } from '../analysis/sizes/responses.js';
import type { UrlRows } from '../analysis/url-rows.js';
import { countListing } from '../engine/count.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import { option, printableJson } from '../util/messages.js';
import type { Invocation } from './invocation.js';
import { withEvidence } from './job.js';
import { checkEnding } from './output-choice.js';

const NO_RANKS = { sort: 'count', top: 0, minCount: Number.POSITIVE_INFINITY } as const;

/** Counts the logs, and gives what `look` finds in their rows. Those have all metrics, or only the given ones. */
export async function study<Found>(
  inputs: readonly Input[],
  invocation: Invocation,
  look: (rows: UrlRows, habits: Habits) => Promise<Found>,
  metrics?: readonly Metric[],
): Promise<{ found: Found; summary: Summary }> {
  const { signal } = invocation.options;
  const job = withEvidence(await invocation.job(), metrics);
  const counted = await countListing(await invocation.list(inputs), job, invocation.countOptions());
  const result = await finishWatching(counted, { resources: invocation.resources, ranking: NO_RANKS, signal });
  try {
    const found = await look(result, result.habits);
    return { found, summary: invocation.withListing(result.summary) };
  } finally {
    result.close();
    invocation.frontEnd.progress?.clear();
  }
}

export async function writeAdvice(value: object, asConfig: () => string, invocation: Invocation): Promise<void> {
  const { options, outputs, logger } = invocation;
  const { json, output } = options;
  if (!invocation.writesResult) return;
  if (json) checkEnding(output, 'JSON', ['json'], logger);
  else checkEnding(output, 'YAML', ['yaml', 'yml'], logger, `End its name in .yaml, or use ${option('json')}`);
  await outputs.write(output, [Buffer.from(json ? `${printableJson(value, 2)}\n` : asConfig())]);
}
