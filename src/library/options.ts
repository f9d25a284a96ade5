// Reads the options that a program passes, by the tables of options.
import { z } from 'zod';
import { UrltallyError } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { mergeConfigs } from '../config/merge.js';
import type { Group } from '../config/option.js';
import { definitionsIn, type GivenOptions, type RunOptions } from '../config/run-options.js';
import { configSchema } from '../config/schema.js';
import { validate, validateConfig } from '../config/validate.js';
import type { Grouping } from '../scan/job.js';

const TALLY_GROUPS = ['select', 'grouping', 'top', 'rows', 'accounting', 'failures', 'resources', 'stores'] as const;

/** A config's keys, and the command line's options in camel case. */
export interface TallyOptions<By extends Grouping = 'url'> extends Config, GivenOptions<(typeof TALLY_GROUPS)[number]> {
  /** A config kept apart from the options. Keys given beside it override it, as flags do. */
  readonly config?: Config;
  readonly by?: By;
}

export interface CleanOptions extends GivenOptions<'accounting'> {}

/** `others` are the further keys that may be there. Without them, any may. */
function readOptions(given: object, groups: readonly Group[], others?: readonly string[]): RunOptions {
  const definitions = definitionsIn(groups);
  const shape = Object.fromEntries([
    ...definitions.map(([name, { kind }]) => [name, kind.schema(z)] as const),
    ...(others ?? []).map((name) => [name, z.unknown()] as const),
  ]);
  const schema = (others ? z.strictObject(shape) : z.looseObject(shape)).partial();
  const values = validate(schema, given, () => 'options', 'INVALID_OPTION');
  return Object.fromEntries(
    definitions.map(([name, { kind }]) => {
      const value = values[name];
      return [name, value === undefined || !kind.fromGiven ? value : kind.fromGiven(value as never, name)];
    }),
  );
}

export const readCleanOptions = (given: CleanOptions): RunOptions => readOptions(given, ['accounting']);

export function readTallyOptions(given: TallyOptions<Grouping>): { options: RunOptions; config: Config } {
  // The config's keys are checked apart, so that a fault in them has the config's code.
  const options = readOptions(given, TALLY_GROUPS, ['config', ...Object.keys(configSchema.shape)]);
  const inline = Object.fromEntries(Object.entries(given).filter(([key]) => key in configSchema.shape));
  return {
    options: { ...options, signal: options.signal && withCode(options.signal) },
    config: mergeConfigs(validateConfig(given.config), validateConfig(inline)),
  };
}

/** The same signal, but with an error of ours as its reason. */
function withCode(signal: AbortSignal): AbortSignal {
  const controller = new AbortController();
  const abort = () => controller.abort(new UrltallyError('ABORTED', 'the tally was aborted'));
  if (signal.aborted) abort();
  else signal.addEventListener('abort', abort, { once: true });
  return controller.signal;
}
