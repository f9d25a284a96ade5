// The normal form of a URI (RFC 3986 section 6), and equality by it.
import { checkCustomSchemes, checkSwitch, checkText, type Optional, readOptions } from './arguments.js';
import { toBytes } from './bytes.js';
import { normalizeHost } from './host.js';
import { lowerOutsideEscapes, normalizeEscapes } from './percent.js';
import { foldRelative, removeDotSegments } from './resolve.js';
import { type CustomSchemes, findScheme, portNumber } from './schemes.js';
import { isScheme, joinAuthority, joinUnambiguously, type Parts } from './split.js';
import { invalid, parse, type Uri, type UriLike } from './uri.js';

export interface SchemeOptions {
  readonly schemes?: CustomSchemes;
}

export const SCHEME_OPTIONS = { schemes: checkCustomSchemes };

const tidy = (text: string) => normalizeEscapes(toBytes(text));

export function normalHost(host: string): string {
  return normalizeHost(toBytes(host)) ?? (host.startsWith('[') ? host.toLowerCase() : lowerOutsideEscapes(tidy(host)));
}

/**
 * @example
 * defaultPort('ldap'); // 389
 */
export function defaultPort(scheme: string, ...rest: Optional<SchemeOptions>): number | undefined {
  checkText(scheme, 'the scheme');
  if (scheme !== '' && !isScheme(scheme)) throw invalid('scheme', 'give its name alone, such as https');
  const { schemes } = readOptions(rest, SCHEME_OPTIONS);
  return findScheme(scheme.toLowerCase(), schemes)?.defaultPort;
}

/** Undefined for an empty port, and for the scheme's default. */
export function normalPort({ scheme = '', port }: Uri, options: SchemeOptions): string | undefined {
  const number = portNumber(port ?? '');
  return number === undefined
    ? port || undefined
    : number === defaultPort(scheme, options)
      ? undefined
      : String(number);
}

function normalParts(reference: UriLike, options: SchemeOptions): Parts {
  const uri = parse(reference);
  const { scheme, userinfo, host, query, fragment } = uri;
  return {
    scheme: scheme?.toLowerCase(),
    authority:
      host === undefined
        ? undefined
        : joinAuthority({
            userinfo: userinfo && tidy(userinfo).replaceAll('@', '%40'),
            host: normalHost(host),
            port: normalPort(uri, options),
          }),
    path: normalPath(uri),
    query: query && tidy(query),
    fragment: fragment && tidy(fragment),
  };
}

function normalPath({ scheme, host, path: written }: Uri): string {
  const path = tidy(written);
  if (path.startsWith('/')) return removeDotSegments(path);
  if (host !== undefined) return '/';
  // In an opaque path, dots mean nothing.
  return scheme !== undefined || path === '' ? path : foldRelative(path);
}

/**
 * The normal form of RFC 3986 section 6: case, escapes, dot segments, the default port and an empty path.
 * An IRI becomes its URI. Userinfo, the fragment and an empty `?` stay.
 *
 * @example
 * normalize('HTTP://me@Example.com:80/a/../%7eb#c'); // 'http://me@example.com/~b#c'
 */
export function normalize(uri: UriLike, ...rest: Optional<SchemeOptions>): string {
  return joinUnambiguously(normalParts(uri, readOptions(rest, SCHEME_OPTIONS)));
}

/**
 * Whether two URIs have the same normal form.
 *
 * @example
 * equals('http://example.com', 'https://EXAMPLE.com:443/', { ignoreScheme: true }); // true
 */
export function equals(
  a: UriLike,
  b: UriLike,
  ...rest: Optional<SchemeOptions & { readonly ignoreScheme?: boolean }>
): boolean {
  const options = readOptions(rest, { ...SCHEME_OPTIONS, ignoreScheme: checkSwitch });
  const comparable = (uri: UriLike) => {
    const parts = normalParts(uri, options);
    return joinUnambiguously(options.ignoreScheme ? { ...parts, scheme: '' } : parts);
  };
  return comparable(a) === comparable(b);
}
