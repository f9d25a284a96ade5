// What the library's functions share. They turn a program's arguments into options for commands/, by the tables of
// options, and the results into values.
import { z } from 'zod';
import type { Dimension } from '../aggregate/dimensions.js';
import { Invocation } from '../commands/invocation.js';
import type { Config } from '../config/config-keys.js';
import { INPUT_OPTIONS, mergeConfigs } from '../config/input-options.js';
import type { Group, RunOption } from '../config/kinds.js';
import { configSchema, loadConfig, validateConfig } from '../config/load.js';
import { definitionsIn, type GivenOptions, RUN_OPTIONS, type RunOptions } from '../config/options.js';
import type { NUMBER_COLUMNS } from '../config/run-kinds.js';
import { validate } from '../config/schema-check.js';
import { type ResultSet, rowReader } from '../output/result-set.js';
import { noteFailureInFile, runFailureOf } from '../output/summary-file.js';
import { isReadable } from '../sources/contract/stream.js';
import { StandardStreams } from '../sources/file/standard-streams.js';
import type { Input } from '../sources/listing.js';
import { pause } from '../util/async.js';
import { UrltallyError } from '../util/errors.js';
import { type OptionNaming, withOptionNames } from '../util/messages.js';
import { SYSTEM_CLOCK } from '../util/time.js';

const ROWS = ['file', 'format', 'grouping', 'top', 'summary', 'resources', 'stores'] as const;
const READING = ['routing', 'select', 'rejectsFile', 'accounting', 'failures'] as const;
const STUDYING = [...READING, 'file', 'json', 'summary', 'resources', 'stores'] as const;
export const GROUPS = {
  tally: [...ROWS, ...READING, 'rows', 'measures', 'save', 'schedule', 'total'],
  serve: [...ROWS, ...READING, 'rows', 'measures', 'total', 'server'],
  merge: [...ROWS, 'rows', 'measures', 'save', 'accounting'],
  diff: [...ROWS, ...READING, 'measures', 'changes'],
  audit: STUDYING,
  suggest: [...STUDYING, 'top', 'emit'],
  routes: [...STUDYING, 'top'],
  records: [...READING, 'columns', 'summary', 'resources', 'stores'],
  clean: ['select', 'accounting', 'resources'],
} as const satisfies Record<string, readonly Group[]>;

type OptionsOf<Command extends keyof typeof GROUPS> = GivenOptions<
  Exclude<(typeof GROUPS)[Command][number], 'routing'>
>;

/** The keys under a config's `input` that are flags too. */
const INPUT_FLAGS = ['format', 'fields', 'scheme', 'encoding', 'unescape', 'hostFromName', 'latencyUnit'] as const;

/** A config's keys, and the flags that say how logs are read. */
interface ConfigOptions extends Config, Pick<NonNullable<Config['input']>, (typeof INPUT_FLAGS)[number]> {
  /** A config kept apart from the options, or the path of its file. Keys given beside it override it, as flags do. */
  readonly config?: Config | string;
}

/** As the flag, `routes` is the path of an OpenAPI file. That is a type apart, so that options can still be used as a config. */
export type OrRoutesFile<Options> = Options | (Omit<Options, 'routes'> & { readonly routes: string });

/** A config's keys, and the command line's options in camel case. */
export interface TallyOptions<By extends Dimension = 'url'> extends ConfigOptions, Omit<OptionsOf<'tally'>, 'by'> {
  readonly by?: By | readonly By[];
}

export interface MergeOptions<By extends Dimension = 'url'> extends Omit<OptionsOf<'merge'>, 'by'> {
  /** It must be what the tallies were saved with. It gives the rows their type. */
  readonly by?: By | readonly By[];
}

export interface DiffOptions<By extends Dimension = 'url'> extends ConfigOptions, Omit<OptionsOf<'diff'>, 'by'> {
  readonly by?: By | readonly By[];
}

export type RecordColumn = Dimension | (typeof NUMBER_COLUMNS)[number];

export interface RecordsOptions<Column extends RecordColumn>
  extends ConfigOptions,
    Omit<OptionsOf<'records'>, 'columns'> {
  /** Default: the usual ones, whether the log has them or not. */
  readonly columns?: readonly Column[];
}

export interface AuditOptions extends ConfigOptions, OptionsOf<'audit'> {}

export interface SuggestOptions extends ConfigOptions, OptionsOf<'suggest'> {}

export interface ServeOptions extends ConfigOptions, OptionsOf<'serve'> {
  readonly state: string;
}

