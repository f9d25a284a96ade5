import { Listing } from '../input/listing.js';
import type { Shard } from '../input/shard.js';
import { type Counted, type CountOptions, countListing } from '../pipeline/count.js';
import type { Result } from '../pipeline/result.js';
import type { Job } from '../scan/job.js';
import type { Source } from '../stores/contract/source.js';
import { hopsOf } from './hops.js';
import { recording } from './input-record.js';
import { builtInFingerprint, fingerprintOf, rulesRecord } from './rules-record.js';
import { encodeTally, type Provenance } from './tally-file.js';

/** Counts, with all that is needed to save them. */
export interface Savable {
  readonly counted: Counted;
  readonly provenance: Provenance;
}

export async function countToSave(
  sources: readonly Source[],
  job: Job,
  shard: Shard | undefined,
  options: CountOptions,
): Promise<Savable> {
  const recorded = sources.map(recording);
  const listing = Listing.of(
    recorded.map(({ source }) => source),
    options.resources,
  );
  const counted = await countListing(listing, job, options).finally(() => listing.close());
  // An input of which nothing was counted may yet come in another tally.
  const untouched = new Set(counted.accounts.unread.filter(({ lines }) => lines === 0).map(({ input }) => input));
  const inputs = recorded.flatMap(({ source, record }) => (untouched.has(source.name) ? [] : (record() ?? [])));
  const rules = rulesRecord(job);
  const shards = shard ? [shard] : [];
  return {
    counted,
    provenance: {
      rules,
      fingerprint: fingerprintOf(rules),
      builtInLists: builtInFingerprint(),
      hops: hopsOf(job),
      shards,
      inputs,
    },
  };
}

export function tallyBytes({ by, metrics, summary, allRows }: Result, provenance: Provenance): Iterable<Buffer> {
  const { rules, fingerprint, builtInLists, hops, shards, inputs } = provenance;
  return encodeTally({ by, metrics, rules, fingerprint, builtInLists, hops, shards, summary, inputs }, allRows());
}
