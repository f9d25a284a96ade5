import type { Explanation } from '../analysis/explain.js';
import type { Config } from '../config/config-keys.js';
import { validateConfig } from '../config/load.js';
import { Canonicalizer } from '../normalize/canonicalizer.js';
import { CanonicalizerCache, canonicalForm, explanationOf } from './one-url.js';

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

/**
 * Each step that changes a URL, and why each parameter stays. For an invalid URL, `canonical` is null.
 *
 * @example
 * explain('/a?gclid=1').steps[0]?.after; // '/a'
 */
export function explain(url: string, config?: Config): Explanation {
  return explanationOf(url, cache.get(config));
}