export interface RoutesOptions extends ConfigOptions, OptionsOf<'routes'> {}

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
async function readCommandOptions(
  given: ConfigOptions,
  groups: readonly Group[],
): Promise<{ options: RunOptions; config: Config }> {
  // The config's keys are checked apart, so that a fault in them has the config's code.
  // The flag `routes` shares its name with one of them.
  const isFile = typeof given.routes === 'string';
  const configKeys = Object.keys(configSchema.shape).filter((key) => !(key === 'routes' && isFile));
  const options = readOptions(
    given,
    groups.filter((group) => isFile || group !== 'routing'),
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

const runOptions: Readonly<Record<string, RunOption | undefined>> = RUN_OPTIONS;

/** As a key of the options that a program passes. */
export const asKey: OptionNaming = (name, value) => {
  const key = name in INPUT_OPTIONS ? `input.${name}` : name;
  return runOptions[name]?.libraryHas ?? (value === undefined ? key : `${key}: '${value.replaceAll('|', "' | '")}'`);
};

export const LIBRARY = {
  optionNaming: asKey,
  hasStdout: false,
  streams: new StandardStreams('shared'),
  clock: SYSTEM_CLOCK,
} as const;

export const isInput = (input: unknown): input is Input =>
  typeof input === 'string' ||
  (typeof input === 'object' &&
    input !== null &&
    !ArrayBuffer.isView(input) &&
    (Symbol.asyncIterator in input || Symbol.iterator in input));

/** An array is a list of inputs, so lines in an array go inside another. */
export function inputList(inputs: Input | readonly Input[]): readonly Input[] {
  const list: readonly Input[] = Array.isArray(inputs) ? inputs : [inputs as Input];
  if (list.every(isInput)) return list;
  throw new UrltallyError(
    'INVALID_OPTION',
    'each input must be a path, a Readable or an iterable of lines. Readable.from() makes one of a buffer',
  );
}

export const rethrowWithOptionNames = (error: unknown): never => {
  throw withOptionNames(error, asKey);
};

export async function invocationOf(
  inputs: readonly Input[],
  given: object,
  groups: readonly Group[],
): Promise<Invocation> {
  // A stream's error may come while a config is being loaded. Reading the stream then throws it.
  for (const input of inputs) if (typeof input !== 'string' && isReadable(input)) input.on('error', () => {});
  try {
    const { options, config } = await readCommandOptions(given as ConfigOptions, groups);
    return new Invocation(options, config, LIBRARY, inputs, groups.includes('server'));
  } catch (error) {
    const { summary } = (given ?? {}) as { summary?: unknown };
    if (typeof summary === 'string') noteFailureInFile(summary, runFailureOf(withOptionNames(error, asKey)));
    return rethrowWithOptionNames(error);
  }
}

export const failed = (invocation: Invocation, error: unknown): Promise<never> =>
  invocation.noteFailure(error).then(() => rethrowWithOptionNames(error));

/** Whichever way the work ends, the invocation's files and connections are closed. */
export const closing = <T>(invocation: Invocation, work: Promise<T>): Promise<T> =>
  work.catch((error: unknown) => failed(invocation, error)).finally(() => invocation.close());

const ROWS_A_TURN = 16_384;

export interface Rows<Row, Summary> {
  readonly summary: Summary;
  /** They may be on disk, so they can be read once. Ending or leaving the loop frees them. */
  readonly rows: AsyncIterable<Row>;
}

/** Closes the temporary files of rows that nobody read. */
const forgotten = new FinalizationRegistry<() => unknown>((close) => close());

/** `close` must not refer to the rows, or they would never be forgotten. */
export function readOnce<Row>(
  resultSets: () => Iterable<ResultSet> | AsyncIterable<ResultSet>,
  close: () => unknown = () => {},
  signal?: AbortSignal,
): AsyncIterable<Row> {
  let wasRead = false;
  const rows = {
    async *[Symbol.asyncIterator]() {
      if (wasRead)
        throw new UrltallyError(
          'INVALID_OPTION',
          'the rows can be read only once. Keep them in an array to use them again',
        );
      wasRead = true;
      forgotten.unregister(rows);
      try {
        for await (const resultSet of resultSets()) {
          const rowOf = rowReader(resultSet);
          for (let number = 1; resultSet.rows.next(); number++) {
            yield rowOf() as Row;
            if (number % ROWS_A_TURN === 0) await pause(signal);
          }
        }
      } catch (error) {
        rethrowWithOptionNames(error);
      } finally {
        await close();
      }
    },
  };
  forgotten.register(rows, close, rows);
  return rows;
}
