// What the values of a sample show: that a column is a user agent or a query, or that paths start with a host.
import type { ByteString } from '../../uri/bytes.js';
import { splitDomain } from '../../uri/domain.js';
import { isIpv4 } from '../../uri/host.js';
import { share } from './format.js';
import { hostPrefix } from './request-url.js';

export const WELL_KNOWN_AGENT =
  /^(?:Mozilla|AppleCoreMedia|Dalvik|okhttp|curl|Wget|ExoPlayer\w*|Lavf|Go-http-client|python-requests)(?:\/|%2f)\d/i;
/** A product and its version, as RFC 9110 has an agent start. The protocol has that form too. */
export const PRODUCT = /^"?(?!HTTP\/)[a-z][\w !%+.-]{0,60}(?:\/|%2f)v?\d/i;

export const isFilled = (value: ByteString | undefined): value is ByteString => !!value && value !== '-';

/** Enough to confirm what a name or a place suggests. */
export const mayBeAgents = (values: readonly ByteString[]): boolean =>
  share(values, (value) => PRODUCT.test(value)) >= 0.5 || values.some((value) => WELL_KNOWN_AGENT.test(value));

/** Enough with nothing else to go by. A few are not: some bots send their agent as the referer too. */
export const areSurelyAgents = (values: readonly ByteString[]): boolean =>
  values.some((value) => WELL_KNOWN_AGENT.test(value)) && share(values, (value) => PRODUCT.test(value)) >= 0.5;

type Rows = readonly (readonly ByteString[])[];

export const valuesIn = (rows: Rows, column: number): ByteString[] => rows.map((row) => row[column]).filter(isFilled);

/** The usual column if its values are agents, or else the only one whose values leave no doubt. */
export function findAgentColumn(rows: Rows, usual?: number): number | undefined {
  if (usual !== undefined && areSurelyAgents(valuesIn(rows, usual))) return usual;
  const width = Math.max(0, ...rows.map(({ length }) => length));
  const sure = Array.from({ length: width }, (_, column) => column).filter((column) =>
    areSurelyAgents(valuesIn(rows, column)),
  );
  if (sure.length > 0) return sure.length === 1 ? sure[0] : undefined;
  return usual !== undefined && mayBeAgents(valuesIn(rows, usual)) ? usual : undefined;
}

/** Other columns that hold `=`: referers, breadcrumbs, CMCD, ranges, lifetimes, base64 and other headers. */
const OTHER_KIND = new RegExp(
  [
    '^[a-z][a-z0-9+.-]*(?::|%3a)(?://|%2f%2f)',
    '^//',
    '^bytes=\\d*-',
    '^(?:s-)?max-?age=\\d+(?:,[^&]*)?$',
    '^[a-z0-9+/]{6,}==$',
    '^[^=&]{0,200}(?:;|%3b)(?:%20|\\+)?(?:q|charset|boundary|codecs)=',
    '^[a-z][a-z0-9._+-]*(?:/|%2f)\\d[^=&]*(?:%20|\\+)',
  ].join('|'),
  'i',
);
const CMCD =
  /^(?:b[lrs]|cid|d|dl|mtp|n[or]r|ot|pr|rtp|s[ftu]|sid|tb|v)=[^&]*(?:,|%2c)(?:b[rs]|cid|d|dl|mtp|ot|s[ft]|sid|tb)=/i;
/** A space after it is optional. Escaped and with no space, it is more likely inside a query's value. */
const COOKIE_SEPARATOR = /(?:;|%3b(?:%20|\+| ))[^=&;]{1,100}=/i;
/** A query that names a download has such a separator too. */
const DISPOSITION = /=(?:attachment|inline)(?:;|%3b)/i;

/**
 * What a value that holds `=` looks like.
 * - `pairs`: several pairs with `&` between them, which hardly anything but a query has
 * - `pair`: one pair, which could also be a cookie
 */
export type PairsKind = 'pairs' | 'pair' | 'cookies' | 'other';

export function kindOfPairs(value: ByteString): PairsKind {
  if (OTHER_KIND.test(value) || CMCD.test(value)) return 'other';
  const hasCookieSeparator = COOKIE_SEPARATOR.test(value) && !DISPOSITION.test(value);
  if (value.includes('&')) return hasCookieSeparator ? 'pair' : 'pairs';
  return hasCookieSeparator ? 'cookies' : 'pair';
}

export function looksLikeQuery(value: ByteString): boolean {
  return value.includes('=') && kindOfPairs(value).startsWith('pair');
}

/** Endings of private and reserved host names, which the Public Suffix List leaves out. */
const PRIVATE_SUFFIX = /\.(?:internal|local|lan|corp|test|example|invalid)$/;

/** Whether a log's targets are `/host/path`, as Log Delivery Service writes them, and not `/jquery.min.js`. */
export function hasHostPrefixes(targets: readonly ByteString[]): boolean {
  const paths = targets.filter((target) => target.startsWith('/'));
  if (share(paths, (path) => hostPrefix(path) !== undefined) < 0.9) return false;
  return paths.some((path) => {
    const prefix = hostPrefix(path) ?? '';
    const host = prefix.replace(/:\d+$/, '').toLowerCase();
    const isHost = isIpv4(host) || PRIVATE_SUFFIX.test(host) || splitDomain(host).hasKnownSuffix;
    return isHost && path[prefix.length + 1] === '/';
  });
}
