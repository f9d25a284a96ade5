// Takes a URL to the one form under which it is counted, a part at a time. Nothing in this folder does any I/O.
import { type ByteString, trimAscii, trimEnd } from '../uri/bytes.js';
import { normalizeHost, startsWithHost } from '../uri/host.js';
import { decodeEscapes, normalizeEscapes } from '../uri/percent.js';
import { removeDotSegments, resolveParts } from '../uri/resolve.js';
import { findScheme, portNumber } from '../uri/schemes.js';
import { joinParts, type Parts, pairName, splitReference, splitTarget } from '../uri/split.js';
import { Draft, Invalid } from './draft.js';
import type { Family } from './name-patterns.js';
import { hasTokenSign, withoutSegments } from './path-tokens.js';
import { Policies, type Policy, type Verdict } from './policy.js';
import type { Rule, Trace } from './rule.js';
import { type RuleBook, ruleBookOf, type Section } from './rule-book.js';
import type { RuleConfig } from './settings.js';

/** Reads an entry as a request target, an absolute URL, a host with no scheme, or a reference to the base. */
function readEntry(raw: ByteString, book: RuleBook, trace: Trace | undefined): Parts | Invalid {
  const { settings, steps } = book;
  const entry = trimAscii(raw);
  if (entry.length < raw.length) trace?.changed(steps.trim, entry, raw, entry);
  if (entry === '') return new Invalid('it is empty');

  const isTarget = entry.startsWith('/');
  const parts = isTarget ? splitTarget(entry) : splitReference(entry);
  if (parts.scheme !== undefined) {
    if (parts.authority !== undefined || findScheme(parts.scheme.toLowerCase(), settings.schemes)) return parts;
  } else if (settings.base) {
    const resolved = resolveParts(settings.base, parts);
    const url = joinParts(resolved);
    trace?.changed(steps.base, url, entry, url);
    return resolved;
  } else if (isTarget) {
    return parts;
  }

  if (startsWithHost(entry)) {
    const url = `${settings.defaultScheme}://${entry}`;
    trace?.changed(steps.defaultScheme, url, entry, url);
    return splitReference(url);
  }
  return isOpaqueUri(parts) ? parts : new Invalid('it starts with no scheme, host or /');
}

/** Whether a text with an unknown scheme is a URI. `error: no route` is prose, and `user:secret@host` may be a host. */
function isOpaqueUri({ scheme, path }: Parts): boolean {
  if (scheme === undefined || path === '' || /[\0- ]|^[^/]*@/.test(path)) return false;
  return !startsWithHost(`${scheme}:${normalizeEscapes(path)}`);
}

const CLEAN_HOST = /^[a-z0-9_.-]*[a-z0-9]$/;

/** Brings scheme, userinfo, host and port to canonical form. */
function cleanOrigin(url: Draft): Invalid | undefined {
  if (url.scheme === undefined) return undefined;
  const { schemeMap, schemes } = url.book.settings;
  // Browsers end the host at a backslash and RFC 3986 does not, so the host would be a guess.
  if (url.userinfo?.includes('\\')) return new Invalid('there is a backslash before the host');
  if (url.userinfo !== undefined) url.set('userinfo', undefined, 'userinfo');
  if (url.scheme !== url.scheme.toLowerCase()) url.set('scheme', url.scheme.toLowerCase(), 'host');

  if (url.host && !CLEAN_HOST.test(url.host)) {
    const host = trimEnd(normalizeHost(url.host) ?? '', '.');
    if (host === '') return new Invalid('the host is not a valid name or address');
    url.set('host', host, 'host');
  }
  url.rewrite('host');

  if (url.port && portNumber(url.port) === undefined) return new Invalid('the port is not a number up to 65535');
  dropDefaultPort(url, url.scheme);
  // `feed:https://…` has no host, and would not be a URL under the mapped scheme.
  const mapped = url.host && schemeMap.size > 0 ? schemeMap.get(url.scheme) : undefined;
  if (mapped !== undefined) {
    url.set('scheme', mapped, 'schemeMap');
    dropDefaultPort(url, mapped);
  }
  return !url.host && findScheme(url.scheme, schemes)?.needsHost ? new Invalid('it has no host') : undefined;
}

function dropDefaultPort(url: Draft, scheme: string): void {
  if (url.port === undefined) return;
  const port = portNumber(url.port);
  const isDefault = port === undefined || port === findScheme(scheme, url.book.settings.schemes)?.defaultPort;
  url.set('port', isDefault ? undefined : String(port), 'port');
}

function cleanPath(url: Draft, policy: Policy): void {
  url.setPath(normalizeEscapes(url.path), 'escapes');
  if (url.host !== undefined && url.path === '') url.setPath('/', 'emptyPath');
  // In `mailto:` or `urn:`, slashes and dots mean nothing.
  if (!url.path.startsWith('/')) return;

  url.setPath(removeDotSegments(url.path), 'dotSegments');
  // Dropping a segment can uncover more to clean. A section drops all of its segments at once, so the rounds are few.
  do {
    if (hasTokenSign(url.path)) stripTokens(url, policy);
    url.rewrite('path');
  } while (policy.dropsSegments && policy.segmentSections(url.path).some((section) => stripSegments(url, section)));
}

