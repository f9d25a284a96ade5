// canonical/ holds the rules: it takes a URL to the one spelling under which it is counted. It does no I/O.
import type { ByteString } from '../uri/bytes.js';
import { normalizeEscapes } from '../uri/percent.js';
import { findScheme } from '../uri/schemes.js';
import { Draft, Invalid } from './draft.js';
import { Policies } from './policy.js';
import type { Trace } from './rule.js';
import { compileRuleBook, type RuleBook } from './rule-book.js';
import { type RuleConfig, resolveSettings } from './settings.js';
import { type Classifier, cleanOrigin, cleanPath, cleanQuery, readEntry, wrappedUrls } from './steps.js';

const MAX_UNWRAP_DEPTH = 5;

/** The one place where a URL becomes canonical. */
export class Canonicalizer {
  readonly book: RuleBook;
  readonly policies: Policies;

  constructor(config: RuleConfig) {
    this.book = compileRuleBook(resolveSettings(config));
    this.policies = new Policies(this.book);
  }

  clean(raw: ByteString, trace?: Trace): Draft | Invalid {
    const inner = this.book.settings.unwrap.length > 0 ? this.unwrap(raw) : undefined;
    if (inner !== undefined) trace?.changed(this.book.steps.unwrap, inner, raw);
    const url = this.upToQuery(inner ?? raw, trace);
    if (url instanceof Invalid || url.query === undefined) return url;

    if (this.hasPairs(url)) cleanQuery(url, url.query, this.classifierFor(url));
    else url.set('query', normalizeEscapes(url.query) || undefined, url.query ? 'escapes' : 'emptyQuery');
    return url;
  }

  private upToQuery(raw: ByteString, trace?: Trace): Draft | Invalid {
    const parts = readEntry(raw, this.book, trace);
    if (parts instanceof Invalid) return parts;
    const url = new Draft(parts, this.book, trace);
    if (url.fragment && this.book.settings.keepFragment) url.set('fragment', normalizeEscapes(url.fragment), 'escapes');
    else if (url.fragment !== undefined) url.set('fragment', undefined, 'fragment');
    url.rewrite('fragment');
    const invalid = cleanOrigin(url);
    if (invalid) return invalid;
    cleanPath(url, this.policies.forHost(url.host ?? ''));
    return url;
  }

  private hasPairs({ scheme }: Draft): boolean {
    return scheme === undefined || !findScheme(scheme)?.structuredQuery;
  }

  private classifierFor(url: Draft): Classifier {
    const policy = this.policies.forUrl(url);
    return (name) => this.policies.verdict(policy, name);
  }

  /** The innermost URL. One wrapped too deep is left whole: a half-unwrapped result would change when cleaned again. */
  private unwrap(raw: ByteString): ByteString | undefined {
    let innermost: ByteString | undefined;
    for (let depth = 0; depth <= MAX_UNWRAP_DEPTH; depth++) {
      const inner = this.wrappedIn(innermost ?? raw);
      if (inner === undefined) return innermost;
      innermost = inner;
    }
    return undefined;
  }

  private wrappedIn(raw: ByteString): ByteString | undefined {
    if (!raw.includes('?')) return undefined;
    const url = this.upToQuery(raw);
    if (url instanceof Invalid || url.query === undefined || !this.hasPairs(url)) return undefined;
    return wrappedUrls(url.query, this.classifierFor(url)).find((inner) => !(this.upToQuery(inner) instanceof Invalid));
  }
}
