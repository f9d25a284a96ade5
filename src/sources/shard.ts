import { createHash } from 'node:crypto';
import { UrltallyError } from '../util/errors.js';
import { option } from '../util/messages.js';
import type { Source } from './contract/source.js';

/** One of several shares of the inputs, so that several machines can count them. */
export interface Shard {
  readonly index: number;
  readonly of: number;
}

/** Users' schedules depend on this rule, so it must never change. */
export function shardOf(shortName: string, shards: number): number {
  return createHash('sha256').update(shortName).digest().readUInt32BE() % shards;
}

/** An input that could not be listed stays in every share, so that no shard takes a typo for an empty share. */
export function isInShard(source: Source, { index, of }: Shard): boolean {
  refuseStream(source, 'shard');
  return source.failure !== undefined || shardOf(source.shortName, of) === index;
}

export function refuseStream({ name, stream, id }: Source, optionName: string): void {
  if (!stream || id !== undefined) return;
  const problem = `${option(optionName)} goes by the inputs' names, and ${name} is a stream. Give files or objects`;
  throw new UrltallyError('INVALID_OPTION', problem);
}
