// Reads the options that a program passes, by the tables of options.
import { z } from 'zod';
import type { Dimension } from '../aggregate/dimensions.js';
import type { Config } from '../config/config-keys.js';
import { mergeConfigs } from '../config/input-options.js';
import { configSchema, loadConfig, validateConfig } from '../config/load.js';
import type { Group } from '../config/option.js';
import { definitionsIn, type GivenOptions, type RunOptions } from '../config/options.js';
import { validate } from '../config/schema-check.js';
import { UrltallyError } from '../util/errors.js';

const ROWS = ['file', 'format', 'grouping', 'top', 'summary', 'resources', 'stores'] as const;
const READING = ['select', 'rejectsFile', 'accounting', 'failures'] as const;
const STUDYING = [...READING, 'file', 'json', 'summary', 'resources', 'stores'] as const;
export const GROUPS = {
  tally: [...ROWS, ...READING, 'rows', 'save', 'schedule'],
  merge: [...ROWS, 'rows', 'save', 'accounting'],
  diff: [...ROWS, ...READING, 'changes'],
  audit: STUDYING,
  suggest: [...STUDYING, 'top', 'emit'],
  clean: ['select', 'accounting', 'resources'],
} as const satisfies Record<string, readonly Group[]>;

type OptionsOf<Command extends keyof typeof GROUPS> = GivenOptions<(typeof GROUPS)[Command][number]>;

/** The keys under a config's `input` that are flags too. */
const INPUT_FLAGS = ['format', 'fields', 'scheme', 'encoding', 'unescape'] as const;

/** A config's keys, and the flags that say how logs are read. */
export interface ConfigOptions extends Config, Pick<NonNullable<Config['input']>, (typeof INPUT_FLAGS)[number]> {
  /** A config kept apart from the options, or the path of its file. Keys given beside it override it, as flags do. */
  readonly config?: Config | string;
}

/** A config's keys, and the command line's options in camel case. */
export interface TallyOptions<By extends Dimension = 'url'> extends ConfigOptions, OptionsOf<'tally'> {
  readonly by?: By;
}

export interface MergeOptions<By extends Dimension = 'url'> extends OptionsOf<'merge'> {
  /** It must be what the tallies were saved with. It gives the rows their type. */
  readonly by?: By;
}

export interface DiffOptions<By extends Dimension = 'url'> extends ConfigOptions, OptionsOf<'diff'> {
  readonly by?: By;
}

export interface AuditOptions extends ConfigOptions, OptionsOf<'audit'> {}

export interface SuggestOptions extends ConfigOptions, OptionsOf<'suggest'> {}

export interface CleanOptions extends OptionsOf<'clean'> {}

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

export const readCleanOptions = (given: CleanOptions): RunOptions => readOptions(given, GROUPS.clean);

/** For the commands that read logs, it gives the config too. */
export async function readCommandOptions(
  given: ConfigOptions,
  groups: readonly Group[],
): Promise<{ options: RunOptions; config: Config }> {
  // The config's keys are checked apart, so that a fault in them has the config's code.
  const configKeys = Object.keys(configSchema.shape);
  const options = readOptions(
    given,
    groups,
    groups.includes('select') ? ['config', ...configKeys, ...INPUT_FLAGS] : [],
  );
  if (options.outputFormat && options.output === undefined)
    throw new UrltallyError('INVALID_OPTION', "outputFormat needs output: a file's name, or '-' for stdout");
  const only = (keys: readonly string[]) =>
    Object.fromEntries(Object.entries(given).filter(([key]) => keys.includes(key)));
  const path = typeof given.config === 'string' ? given.config : undefined;
  const configs = [
    path === undefined ? given.config : await loadConfig(path),
    only(configKeys),
    { input: only(INPUT_FLAGS) },
  ];
  return {
    options: { ...options, config: path, signal: options.signal && withCode(options.signal) },
    config: configs.map((config) => validateConfig(config)).reduce(mergeConfigs),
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
