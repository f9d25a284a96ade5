import { rankNamed } from '../aggregate/metrics.js';
import type { RunOptions } from '../config/options.js';
import type { Input } from '../sources/listing.js';
import { mergeTallies } from '../state/merge.js';
import { finishRetained } from '../state/retention.js';
import type { RulesRecord } from '../state/rules-record.js';
import { option } from '../util/messages.js';
import { type Finished, rankingOf } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

/** Adds up saved tallies. */
export async function merge(tallies: readonly Input[], invocation: Invocation): Promise<Finished> {
  const { resources, logger, options } = invocation;
  const ranking = rankingOf(invocation);
  const sources = [];
  // The listing would say that it passed over a server's hidden folder of batches, which are in fact counted.
  const warningsOnly = { ...logger, info() {} };
  // Listed one by one, a tally that is named twice is refused, not quietly taken once.
  for (const tally of tallies) sources.push(...(await (await invocation.list([tally], true, warningsOnly)).all()));
  const { counted, provenance } = await mergeTallies(sources, invocation.engineOptions());
  try {
    checkRowOptions(options, provenance.rules);
  } catch (error) {
    counted.close();
    throw error;
  }
  // A period that has left one of the tallies would have only the others' part of its requests.
  const finishing = { resources, ranking, signal: options.signal, logger, clock: invocation.frontEnd.clock };
  return { result: (await finishRetained(counted, provenance.keptFrom, finishing)).result, provenance };
}

function checkRowOptions(options: RunOptions, rules: RulesRecord): void {
  const listOf = (value: unknown) => [value ?? []].flat().map(String).sort();
  const saved = (key: string) =>
    `is settled when a tally is saved, and these have ${listOf(rules[key]).join() || 'none'}`;
  for (const key of ['by', 'depth', 'per', 'metrics'] as const) {
    if (
      options[key] !== undefined &&
      `${listOf(key === 'by' ? options.by?.join() : options[key])}` !== `${listOf(rules[key])}`
    )
      throw misuse(`${option(key)} ${saved(key)}. Leave it out`);
  }
  const { rankBy = 'count' } = options;
  for (const metric of rankNamed(rankBy).metrics) {
    if (listOf(rules.metrics).includes(metric)) continue;
    throw misuse(
      `${option('rankBy', rankBy)} needs ${option('metrics', metric)}. That ${saved('metrics')}. Count their logs again with it`,
    );
  }
}
