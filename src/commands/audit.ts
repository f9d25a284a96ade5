import type { Input } from '../input/expand.js';
import { type Audit, MergeStudy } from '../insight/audit/audit.js';
import { auditText } from '../insight/audit/text.js';
import type { Habits } from '../insight/sizes/responses.js';
import type { UrlRows } from '../insight/url-rows.js';
import type { Summary } from '../pipeline/summary.js';
import type { Invocation } from './invocation.js';
import { study, writeAdvice } from './study.js';

/** Counts logs, and writes what their response sizes say of each rule that merged spellings. */
export async function audit(inputs: readonly Input[], invocation: Invocation): Promise<Audit & { summary: Summary }> {
  const look = async (rows: UrlRows, habits: Habits) => (await MergeStudy.of(rows, habits)).audit();
  const { found, summary } = await study(inputs, invocation, look, ['time', 'sizes']);
  await writeAdvice(found, () => auditText(found), invocation);
  return { ...found, summary: await invocation.conclude(summary) };
}
