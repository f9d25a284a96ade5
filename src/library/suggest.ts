import type { Input } from '../input/expand.js';
import type { Advice } from '../insight/suggest/suggest.js';
import type { Summary } from '../pipeline/summary.js';
import { closing, inputList, invocationOf } from './call.js';
import { GROUPS, type SuggestOptions } from './options.js';

/** What `urltally suggest --json` prints, with the accounts of the lines. */
export interface SuggestResult extends Advice {
  readonly summary: Summary;
}

/**
 * Finds the parameters that are left in the canonical URLs and look like noise.
 *
 * @example
 * const { parameters, fragment } = await suggest(['logs/']);
 */
export async function suggest(inputs: Input | readonly Input[], options: SuggestOptions = {}): Promise<SuggestResult> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.suggest);
  const command = await import('../commands/suggest.js');
  const { advice, summary } = await closing(invocation, command.suggest(list, invocation));
  return { ...advice, summary };
}
