// count: of all the input, or under `--every` of each window of the clock.
import { isByUrl } from '../aggregate/dimensions.js';
import { EVIDENCE_METRICS, SIZE_METRICS } from '../aggregate/metrics.js';
import type { RunOptions } from '../config/options.js';
import type { Job } from '../engine/job/job.js';
import { finish, type Result } from '../engine/result.js';
import { ClockWindows, countListing } from '../engine/runs.js';
import type { Summary } from '../engine/stats-collector.js';
import { type OutputFormatDefinition, outputFormatsWhere } from '../output/formats.js';
import { isPeriodTarget } from '../output/period-target.js';
import { type ResultSet, resultSetOf } from '../output/result-set.js';
import type { Input } from '../sources/listing.js';
import { isLocal } from '../sources/stores.js';
import { option } from '../util/messages.js';
import { TimeZone } from '../util/time.js';
import { type Finished, outputFormatOf, rankingOf, rowsAsBytes, writeOutput } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse, withEvidence } from './job.js';

/** Counts logs: all of them or one shard, afresh or into a running total. */
export async function count(inputs: readonly Input[], invocation: Invocation): Promise<Finished> {
  const { shard, state, save, retain, output } = invocation.options;
  const job = forOutput(await invocation.job(), outputFormatOf(invocation), invocation.options);
  const listing = await invocation.list(inputs);
  const options = { ...invocation.engineOptions(), ranking: rankingOf(invocation), shard };
  const onExpiry = isPeriodTarget(output)
    ? (whole: Result, before: string) => writeOutput(whole, invocation, before)
    : undefined;

  // What saves needs node:crypto, so it is loaded only when it is used.
  const finished = async (): Promise<Finished> => {
    if (state !== undefined)
      return (await import('../state/running-total.js')).updateTotal(
        state,
        listing,
        () => invocation.listAnew(inputs),
        job,
        { ...options, retain, onExpiry },
      );
    const { counted, provenance } =
      save === undefined
        ? { counted: await countListing(listing, job, options), provenance: undefined }
        : await (await import('../state/save.js')).countToSave(listing, job, shard, options);
    return { result: await finish(counted, options), provenance };
  };
  const { result, provenance } = await finished();
  return { result: { ...result, summary: invocation.withListing(result.summary) }, provenance, inputs };
}

/** A tally that is kept holds only the metrics that were asked for, so its report has no more. */
function forOutput(job: Job, { isReport }: OutputFormatDefinition, { save, state }: RunOptions): Job {
  if (!isReport) return job;
  if ((save ?? state) !== undefined) return { ...job, rawUrlMetrics: [] };
  const metrics = [...EVIDENCE_METRICS, 'mean-latency', 'broken-links', 'methods'] as const;
  // Under other dimensions, only the raw URLs tell of each URL.
  return { ...withEvidence(job, metrics, isByUrl(job.by) ? SIZE_METRICS : metrics), keepsTimeline: true };
}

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

export async function* resultSetsOf(windows: ClockWindows): AsyncGenerator<ResultSet> {
  for await (const { period, result } of windows) {
    const { rows, ...rest } = resultSetOf(result);
    yield { ...rest, rows: Object.assign(rows, { period }), hasPeriods: true, periodWidth: period.length };
  }
}

export async function deliverWindows(windows: ClockWindows, invocation: Invocation): Promise<Summary> {
  const { options, outputs, logger } = invocation;
  await outputs.writeAsItComes(
    options.output,
    rowsAsBytes(() => resultSetsOf(windows), invocation),
  );
  // Ctrl-C reaches every program in a pipeline.
  if (outputs.wasCutShort && options.signal?.aborted)
    logger.warn(
      {},
      `the program that read the rows has ended, so the last span is lost. To keep it, use ${option('output')}`,
    );
  return invocation.concludeTaking(invocation.withListing(windows.summary));
}
