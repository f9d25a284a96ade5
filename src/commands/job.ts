// Makes a job of a run's options, and refuses those that do not go together.
import { takeSetting } from '../aggregate/dimensions.js';
import { EVIDENCE_METRICS, type Metric, rankNamed } from '../aggregate/metrics.js';
import type { Config } from '../config/config-keys.js';
import { inputOptions } from '../config/input-options.js';
import { pickGroup, type RunOptions } from '../config/options.js';
import type { Job, Selection } from '../engine/job/job.js';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';
import { TimeZone } from '../util/time.js';

export const misuse = (problem: string) => new UrltallyError('INVALID_OPTION', problem);

export function selectionOf(options: RunOptions, now: number): Selection {
  const { timezone, ...filters } = pickGroup(options, 'select');
  const moving = (['since', 'until'] as const).find((name) => options[name]?.isMoving);
  if (moving && options.state !== undefined)
    throw misuse(
      `a running total keeps one window of time, so with ${option('state')}, ${option(moving)} cannot be a span back from now. Give a date`,
    );
  const [since, until] = [options.since, options.until].map((moment) => moment?.at(new TimeZone(timezone), now));
  if (since !== undefined && until !== undefined && since >= until)
    throw misuse(`${option('until')} must be later than ${option('since')}. It is the first moment that is left out`);
  return { ...filters, since, until };
}

export async function jobOf(options: RunOptions, config: Config, select: Selection): Promise<Job> {
  const { per, timezone, depth, metrics = [], rankBy = 'count' } = options;
  const by = options.by ?? ['url'];
  if (depth !== undefined && !takeSetting(by, 'depth'))
    throw misuse(`${option('depth')} cuts directories, so it needs ${option('by', 'directory')}`);
  if (options.retain !== undefined && (options.state === undefined || per === undefined))
    throw misuse(
      `${option('retain')} drops old periods from a running total, so it needs ${option('state')} and ${option('per')}`,
    );
  const input = await inputOptions(config);
  return {
    config,
    input,
    select,
    periods: per && { per, timezone: new TimeZone(timezone).name },
    by,
    depth,
    routes:
      options.routes === undefined
        ? config.routes
        : [...(config.routes ?? []), ...(await (await import('../config/route-files.js')).routesIn(options.routes))],
    metrics: [...metrics, ...rankNamed(rankBy).metrics],
  };
}

/** The same job, which also keeps what the report and the advice need: spellings, and whatever the log says of each. */
export function withEvidence(job: Job, metrics: readonly Metric[] = EVIDENCE_METRICS, rawUrlMetrics = metrics): Job {
  const optionalMetrics = metrics.filter((metric) => !job.metrics.includes(metric));
  return { ...job, rawUrlMetrics, metrics: [...job.metrics, ...optionalMetrics], optionalMetrics };
}
