// What the report shows of the audit and the suggestions.
import { type Audit, MergeStudy } from '../../../analysis/audit/audit.js';
import { habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import type { Result } from '../../../engine/result.js';
import { byUrl, type OverallRows } from './regrouped-rows.js';

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

const PARAMETERS_SHOWN = 15;

/** `urlRows` are the result's rows without periods, if it was counted by URL. */
export async function findingsOf(result: Result, urlRows: OverallRows | undefined): Promise<Findings> {
  const keptSizes = result.metrics.includes('sizes');
  if (!urlRows && !keptSizes) return {};
  const rows = urlRows ?? (await byUrl(result));
  const habits = rows.habits ?? (await habitsOf(rows.rawUrlRows(), rows.space.signal));
  return {
    audit: keptSizes ? (await MergeStudy.of(rows, habits)).audit() : undefined,
    advice: (await suggest(rows, habits, PARAMETERS_SHOWN)).advice,
  };
}
