// What follows from the components of a URI: its origin, port, parts of path and host, and form for display.
import { type Optional, readOptions } from './arguments.js';
import { trimEnd } from './bytes.js';
import { type DomainParts, splitDomain, wwwPrefix } from './domain.js';
import { unescapeComponent, unescapeSome } from './escaping.js';
import { isIpv4, nameToUnicode, normalizeIpv6 } from './host.js';
import { defaultPort, normalHost, normalPort, SCHEME_OPTIONS, type SchemeOptions } from './normalize.js';
import { root } from './references.js';
import { portNumber } from './schemes.js';
import { joinAuthority, joinParts } from './split.js';
import { parse, type UriLike } from './uri.js';

/**
 * Scheme, host and any port other than the default, normalized. Undefined without a scheme and a host.
 *
 * @example
 * origin('HTTPS://me@Example.com:443/a'); // 'https://example.com'
 */
export function origin(reference: UriLike, ...rest: Optional<SchemeOptions>): string | undefined {
  const options = readOptions(rest, SCHEME_OPTIONS);
  const uri = parse(reference);
  if (uri.scheme === undefined || !uri.host) return undefined;
  return `${uri.scheme.toLowerCase()}://${joinAuthority({ host: normalHost(uri.host), port: normalPort(uri, options) })}`;
}

/**
 * All that stands before the path, as it is written.
 *
 * @example
 * site('https://me@example.com:443/a'); // 'https://me@example.com:443'
 */
export function site(uri: UriLike): string | undefined {
  const { scheme, authority } = parse(uri);
  return joinParts({ scheme, authority, path: '' }) || undefined;
}

/**
 * What an HTTP request line would hold. Undefined for opaque URIs.
 *
 * @example
 * requestTarget('https://example.com?a#b'); // '/?a'
 */
export function requestTarget(uri: UriLike): string | undefined {
  const { path, query } = parse(uri);
  if (root(uri) === undefined) return undefined;
  return joinParts({ path: path || '/', query });
}

/**
 * The port that is written, or else the scheme's default.
 *
 * @example
 * effectivePort('wss://example.com'); // 443
 */
export function effectivePort(uri: UriLike, ...rest: Optional<SchemeOptions>): number | undefined {
  const options = readOptions(rest, SCHEME_OPTIONS);
  const { scheme = '', port } = parse(uri);
  return port ? portNumber(port) : defaultPort(scheme, options);
}

export interface PathParts {
  /** Up to and including the last slash. */
  readonly directory: string;
  readonly fileName: string | undefined;
  /** Without its dot. */
  readonly extension: string | undefined;
}

/**
 * @example
 * pathParts('/a/b.tar.gz;v=1'); // { directory: '/a/', fileName: 'b.tar.gz', extension: 'gz' }
 */
export function pathParts(uri: UriLike): PathParts {
  const { path } = parse(uri);
  const slash = path.lastIndexOf('/') + 1;
  const [fileName = ''] = path.slice(slash).split(';', 1);
  const dot = fileName.lastIndexOf('.');
  return {
    directory: path.slice(0, slash),
    fileName: fileName || undefined,
    extension: (dot > 0 && fileName.slice(dot + 1)) || undefined,
  };
}

export interface HostParts extends DomainParts {
  /** A leading `www`, `www2`, `ww2` or the like. */
  readonly www: string | undefined;
  /** The host without it. */
  readonly nakedHost: string;
  readonly isLocalhost: boolean;
  readonly isIpv4: boolean;
  readonly isIpv6: boolean;
}

/**
 * The normalized host, split by the Public Suffix List. Undefined when there is no host.
 *
 * @example
 * hostParts('https://www.shop.example.co.uk/')?.domain; // 'example.co.uk'
 */
export function hostParts(uri: UriLike): HostParts | undefined {
  const written = parse(uri).host;
  if (!written) return undefined;
  const host = trimEnd(normalHost(written), '.');
  const www = wwwPrefix(host);
  return {
    ...splitDomain(host),
    www: www.slice(0, -1) || undefined,
    nakedHost: host.slice(www.length),
    isLocalhost: /(?:^|\.)localhost$/.test(host) || host === '[::1]' || (isIpv4(host) && host.startsWith('127.')),
    isIpv4: isIpv4(host),
    isIpv6: normalizeIpv6(host) !== undefined,
  };
}

/**
 * A form for people to read: punycode and escaped letters become Unicode. Delimiters and unseen characters stay escaped.
 *
 * @example
 * display('http://xn--caf-dma.example/%C3%A9%2F'); // 'http://café.example/é%2F'
 */
export function display(reference: UriLike): string {
  const uri = parse(reference);
  const { userinfo, port } = uri;
  const host =
    uri.host && /(?:^|\.)xn--/i.test(uri.host) ? (nameToUnicode(unescapeComponent(uri.host)) ?? uri.host) : uri.host;
  const text = joinParts({
    ...uri,
    authority: host === undefined ? undefined : joinAuthority({ userinfo, host, port }),
  });
  return unescapeSome(
    text,
    (character) => character > '\x7f' && !/[\p{C}\p{Z}\p{Default_Ignorable_Code_Point}]/u.test(character),
  );
}
