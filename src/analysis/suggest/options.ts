// Tries out the options that merge forms of a host, a path or a query, such as `stripWww`, on the rows that are left
// without the noise.
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { regrouped } from '../../aggregate/table.js';
import { Canonicalizer } from '../../normalize/canonicalizer.js';
import { Invalid } from '../../normalize/draft.js';
import { INDEX_FILE, type Switch } from '../../normalize/rules.js';
import { wwwPrefix } from '../../uri/domain.js';
import { lowerOutsideEscapes, normalizeEscapes, SUB_DELIMS, UNRESERVED } from '../../uri/percent.js';
import type { CustomSchemes } from '../../uri/schemes.js';
import { RuleTraits } from '../rule-traits.js';
import { Comparisons, type Variant } from '../sizes/comparisons.js';
import { type Habits, responsesReader } from '../sizes/responses.js';
import { Blame, type SizeEvidence } from '../sizes/verdict.js';
import { cutUrl, MAX_COMPARED_LENGTH, RowFinder, splitAtTab, type UrlRows, withoutNames } from '../url-rows.js';

export const OPTIONS = [
  'stripTrailingSlash',
  'stripIndex',
  'lowercasePath',
  'stripWww',
  'sortQuery',
] satisfies Switch[];

export interface OptionSuggestion {
  /** The config's key. */
  readonly option: (typeof OPTIONS)[number];
  /** By how many the rows would fall, once the likely noise is stripped. */
  readonly rowsMerged: number;
  /** The option is proposed where the verdict is `same`. */
  readonly sizes: SizeEvidence;
}

export interface OptionTrial {
  /** Those that would merge any rows. */
  readonly options: OptionSuggestion[];
  /** The rows that stripping the noise merges. */
  readonly rowsMerged: number;
  readonly isSampled: boolean;
}

export async function tryOptions(rows: UrlRows, noise: ReadonlySet<string>, habits: Habits): Promise<OptionTrial> {
  const schemes = rows.job?.config.schemes;
  const withAll = cleanerWith(OPTIONS, schemes);
  const tried = OPTIONS.map((option) => ({ option, alone: cleanerWith([option], schemes), rowsMerged: 0 }));
  const onVariants = (variants: readonly Variant[]) => {
    for (const each of tried)
      each.rowsMerged += variants.length - new Set(variants.map(({ url }) => cleaned(url, each.alone))).size;
  };
  const comparisons = new Comparisons(habits, { onVariants });
  const traits = new RuleTraits(withAll);
  const responsesIn = responsesReader(rows.columns);
  const compare = (group: string, url: string, { values }: Cursor) => {
    if (url.length > MAX_COMPARED_LENGTH) return;
    const responses = responsesIn(values);
    comparisons.add(group, () => ({ url, length: url.length, traits: traits.of(url), responses }));
  };

  // A row that nothing changes stays where it is, and is looked up when another joins it.
  let rowsMerged = 0;
  const byGroup = (row: string) => {
    const cut = noise.size > 0 ? cutUrl(row) : undefined;
    const url = cut ? withoutNames(cut, noise) : row;
    const group = url.length > MAX_COMPARED_LENGTH ? url : (quicklyCleaned(url) ?? cleaned(url, withAll));
    if (group === row) return undefined;
    rowsMerged++;
    return `${group}\t${url === group ? '' : url}`;
  };
  const changedRows = await regrouped(rows.allRows(), byGroup, rows.space);
  const unchangedRows = new RowFinder(rows.allRows());
  let lastGroup: string | undefined;
  const visit = (row: Cursor) => {
    const [group, url] = splitAtTab(row.key());
    const unchanged = group === lastGroup ? undefined : unchangedRows.find(row);
    lastGroup = group;
    if (unchanged) compare(group, group, unchanged);
    if (!unchanged || url !== '') rowsMerged--;
    compare(group, url || group, row);
  };
  await eachRow(changedRows(), visit, rows.space.signal);

  const blame = new Blame(comparisons.finish(), habits, () => 0);
  const options = tried
    .filter((each) => each.rowsMerged > 0)
    .map(({ option, rowsMerged: merged }) => ({
      option,
      rowsMerged: merged,
      sizes: blame.findingOf([withAll.book.steps[option].id]).evidence,
    }))
    .sort((a, b) => b.rowsMerged - a.rowsMerged);
  return { options, rowsMerged, isSampled: comparisons.isSampled };
}

/** It applies these options, and no rule that can be turned off. */
export const cleanerWith = (options: readonly Switch[], schemes: CustomSchemes | undefined) =>
  new Canonicalizer({
    preset: 'minimal',
    keepFragment: true,
    schemes,
    ...Object.fromEntries(options.map((option) => [option, true])),
  });

export function cleaned(url: string, canonicalizer: Canonicalizer): string {
  const draft = canonicalizer.clean(url);
  return draft instanceof Invalid ? url : draft.toString();
}

const ALLOWED = `${UNRESERVED}${SUB_DELIMS}:@%`;
const SEGMENT = `(?!\\.)[${ALLOWED}]+`;

/** No port or fragment, no segment that is empty or starts with a dot, and no second pair in the query. */
const SIMPLE_URL = new RegExp(
  `^(?:(https?://)([a-z\\d_.-]*[a-z\\d]))?(/(?:${SEGMENT}/)*(${SEGMENT}))(\\?(?!.*&)[${ALLOWED}/?]+)?$`,
);

/**
 * What all the options together make of a simple URL, in a fraction of the canonicalizer's time. Undefined for others.
 */
export function quicklyCleaned(url: string): string | undefined {
  const found = SIMPLE_URL.exec(url);
  if (!found || (url.includes('%') && normalizeEscapes(url) !== url)) return undefined;
  const [, scheme = '', host = '', path = '', lastSegment = '', query = ''] = found;
  if (INDEX_FILE.test(lastSegment)) return undefined;
  const prefix = wwwPrefix(host);
  const lowered = /[A-Z]/.test(path) ? lowerOutsideEscapes(path) : path;
  return prefix === '' && lowered === path ? url : scheme + host.slice(prefix.length) + lowered + query;
}
