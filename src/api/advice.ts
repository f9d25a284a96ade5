// The functions that give advice on the rules.
import type { Audit } from '../analysis/audit/audit.js';
import type { SuggestResult } from '../commands/advice.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import { closing, inputList, invocationOf } from './call.js';
import { type AuditOptions, GROUPS, type SuggestOptions } from './options.js';

/** What `urltally audit --json` prints, with the line stats. */
export interface AuditResult extends Audit {
  readonly summary: Summary;
}

/**
 * Tells, for each rule that merged spellings, whether their responses had the same size.
 *
 * @example
 * const { rules } = await audit(['logs/'], { strip: ['page'] });
 */
export async function audit(inputs: Input | readonly Input[], options: AuditOptions = {}): Promise<AuditResult> {
  const list = inputList(inputs);
  const invocation = await invocationOf(list, options, GROUPS.audit);
  const command = await import('../commands/advice.js');
  return closing(invocation, command.audit(list, invocation));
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
  const command = await import('../commands/advice.js');
  return closing(invocation, command.suggest(list, invocation));
}
