// Decides whether a saved tally can be compared with other counts, and what has to be done to its rows first.
import { followFromUrl, hostOf, isByUrl, NO_HOST, PLACEHOLDER, pathOf, rowKeyFor } from '../aggregate/dimensions.js';
import { countedRequest } from '../aggregate/endpoints.js';
import { periodLength } from '../aggregate/periods.js';
import { filtersOf, isRequestFilter, URL_FILTERS, withoutRequestFilters } from '../engine/job/filters.js';
import type { Job, RowShape } from '../engine/job/job.js';
import { type RuleConfig, resolveSettings } from '../normalize/settings.js';
import { tallyRefused } from '../util/errors.js';
import { option } from '../util/messages.js';
import { timeRangeDifference } from './inputs/parts.js';
import type { RulesRecord } from './rules-record.js';
import { builtInFingerprint, choicesDifference, choicesOf } from './rules-record.js';
import type { Provenance } from './tally-file.js';

export interface NamedTally extends Provenance, RowShape {
  readonly name: string;
  /** It was counted from sitemaps or lists of URLs. */
  readonly isOfLists: boolean;
}

/** Periods are added up, and a tally may have more metrics than are compared. */
const IGNORED = ['metrics', 'per', 'timezone'];
const GROUPING = ['by', 'depth', 'routes'];

const picked = (record: object, isWanted: (key: string) => boolean) =>
  Object.fromEntries(Object.entries(record).filter(([key, value]) => value !== undefined && isWanted(key)));
const ownRules = (rules: RulesRecord) => picked(rules, (key) => !IGNORED.includes(key));

/** Filters on URLs can still be applied to a tally by URL. */
const filtersLeft = ({ by, rules }: NamedTally) => (isByUrl(by) ? URL_FILTERS.filter((name) => !(name in rules)) : []);

/** Its rules, once all of the job that can be has been applied to its rows. */
function rulesAfter(tally: NamedTally, job: Job, asked: RulesRecord, mayLackMethods: boolean): RulesRecord {
  const by = job.by.filter((name) => !(mayLackMethods && name === 'endpoint'));
  const applied: string[] = [...filtersLeft(tally), ...(isByUrl(tally.by) && followFromUrl(by) ? GROUPING : [])];
  return { ...ownRules(tally.rules), ...picked(asked, (key) => applied.includes(key)) };
}

/**
 * Throws unless each tally is of the requests that the job selects, under its rules. Where no logs are counted, what
 * the job leaves open only has to be alike in the tallies. A list of URLs goes with any filter on requests.
 */
export function checkComparable(tallies: readonly NamedTally[], job: Job, counted: 'logs' | 'lists' | undefined): void {
  const first = tallies.find(({ isOfLists }) => !isOfLists) ?? tallies[0];
  if (!first) return;
  const { config, select, input } = job;
  const own = choicesOf(job);
  const asked = ownRules(own.rules);
  // A tally by URL has no methods, so its endpoints can be compared only with others that have none.
  const mayLackMethods = counted !== 'logs' && tallies.every(({ by }) => isByUrl(by));
  const isOpen = (key: string) => counted === undefined || (counted === 'lists' && isRequestFilter(key));
  const given = picked(asked, (key) => key !== 'preset' || config.preset !== undefined || !isOpen(key));
  const rules = { ...picked(rulesAfter(first, job, asked, mayLackMethods), isOpen), ...given };
  const hops = (isOpen('hops') && !select.hops ? first : own).hops;
  const reading = (
    counted !== 'logs' && (input.scheme ?? input.unescape ?? input.hostFromName) === undefined ? first : own
  ).reading;
  for (const tally of tallies) {
    const theirs = { ...tally, rules: rulesAfter(tally, job, asked, mayLackMethods) };
    const lacking = job.metrics.filter((metric) => !tally.metrics.includes(metric));
    const difference =
      choicesDifference(
        theirs,
        tally.isOfLists ? { ...theirs, rules: withoutRequestFilters(rules) } : { rules, hops, reading },
      ) ??
      (tally.isOfLists || (select.since ?? select.until) === undefined
        ? undefined
        : timeRangeDifference(select, tally.parts));
    const again = `count its logs again with ${option('save')}`;
    if (difference)
      throw tallyRefused(
        `${tally.name}: it was counted under other rules than this comparison (${difference}). ` +
          `Give the options that it was saved with, or ${again}`,
      );
    if (lacking.length > 0)
      throw tallyRefused(
        `${tally.name}: it was saved without ${option('metrics', lacking.join())}. Leave that out, or ${again}`,
      );
  }
}

/** Whether all counts were made with the same built-in lists. */
export const shareLists = (tallies: readonly NamedTally[], hasLogs: boolean): boolean =>
  tallies.every(({ builtInLists, rules, by }) => builtInLists === builtInFingerprint({ select: rules, by })) ||
  (!hasLogs && tallies.every(({ builtInLists }) => builtInLists === tallies[0]?.builtInLists));

/**
 * Gives a function from a tally's key to the job's, or to undefined for a row that the job filters. It gives undefined
 * where the keys stay as they are.
 */
export function keyChange(tally: NamedTally, job: Job): ((key: string) => string | undefined) | undefined {
  const left: string[] = filtersLeft(tally);
  const select = picked(job.select, (key) => left.includes(key));
  const filters = filtersOf(select, resolveSettings(picked(tally.rules, isMatchingRule) as RuleConfig));
  const group = isByUrl(tally.by) ? rowKeyFor(job.by, job) : undefined;
  const skipped = periodLength(tally.periods);
  if (filters.length === 0 && !group && skipped === 0) return undefined;
  return (key) => {
    const url = key.slice(skipped);
    const partOf = (subject: string) => (subject === 'path' ? pathOf(url) : hostOf(url).replace(NO_HOST, ''));
    return filters.every(({ subject, passes }) => passes(partOf(subject)))
      ? (group?.(url).replace(PLACEHOLDER, countedRequest('', true)) ?? url)
      : undefined;
  };
}

/** The rules that change how a pattern for a host or path is read. */
const isMatchingRule = (key: string) => ['preset', 'stripWww', 'lowercasePath'].includes(key);
