// The immutable `Uri` object of the public toolkit, and `parse`, which makes one.
import { UrltallyError } from '../util/errors.js';
import { isAbsent, isRecord, wrongType } from './arguments.js';
import {
  type Authority,
  joinAuthority,
  joinParts,
  splitAuthority,
  splitReference,
  splitUserinfo,
  withoutBrackets,
} from './split.js';

/** A URI's components as they are written, escapes and all. An absent one is undefined, which differs from empty. */
export interface Components {
  readonly scheme?: string | undefined;
  /** Userinfo, host and port together. It is ignored beside `host`, or beside both of the others. */
  readonly authority?: string | undefined;
  readonly userinfo?: string | undefined;
  /** The userinfo up to its first colon. */
  readonly user?: string | undefined;
  /** The userinfo after its first colon. */
  readonly password?: string | undefined;
  readonly host?: string | undefined;
  /** The host, without the brackets around an IPv6 address. */
  readonly hostname?: string | undefined;
  readonly port?: string | number | undefined;
  readonly path?: string | undefined;
  readonly query?: string | undefined;
  readonly fragment?: string | undefined;
}

/** An immutable URI or IRI reference. `toString` gives back the text that it was parsed from. */
export interface Uri extends Components {
  readonly authority: string | undefined;
  readonly port: string | undefined;
  readonly path: string;
  toString(): string;
}

export type UriLike = string | Uri;
export type ComponentName = keyof Components;

export const COMPONENT_NAMES: readonly ComponentName[] = [
  'scheme',
  'authority',
  'userinfo',
  'user',
  'password',
  'host',
  'hostname',
  'port',
  'path',
  'query',
  'fragment',
];

/** A spread leaves the getters behind, so `{ ...uri, userinfo: undefined }` holds no stale password. */
class ParsedUri {
  declare readonly userinfo?: string;
  declare readonly host?: string;

  get user(): string | undefined {
    return splitUserinfo(this.userinfo).user;
  }

  get password(): string | undefined {
    return splitUserinfo(this.userinfo).password;
  }

  get hostname(): string | undefined {
    return this.host && withoutBrackets(this.host);
  }

  toString(this: Uri): string {
    return joinParts(this);
  }
}

/**
 * Takes a reference apart by RFC 3986 appendix B. Any text parses; `validate` tells whether it is well formed.
 *
 * @example
 * parse('https://example.com:8443/a?b#c').host; // 'example.com'
 */
export function parse(text: UriLike): Uri {
  if (typeof text !== 'string') return fromObject(text);
  const { scheme, authority, path, query, fragment } = splitReference(text);
  const { userinfo, host, port }: Partial<Authority> = authority === undefined ? {} : splitAuthority(authority);
  return Object.freeze(
    Object.assign(new ParsedUri(), { scheme, authority, userinfo, host, port, path, query, fragment }),
  );
}

export const isUri = (value: unknown): value is Uri => value instanceof ParsedUri;

/** A Uri that was spread, cloned or sent as JSON is a plain object, and is taken too. So is a URL. */
function fromObject(value: unknown): Uri {
  if (isUri(value)) return value;
  if (value instanceof URL) return parse(value.href);
  const uri = isRecord(value) ? fromCopy(value) : undefined;
  if (uri) return uri;
  throw wrongType('INVALID_URL', 'a URI', 'a string, a URL or the result of parse', value);
}

/** Undefined unless the components are those of the text that they make. */
function fromCopy(copy: Readonly<Record<string, unknown>>): Uri | undefined {
  const texts: Record<string, string> = {};
  for (const name of COMPONENT_NAMES) {
    const value = name === 'port' && typeof copy.port === 'number' ? String(copy.port) : copy[name];
    if (typeof value === 'string') texts[name] = value;
    else if (!isAbsent(value)) return undefined;
  }
  const { host, path } = texts;
  if (path === undefined) return undefined;
  if (host !== undefined) texts.authority = joinAuthority({ ...texts, host });
  const uri = parse(joinParts({ ...texts, path }));
  // Node's `url.parse` gives an object whose `host` has the port and whose `path` has the query.
  const isLegacyUrl = 'pathname' in copy;
  return !isLegacyUrl && Object.entries(texts).every(([name, text]) => uri[name as keyof Uri] === text)
    ? uri
    : undefined;
}

export function invalid(component: string, problem: string): UrltallyError {
  return new UrltallyError('INVALID_URL', `invalid ${component}: ${problem}`);
}
