// Makes a job of a run's options, and refuses those that do not go together.
import { UrltallyError } from '../base/errors.js';
import { option } from '../base/option-names.js';
import type { Config } from '../config/config.js';
import { inputOptions } from '../config/input-options.js';
import { pickGroup, type RunOptions } from '../config/run-options.js';
import type { Job, Selection } from '../scan/job.js';
import { RANKS } from '../scan/metrics.js';

export const misuse = (problem: string) => new UrltallyError('INVALID_OPTION', problem);

export function selectionOf(options: RunOptions): Selection {
  const { since, until } = options;
  if (since !== undefined && until !== undefined && since >= until)
    throw misuse(`${option('until')} must be later than ${option('since')}. It is the first moment that is left out`);
  return pickGroup(options, 'select');
}

export async function jobOf(options: RunOptions, config: Config, select: Selection): Promise<Job> {
  const { by = 'url', depth, metrics = [], rankBy = 'count' } = options;
  if (depth !== undefined && by !== 'directory')
    throw misuse(`${option('depth')} cuts directories, so it needs ${option('by', 'directory')}`);
  const input = await inputOptions(config);
  return { config, input, select, by, depth, metrics: [...metrics, ...RANKS[rankBy].metrics] };
}
