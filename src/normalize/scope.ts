import { toBytes, trimEnd } from '../uri/bytes.js';
import { splitDomain, wwwPrefix } from '../uri/domain.js';
import { normalizeHost } from '../uri/host.js';
import { lowerOutsideEscapes, normalizeEscapes } from '../uri/percent.js';
import { UrltallyError } from '../util/errors.js';
import { type Matcher, wildcard } from './name-patterns.js';
import type { ScopedRule } from './settings.js';

/** Where a config rule applies. It sees the canonical host and path, which keeps canonicalizing idempotent. */
export interface Scope {
  /** A host must match one pattern of each list. */
  readonly hosts: readonly (readonly string[])[];
  readonly matchesHost: Matcher;
  readonly path: PathScope | undefined;
}

export interface PathScope {
  readonly pattern: string;
  /** What stands before its first wildcard. */
  readonly start: string;
  readonly matches: Matcher;
}

interface ScopeOptions {
  readonly stripWww: boolean;
  readonly lowercasePath: boolean;
}

export function compileScope(rule: ScopedRule, options: ScopeOptions): Scope {
  const hosts = [
    ...(rule.host === undefined ? [] : [[canonicalPattern(rule.host, options)]]),
    ...(rule.domain === undefined ? [] : [domainPatterns(rule.domain)]),
  ];
  return {
    hosts,
    matchesHost: (name) => hosts.every((patterns) => patterns.some((pattern) => matcherOf(pattern)(name))),
    path: rule.path === undefined ? undefined : pathScope(rule.path, options),
  };
}

export function describeScope({ host, domain, path }: ScopedRule): string {
  const given = Object.entries({ host, domain, path }).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `${key} ${value}`).join(', ') || 'everywhere';
}

export function hostMatcher(pattern: string, options: { stripWww: boolean }): Matcher {
  return matcherOf(canonicalPattern(pattern, options));
}

/** `*.example.com` matches subdomains only. No pattern matches a record that has no host. */
function matcherOf(pattern: string): Matcher {
  const matches = wildcard(pattern);
  return (name) => name !== '' && matches(name);
}

function canonicalPattern(pattern: string, { stripWww }: { stripWww: boolean }): string {
  const host = hostPattern(pattern);
  return stripWww ? host.slice(wwwPrefix(host).length) : host;
}

function hostPattern(pattern: string): string {
  const host = trimEnd(normalizeHost(toBytes(pattern)) ?? '', '.');
  if (host) return host;
  throw new UrltallyError(
    'INVALID_CONFIG',
    `"${pattern}" is not a host name. Write it like www.example.com or *.example.com, with no scheme, port or path`,
  );
}

function domainPatterns(pattern: string): string[] {
  const domain = hostPattern(pattern);
  if (domain.includes('*')) {
    throw new UrltallyError('INVALID_CONFIG', `the domain "${pattern}" has a wildcard. Use host for patterns`);
  }
  const { domain: registrable, hasKnownSuffix } = splitDomain(domain);
  if (registrable === undefined && hasKnownSuffix) {
    throw new UrltallyError(
      'INVALID_CONFIG',
      `"${pattern}" is a public suffix, not a registrable domain. To match all below it, write host: "*.${domain}"`,
    );
  }
  return [domain, `*.${domain}`];
}

function pathScope(pattern: string, { lowercasePath }: ScopeOptions): PathScope {
  if (!/^[/*][^?#]*$/.test(pattern)) {
    throw new UrltallyError('INVALID_CONFIG', `the path "${pattern}" must start with / or *, and hold no ? or #`);
  }
  const escaped = normalizeEscapes(toBytes(pattern));
  const path = lowercasePath ? lowerOutsideEscapes(escaped) : escaped;
  return { pattern: path, start: path.split('*', 1)[0] ?? '', matches: wildcard(path) };
}
