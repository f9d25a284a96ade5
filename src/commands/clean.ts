import { cleanListing } from '../engine/runs.js';
import type { RunStats } from '../engine/stats-collector.js';
import type { Input } from '../sources/listing.js';
import { checkEnding } from './deliver.js';
import type { Invocation } from './invocation.js';

/** Writes each record's canonical URL as its line arrives. */
export async function clean(inputs: readonly Input[], invocation: Invocation): Promise<RunStats> {
  const { lines, close } = cleanListing(
    await invocation.list(inputs),
    await invocation.job(),
    invocation.engineOptions(),
  );
  checkEnding(invocation.options.output, 'one URL a line', ['tsv', 'urls'], invocation.logger);
  await invocation.outputs.writeData(invocation.options.output, lines);
  return invocation.concludeTaking(invocation.withListing(close()));
}
