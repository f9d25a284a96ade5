import { Cleaner } from '../engine/clean.js';
import type { RunStats } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import type { Listing } from '../sources/listing.js';
import { checkEnding } from './deliver.js';
import type { Invocation } from './invocation.js';

export async function cleanerOf(listing: Listing, invocation: Invocation): Promise<Cleaner> {
  return new Cleaner(listing, await invocation.job(), invocation.countOptions());
}

/** Writes each record's canonical URL as its line arrives. */
export async function clean(inputs: readonly Input[], invocation: Invocation): Promise<RunStats> {
  const cleaner = await cleanerOf(await invocation.list(inputs), invocation);
  checkEnding(invocation.options.output, 'one URL a line', ['tsv', 'urls'], invocation.logger);
  await invocation.outputs.writeData(invocation.options.output, cleaner.lines());
  return invocation.conclude(invocation.withListing(cleaner.stats()));
}
