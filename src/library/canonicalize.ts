import { UrltallyError } from '../base/errors.js';
import { Canonicalizer } from '../canonical/canonicalizer.js';
import { Invalid } from '../canonical/draft.js';
import type { Config } from '../config/config.js';
import { validateConfig } from '../config/validate.js';
import { toBytes } from '../uri/bytes.js';
import { CanonicalizerCache } from './canonicalizer-cache.js';

/**
 * Compiles a config once, and returns a function that canonicalizes with it.
 *
 * @example
 * const clean = createCanonicalizer({ strip: ['session'] });
 * clean('/a/./b?session=1&x=2'); // '/a/b?x=2'
 */
export function createCanonicalizer(config?: Config): (url: string) => string {
  const canonicalizer = new Canonicalizer(validateConfig(config));
  return (url) => canonicalForm(url, canonicalizer);
}

function canonicalForm(text: string, canonicalizer: Canonicalizer): string {
  const url = typeof text === 'string' ? canonicalizer.clean(toBytes(text)) : new Invalid('it is not a string');
  // The message leaves the URL out, because it may hold a secret.
  if (url instanceof Invalid) throw new UrltallyError('INVALID_URL', `invalid URL: ${url.reason}`);
  return url.toString();
}

const cache = new CanonicalizerCache(validateConfig);

/**
 * A URL's canonical form. It throws `INVALID_URL` for what is not one. For many URLs under one config, use
 * `createCanonicalizer`.
 *
 * @example
 * canonicalize('HTTP://Example.com:80/a/../b?utm_source=x'); // 'http://example.com/b'
 */
export function canonicalize(url: string, config?: Config): string {
  return canonicalForm(url, cache.get(config));
}
