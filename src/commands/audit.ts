import { type Audit, auditText, MergeStudy } from '../analysis/audit/audit.js';
import type { Habits } from '../analysis/sizes/responses.js';
import type { UrlRows } from '../analysis/url-rows.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import type { Invocation } from './invocation.js';
import { study, writeAdvice } from './study.js';

/** Counts logs, and writes what their response sizes say of each rule that merged spellings. */
export async function audit(inputs: readonly Input[], invocation: Invocation): Promise<Audit & { summary: Summary }> {
  const look = async (rows: UrlRows, habits: Habits) => (await MergeStudy.of(rows, habits)).audit();
  const { found, summary } = await study(inputs, invocation, look, ['time', 'sizes']);
  await writeAdvice(found, () => auditText(found), invocation);
  return { ...found, summary: await invocation.conclude(summary) };
}
