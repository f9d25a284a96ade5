// What urltally/canonical exports: the functions of canonicalize.ts, with nothing of Node's among their imports.
import type { Explanation } from '../analysis/explain.js';
import { inputTable } from '../config/config-keys.js';
import { configValidator, makeConfigSchema } from '../config/schema-check.js';
import { Canonicalizer } from '../normalize/canonicalizer.js';
import type { RuleConfig } from '../normalize/settings.js';
import { CanonicalizerCache, canonicalForm, explanationOf } from './one-url.js';

const accept = () => undefined;

/** Like `validateConfig`, for where no log is read. Of `input` it checks the keys and types, but not the names used. */
const validateConfigPortably = configValidator(
  makeConfigSchema(inputTable({ checkFieldNames: accept, checkLogFormat: accept, checkEncoding: accept })),
);

export { type ErrorCode, UrltallyError } from '../util/errors.js';
export type { Explanation };

/** What a config file holds. `routes` and `input` are for counting logs, and change no canonical form. */
export interface Config extends RuleConfig {
  readonly $schema?: string | undefined;
  readonly routes?: readonly string[] | undefined;
  readonly input?: object | undefined;
}

/**
 * Compiles a config once, and returns a function that canonicalizes with it.
 *
 * @example
 * const clean = createCanonicalizer({ strip: ['session'] });
 * clean('/a/./b?session=1&x=2'); // '/a/b?x=2'
 */
export function createCanonicalizer(config?: Config): (url: string) => string {
  const canonicalizer = new Canonicalizer(validateConfigPortably(config));
  return (url) => canonicalForm(url, canonicalizer);
}

const cache = new CanonicalizerCache(validateConfigPortably);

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
