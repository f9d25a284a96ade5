// What `urltally` and `urltally/canonical` both do with one URL. They differ only in how they check a config.
import { type Explanation, explain } from '../analysis/explain.js';
import { Canonicalizer } from '../normalize/canonicalizer.js';
import { Invalid } from '../normalize/draft.js';
import type { RuleConfig } from '../normalize/settings.js';
import { toBytes } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';

// Compiling a config costs as much as cleaning hundreds of URLs, so the last few are kept.

const MAX_CONFIGS = 16;

/** Knows a config by what it holds, so a new object with the same content is found and a changed one is not. */
export class CanonicalizerCache {
  /** The most recently used comes first. */
  private readonly entries: { readonly config: RuleConfig; readonly canonicalizer: Canonicalizer }[] = [];

  /** `validate` throws for a wrong config, and returns a deep copy of a right one. */
  constructor(private readonly validate: (config: unknown) => RuleConfig) {}

  get(given: unknown): Canonicalizer {
    // Passed to `map`, a function is given an index in place of a config.
    const config = typeof given === 'number' ? {} : (given ?? {});
    return this.find(config) ?? this.add(this.validate(config));
  }

  private find(config: unknown): Canonicalizer | undefined {
    const index = this.entries.findIndex((entry) => isSameData(entry.config, config));
    if (index < 0) return undefined;
    if (index > 0) this.entries.unshift(...this.entries.splice(index, 1));
    return this.entries[0]?.canonicalizer;
  }

  private add(config: RuleConfig): Canonicalizer {
    // An instance of a class matches nothing, but its plain copy may.
    const known = this.find(config);
    if (known) return known;
    const canonicalizer = new Canonicalizer(config);
    if (this.entries.unshift({ config, canonicalizer }) > MAX_CONFIGS) this.entries.pop();
    return canonicalizer;
  }
}

/** Comparing JSON would miss inherited keys, and take a function for an absent value. */
function isSameData(known: unknown, given: unknown): boolean {
  if (typeof known !== 'object' || known === null) return known === given;
  if (Array.isArray(known)) {
    if (!Array.isArray(given) || given.length !== known.length) return false;
    return known.every((item, index) => isSameData(item, given[index]));
  }
  if (!isPlainObject(given)) return false;
  const keys = Object.getOwnPropertyNames(given);
  if (keys.length !== Object.keys(known).length) return false;
  return keys.every((key) => Object.hasOwn(known, key) && isSameData(Reflect.get(known, key), given[key]));
}

function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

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
