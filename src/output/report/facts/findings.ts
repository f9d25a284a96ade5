// The report's findings: what `audit` and `suggest` say of its rows.
import { isByUrl } from '../../../aggregate/dimensions.js';
import { type Audit, MergeStudy } from '../../../analysis/audit/audit.js';
import { habitsOf } from '../../../analysis/sizes/responses.js';
import { type Advice, suggest } from '../../../analysis/suggest/suggest.js';
import { byUrl, type ReportRows, withoutPeriods } from './regrouping.js';

const PARAMETERS_SHOWN = 15;

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

export async function findingsOf(given: ReportRows): Promise<Findings> {
  const keptSizes = given.metrics.includes('sizes');
  if (!isByUrl(given.by) && !keptSizes) return {};
  const rows = await (isByUrl(given.by) ? withoutPeriods : byUrl)(given);
  const habits = await habitsOf(rows);
  return {
    audit: keptSizes ? (await MergeStudy.of(rows, habits)).audit() : undefined,
    advice: (await suggest(rows, habits, PARAMETERS_SHOWN)).advice,
  };
}
