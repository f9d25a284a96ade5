// Counts input that does not end, and gives the rows of each window of the clock as it passes.

import { type ClockWindow, ClockWindows } from '../engine/runs.js';
import type { Summary } from '../engine/summary.js';
import { outputFormatsWhere } from '../output/formats.js';
import { type ResultSet, resultSetOf } from '../output/result-set.js';
import type { Input } from '../sources/expand.js';
import { isLocal } from '../sources/stores.js';
import { option } from '../util/messages.js';
import { TimeZone } from '../util/time.js';
import { outputFormatOf, rankingOf, rowsAsBytes } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

export async function countWindows(
  inputs: readonly Input[],
  every: number,
  invocation: Invocation,
): Promise<ClockWindows> {
  const { options } = invocation;
  if (options.per)
    throw misuse(`${option('every')} and ${option('per')} would each fill the column period. Leave one out`);
  const keeping = (['save', 'state', 'shard'] as const).find((name) => options[name] !== undefined);
  if (keeping)
    throw misuse(
      `${option('every')} starts afresh after each span, so it does not go with ${option(keeping)}. Leave one out`,
    );
  if (options.output !== undefined && !isLocal(options.output))
    throw misuse(`an object cannot grow, so with ${option('every')}, ${option('output')} must be a local file`);
  const { name, isAppendable } = outputFormatOf(invocation);
  const appendable = outputFormatsWhere((format) => format.isAppendable).join(', ');
  if (!isAppendable)
    throw misuse(`${name} is whole only at its end, so with ${option('every')}, choose from ${appendable}`);
  const job = await invocation.job();
  const listing = await invocation.list(inputs);
  const zone = new TimeZone(options.timezone);
  return new ClockWindows(listing, job, { ...invocation.engineOptions(), ranking: rankingOf(invocation), every, zone });
}

export function resultSetOfWindow({ period, result }: ClockWindow): ResultSet {
  const resultSet = resultSetOf(result);
  return {
    ...resultSet,
    rows: Object.assign(resultSet.rows, { period }),
    hasPeriods: true,
    periodWidth: period.length,
  };
}

export async function deliverWindows(windows: ClockWindows, invocation: Invocation): Promise<Summary> {
  const { options, outputs, logger } = invocation;
  let isComplete = false;
  async function* resultSets() {
    for await (const window of windows) yield resultSetOfWindow(window);
    isComplete = true;
  }
  await outputs.writeAsItComes(options.output, rowsAsBytes(resultSets, invocation));
  // Ctrl-C reaches every program in a pipeline.
  if (!isComplete && options.signal?.aborted)
    logger.warn(
      {},
      `the program that read the rows has ended, so the last span is lost. To keep it, use ${option('output')}`,
    );
  return invocation.concludeTaking(invocation.withListing(windows.summary));
}
