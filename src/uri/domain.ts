// Splits a host by the Public Suffix List. In Node the build loads the list on first use, through a stand-in in
// scripts/build.js that has only `parse`.
import { parse } from 'tldts';
import { rememberLast } from '../util/memoize.js';
import { nameToAscii } from './host.js';

export interface DomainParts {
  readonly publicSuffix: string | undefined;
  /** The registrable domain. */
  readonly domain: string | undefined;
  readonly subdomain: string | undefined;
  readonly hasKnownSuffix: boolean;
}

/**
 * Splits a host by the whole Public Suffix List. Its private section is included, so that two customers of one CDN
 * (`a.akamaized.net`, `b.akamaized.net`) are two domains.
 */
export function splitDomain(host: string): DomainParts {
  const found = host.startsWith('.') ? undefined : parse(host, { allowPrivateDomains: true });
  return {
    publicSuffix: found?.publicSuffix || undefined,
    domain: found?.domain || undefined,
    subdomain: found?.subdomain || undefined,
    hasKnownSuffix: Boolean(found?.isIcann || found?.isPrivate),
  };
}

/** Whether a name is a registrable domain, or lies below one, under a suffix that the list knows. */
export function isKnownDomain(host: string): boolean {
  const { domain, hasKnownSuffix } = splitDomain(nameToAscii(host) ?? '');
  return hasKnownSuffix && domain !== undefined;
}

const WWW_LABELS = /^(?:(?:www\d*|ww\d+)\.)+/i;
/** The suffix list is slow to ask, and one host tends to come many times in a row. */
const wwwLabelsOf = rememberLast((host: string) => WWW_LABELS.exec(`${splitDomain(host).subdomain}.`)?.[0] ?? '');

/** Leading `www.`, `www2.` or `ww2.` labels. The registrable domain is never part of them, as in `www.com`. */
export function wwwPrefix(host: string): string {
  return WWW_LABELS.test(host) ? wwwLabelsOf(host) : '';
}
