// What the report shows of the audit and the suggestions.
import { Canonicalizer } from '../../../canonical/canonicalizer.js';
import { Invalid } from '../../../canonical/draft.js';
import { type Audit, MergeStudy } from '../../../insight/audit/audit.js';
import { regrouped } from '../../../insight/key-counter.js';
import { habitsOf } from '../../../insight/sizes/responses.js';
import { type Advice, suggest } from '../../../insight/suggest/suggest.js';
import type { UrlRows } from '../../../insight/url-rows.js';
import type { Result } from '../../../pipeline/result.js';
import { periodLength } from '../../../scan/periods.js';
import { loggedUrl, SPELLING_MARK, spellingOf, splitSpelling, WithoutSpellings } from '../../../scan/spelling.js';
import { eachRow } from '../../../tally/encode.js';

export interface Findings {
  /** Undefined where no sizes were kept, as in a saved tally. */
  readonly audit?: Audit | undefined;
  /** Undefined where the canonical URLs are no longer known. */
  readonly advice?: Advice | undefined;
}

const PARAMETERS_SHOWN = 15;

export async function findingsOf(result: Result): Promise<Findings> {
  const keptSizes = result.metrics.includes('sizes');
  if (result.by !== 'url' && !keptSizes) return {};
  const rows = result.by === 'url' && !result.periods ? result : await byUrl(result);
  const habits = await habitsOf(rows.spelledRows(), rows.space.signal);
  return {
    audit: keptSizes ? (await MergeStudy.of(rows, habits)).audit() : undefined,
    advice: (await suggest(rows, habits, PARAMETERS_SHOWN)).advice,
  };
}

/** The same requests, as if they had been counted by URL and without periods. */
async function byUrl(result: Result): Promise<UrlRows> {
  const length = periodLength(result.periods);
  const canonicalizer = new Canonicalizer(result.job?.config ?? {});
  const keyOf = (whole: string) => {
    if (result.by === 'url') return whole.slice(length);
    const [key, spelling] = splitSpelling(whole.slice(length));
    const { raw, isWhole } = loggedUrl(key, spelling ?? '');
    const url = isWhole ? canonicalizer.clean(raw) : undefined;
    return url && !(url instanceof Invalid) ? url + SPELLING_MARK + spellingOf(raw, url.toString()) : undefined;
  };
  const spelledRows = await regrouped(result.spelledRows(), keyOf, result.space);
  const allRows = () => new WithoutSpellings(spelledRows());
  let distinct = 0;
  await eachRow(allRows(), () => distinct++, result.space.signal);
  return { ...result, spelledRows, allRows, summary: { ...result.summary, distinct } };
}
