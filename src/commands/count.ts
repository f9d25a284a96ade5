import { finishWatching } from '../analysis/sizes/responses.js';
import type { RunOptions } from '../config/options.js';
import type { Job } from '../engine/job/job.js';
import { finish } from '../engine/result.js';
import { countListing } from '../engine/runs.js';
import type { OutputFormatDefinition } from '../output/formats.js';
import type { Input } from '../sources/expand.js';
import { type Finished, outputFormatOf, rankingOf } from './deliver.js';
import type { Invocation } from './invocation.js';
import { withEvidence } from './job.js';

/** Counts logs: all of them or one shard, afresh or into a running total. */
export async function count(inputs: readonly Input[], invocation: Invocation): Promise<Finished> {
  const { shard, state, save } = invocation.options;
  const job = forOutput(await invocation.job(), outputFormatOf(invocation), invocation.options);
  const listing = await invocation.list(inputs);
  const options = { ...invocation.engineOptions(), ranking: rankingOf(invocation), shard };

  // What saves needs node:crypto, so it is loaded only when it is used.
  const finished = async (): Promise<Finished> => {
    if (state !== undefined)
      return (await import('../state/running-total.js')).updateTotal(state, listing, job, options);
    const { counted, provenance } =
      save === undefined
        ? { counted: await countListing(listing, job, options), provenance: undefined }
        : await (await import('../state/save.js')).countToSave(listing, job, shard, options);
    return { result: await (job.keepsRawUrls ? finishWatching : finish)(counted, options), provenance };
  };
  const { result, provenance } = await finished();
  return { result: { ...result, summary: invocation.withListing(result.summary) }, provenance };
}

/** A tally that is kept holds only the metrics that were asked for, so its report has no more. */
function forOutput(job: Job, { isReport }: OutputFormatDefinition, { save, state }: RunOptions): Job {
  if (!isReport) return job;
  return (save ?? state) === undefined ? { ...withEvidence(job), keepsTimeline: true } : { ...job, keepsRawUrls: true };
}
