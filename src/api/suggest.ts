import type { SuggestResult } from '../commands/suggest.js';
import type { Input } from '../sources/expand.js';
import { closing, inputList, invocationOf } from './call.js';
import { GROUPS, type SuggestOptions } from './options.js';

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
  return closing(invocation, command.suggest(list, invocation));
}