/** Whether the rule changed the path. */
function applyRule(url: Draft, rule: Rule, path: string): boolean {
  const before = url.path;
  if (path === before) return false;
  url.path = path;
  url.trace?.changed(rule, url, before, path);
  return true;
}

function stripTokens(url: Draft, policy: Policy): void {
  for (const { strip, rule } of policy.pathTokens) {
    // Stripping makes a dot segment of `..;jsessionid=1`.
    if (applyRule(url, rule, strip(url.path) || '/')) url.setPath(removeDotSegments(url.path), 'dotSegments');
  }
}

/** Whether any went. A section's `path` may describe the path with its segments or without them. */
function stripSegments(url: Draft, { path: scope, segments }: Section): boolean {
  const before = url.path;
  if (scope && !scope.matches(before) && !scope.matches(segments.reduce(withoutSegments, before))) return false;
  for (const each of segments) applyRule(url, each.rule, withoutSegments(url.path, each));
  return url.path !== before;
}

type Classifier = (rawName: ByteString) => Verdict;

const joinPairs = (pairs: readonly string[]) => (pairs.length ? pairs.join('&') : undefined);

function cleanQuery(url: Draft, query: ByteString, classify: Classifier): void {
  const pairs: ByteString[] = [];
  const verdicts: Verdict[] = [];
  let hasMarker = false;
  let hasEmptyPair = false;
  for (let start = 0, end = 0; start <= query.length; start = end + 1) {
    end = query.indexOf('&', start);
    if (end < 0) end = query.length;
    hasEmptyPair ||= end === start;
    if (end === start) continue;
    const pair = query.slice(start, end);
    const verdict = classify(pairName(pair));
    pairs.push(pair);
    verdicts.push(verdict);
    hasMarker ||= verdict.marks.length > 0;
  }
  if (hasEmptyPair) url.set('query', joinPairs(pairs), 'emptyQuery');

  const families = hasMarker ? markedFamilies(verdicts) : undefined;
  const kept: ByteString[] = [];
  for (let index = 0; index < pairs.length; index++) {
    const pair = pairs[index] as ByteString;
    const verdict = verdicts[index] as Verdict;
    const rule = stripperOf(verdict, families) ?? ruleThatEmpties(pair, url.book);
    if (rule) {
      url.trace?.changed(rule, withPairs(url, kept, pairs, index + 1));
      url.trace?.stripped?.(rule, pair);
    } else {
      kept.push(pair);
      url.trace?.kept(pairName(pair), verdict.keptBy);
    }
  }

  if (kept.length < pairs.length) url.query = joinPairs(kept);
  if (url.query === undefined) return;
  url.set('query', normalizeEscapes(url.query), 'escapes');
  url.rewrite('query');
}

/** The families that have all their markers in the query. */
function markedFamilies(verdicts: readonly Verdict[]): Family[] {
  const marked = new Set<Family>();
  for (const { marks } of verdicts) for (const family of marks) marked.add(family);
  return [...marked].filter((family) => verdicts.some(({ confirms }) => confirms.includes(family)));
}

function stripperOf({ strippedBy, goesWith }: Verdict, families: readonly Family[] | undefined): Rule | undefined {
  return strippedBy ?? (families && goesWith.find((family) => families.includes(family))?.rule);
}

function ruleThatEmpties(pair: ByteString, { rewrites, steps }: RuleBook): Rule | undefined {
  for (const { step, apply } of rewrites.pair) if (apply(pair) === '') return steps[step];
  return undefined;
}

/** The URL as it stands after some pairs were stripped. It is put together only if a trace prints it, as that is slow. */
function withPairs(url: Draft, kept: readonly ByteString[], pairs: readonly ByteString[], next: number) {
  return {
    toString() {
      url.query = joinPairs([...kept, ...pairs.slice(next)]);
      return url.toString();
    },
  };
}

/** The absolute http(s) URLs that `unwrap` parameters hold, decoded once. */
function wrappedUrls(query: ByteString, classify: Classifier): ByteString[] {
  return query.split('&').flatMap((pair) => {
    const name = pairName(pair);
    const { unwraps, keptBy } = classify(name);
    const value = unwraps && !keptBy ? decodeEscapes(pair.slice(name.length + 1)) : '';
    return /^https?:\/\//i.test(value) ? [value] : [];
  });
}

const MAX_UNWRAP_DEPTH = 5;

/** The one place where a URL becomes canonical. */
export class Canonicalizer {
  readonly book: RuleBook;
  readonly policies: Policies;

  constructor(config: RuleConfig) {
    this.book = ruleBookOf(config);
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
