// What `urltally` and `urltally/canonical` both do with one URL. They differ only in how they check a config.

import { type Explanation, explain } from '../analysis/explain.js';
import type { Canonicalizer } from '../normalize/canonicalizer.js';
import { Invalid } from '../normalize/draft.js';
import { toBytes } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';

export function canonicalForm(text: string, canonicalizer: Canonicalizer): string {
  const url = canonicalizer.clean(toBytes(checked(text)));
  if (url instanceof Invalid) throw invalidUrl(url.reason);
  return url.toString();
}

export const explanationOf = (text: string, canonicalizer: Canonicalizer): Explanation =>
  explain(checked(text), canonicalizer);

function checked(text: unknown): string {
  if (typeof text !== 'string') throw invalidUrl('it is not a string');
  return text;
}

/** The message leaves the URL out, because it may hold a secret. */
const invalidUrl = (reason: string) => new UrltallyError('INVALID_URL', `invalid URL: ${reason}`);
