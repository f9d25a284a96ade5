// The library turns a program's arguments into options for commands/, and their results into values. This file has
// what its functions share.

import type { Readable } from 'node:stream';
import { Invocation } from '../commands/invocation.js';
import { INPUT_OPTIONS } from '../config/input-options.js';
import type { Group, RunOption } from '../config/option.js';
import { RUN_OPTIONS } from '../config/options.js';
import { type ResultSet, rowOf } from '../output/result-set.js';
import type { Input } from '../sources/expand.js';
import { StandardStreams } from '../sources/file/standard-streams.js';
import { pause } from '../util/async.js';
import { UrltallyError } from '../util/errors.js';
import { type OptionNaming, withOptionNames } from '../util/messages.js';
import { SYSTEM_CLOCK } from '../util/time.js';
import { type ConfigOptions, readCommandOptions } from './options.js';

const runOptions: Readonly<Record<string, RunOption | undefined>> = RUN_OPTIONS;

/** As a key of the options that a program passes. */
export const asKey: OptionNaming = (name, value) => {
  const key = name in INPUT_OPTIONS ? `input.${name}` : name;
  return runOptions[name]?.libraryHas ?? (value === undefined ? key : `${key}: '${value}'`);
};

export const LIBRARY = {
  optionNaming: asKey,
  hasStdout: false,
  streams: new StandardStreams('shared'),
  clock: SYSTEM_CLOCK,
} as const;

const isReadable = (input: Partial<Readable> | undefined) =>
  typeof input?.[Symbol.asyncIterator] === 'function' && typeof input.on === 'function';

export function inputList(inputs: Input | readonly Input[]): readonly Input[] {
  const list: readonly Input[] = Array.isArray(inputs) ? inputs : [inputs as Input];
  if (list.every((input) => typeof input === 'string' || isReadable(input))) return list;
  throw new UrltallyError(
    'INVALID_OPTION',
    'each input must be a path or a Readable. Readable.from() makes one of a web stream or a generator',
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
  for (const input of inputs) if (typeof input !== 'string') input.on('error', () => {});
  const { options, config } = await readCommandOptions(given as ConfigOptions, groups);
  try {
    return new Invocation(options, config, LIBRARY, inputs);
  } catch (error) {
    return rethrowWithOptionNames(error);
  }
}

/** Whichever way the work ends, the invocation's files and connections are closed. */
export const closing = <T>(invocation: Invocation, work: Promise<T>): Promise<T> =>
  work.catch(rethrowWithOptionNames).finally(() => invocation.close());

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
  close: () => unknown,
  signal: AbortSignal | undefined,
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
          for (let number = 1; resultSet.rows.next(); number++) {
            yield rowOf(resultSet) as Row;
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
