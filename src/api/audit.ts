import type { Audit } from '../analysis/audit/audit.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import { closing, inputList, invocationOf } from './call.js';
import { type AuditOptions, GROUPS } from './options.js';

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
  const command = await import('../commands/audit.js');
  return closing(invocation, command.audit(list, invocation));
}
