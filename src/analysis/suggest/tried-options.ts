// The options that are tried out, and what they make of a URL.
import { Canonicalizer } from '../../normalize/canonicalizer.js';
import { Invalid } from '../../normalize/draft.js';
import type { Switch } from '../../normalize/presets.js';
import { INDEX_FILE } from '../../normalize/steps.js';
import { wwwPrefix } from '../../uri/domain.js';
import { lowerOutsideEscapes, normalizeEscapes, SUB_DELIMS, UNRESERVED } from '../../uri/percent.js';
import type { CustomSchemes } from '../../uri/schemes.js';

export const OPTIONS = [
  'stripTrailingSlash',
  'stripIndex',
  'lowercasePath',
  'stripWww',
  'sortQuery',
] satisfies Switch[];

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

/** What all the options together make of a simple URL, in a fraction of the canonicalizer's time. Undefined for others. */
export function quicklyCleaned(url: string): string | undefined {
  const found = SIMPLE_URL.exec(url);
  if (!found || (url.includes('%') && normalizeEscapes(url) !== url)) return undefined;
  const [, scheme = '', host = '', path = '', lastSegment = '', query = ''] = found;
  if (INDEX_FILE.test(lastSegment)) return undefined;
  const prefix = wwwPrefix(host);
  const lowered = /[A-Z]/.test(path) ? lowerOutsideEscapes(path) : path;
  return prefix === '' && lowered === path ? url : scheme + host.slice(prefix.length) + lowered + query;
}
