// The library turns a program's arguments into options for commands/, and their results into values. This file has
// what its functions share.
import type { Readable } from 'node:stream';
import { Invocation } from '../commands/invocation.js';
import type { Group } from '../config/option.js';
import type { Input } from '../sources/expand.js';
import { StandardStreams } from '../sources/file/standard-streams.js';
import { UrltallyError } from '../util/errors.js';
import { withOptionNames } from '../util/messages.js';
import { SYSTEM_CLOCK } from '../util/time.js';
import { type ConfigOptions, readCommandOptions } from './options.js';
import { asKey } from './spelling.js';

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
