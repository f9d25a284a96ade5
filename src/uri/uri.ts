// The immutable `Uri` object of the public toolkit, and the functions that make one: from a text, from components, or
// from another with some changed.
import { UrltallyError } from '../util/errors.js';
import { checkChoice, isAbsent, isNumeric, isRecord, withoutIndexAndArray, wrongType } from './arguments.js';
import { trimEnd } from './bytes.js';
import type { Authority, Parts } from './split.js';
import {
  isScheme,
  joinAuthority,
  joinParts,
  splitAuthority,
  splitReference,
  splitTarget,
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

const COMPONENT_NAMES: readonly ComponentName[] = [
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

const DELIMITERS = { userinfo: /[/?#@]/, host: /[/?#@]/, path: /[?#]/, query: /#/ } as const;

/**
 * Puts escaped components together. It throws rather than let one spill into another.
 *
 * @example
 * String(build({ scheme: 'https', host: 'example.com', path: '/a' })); // 'https://example.com/a'
 */
export function build(components: Components): Uri {
  return assemble(withChanges({}, components));
}

function assemble(components: Separate): Uri {
  const { scheme, userinfo, port, query, fragment } = components;
  let { host, path = '' } = components;
  if (scheme !== undefined && !isScheme(scheme))
    throw invalid('scheme', 'it must be a letter, then letters, digits, + - or .');
  for (const [name, delimiter] of Object.entries(DELIMITERS)) {
    const found = delimiter.exec(components[name as keyof typeof DELIMITERS] ?? '');
    if (found) throw invalid(name, `"${found[0]}" must be escaped`);
  }
  if (port !== undefined && !/^\d*$/.test(port)) throw invalid('port', 'it must be digits');

  if (host === undefined) {
    if (userinfo !== undefined || port !== undefined) throw invalid('host', 'userinfo and port need one');
    if (path.startsWith('//')) throw invalid('path', 'with no host it cannot start with //');
    if (scheme === undefined && /^[^/]*:/.test(path)) path = `./${path}`;
  } else {
    if (/^[\da-f.]*:[\da-f.]*:[\da-f.:]*$/i.test(host)) host = `[${host}]`;
    if (host.includes(':') && !/^\[[^\]]*\]$/.test(host)) throw invalid('host', 'the port is a component of its own');
    if (path !== '' && !path.startsWith('/')) path = `/${path}`;
  }
  const authority = host === undefined ? undefined : joinAuthority({ userinfo, host, port });
  return parse(joinParts({ scheme, authority, path, query, fragment }));
}

/**
 * A component that is given as undefined is removed.
 *
 * @example
 * String(replace('http://example.com/a', { scheme: 'https' })); // 'https://example.com/a'
 */
export function replace(uri: UriLike, changes: Components): Uri {
  return assemble(withChanges(parse(uri), changes));
}

/**
 * Leaving out the host also leaves out userinfo and port. Leaving out the user keeps the password.
 *
 * @example
 * String(omit('https://me@example.com/a#b', 'userinfo', 'fragment')); // 'https://example.com/a'
 */
export function omit(uri: UriLike, ...names: readonly ComponentName[]): Uri {
  const changes: Record<string, undefined> = {};
  for (const name of withoutIndexAndArray([uri, ...names])
    .slice(1)
    .flat()) {
    checkChoice(name, 'a component', COMPONENT_NAMES);
    changes[name] = undefined;
  }
  const dropsAuthority = ['authority', 'host', 'hostname'].some((name) => name in changes);
  return replace(uri, dropsAuthority ? { ...changes, userinfo: undefined, host: undefined, port: undefined } : changes);
}

/**
 * Joins paths with one slash between them. The first part may be a whole URI. The last query and fragment are kept.
 * After a `#` that ends a part, or a route such as `#/a/`, paths go into the fragment. A URN is joined with colons.
 *
 * @example
 * joinPath('resource/', '/edit', '12?option=test'); // 'resource/edit/12?option=test'
 * joinPath('http://example.com/terms#', 'name'); // 'http://example.com/terms#name'
 * joinPath('urn:isbn', 9780262510875); // 'urn:isbn:9780262510875'
 */
export function joinPath(...parts: readonly (UriLike | number | bigint)[]): string {
  const texts = withoutIndexAndArray(parts).map((part) => String(isNumeric(part) ? part : parse(part)));
  const [first = '', ...rest] = texts.filter((text) => text !== '');
  const joined: Parts = { ...parse(first) };
  let isInFragment = isOpen(joined.fragment);
  for (const { path, query, fragment } of rest.map(splitTarget)) {
    // A part that starts with a slash asks for the path, so an empty fragment gives way.
    if (joined.fragment === '' && path.startsWith('/')) [joined.fragment, isInFragment] = [undefined, false];
    if (path !== '' && isInFragment) joined.fragment = appendToFragment(joined.fragment ?? '', path);
    else if (path !== '') joined.path = appendToPath(joined, path);
    joined.query = query ?? joined.query;
    joined.fragment = fragment ?? joined.fragment;
    if (fragment !== undefined) isInFragment = isOpen(fragment);
  }
  return joinParts(joined);
}

/** Whether a fragment waits for more, as in the namespace `/terms#` or the route `/app#/`. */
const isOpen = (fragment: string | undefined) => fragment !== undefined && /^(?:!?\/(?:.*\/)?)?$/s.test(fragment);

const withSlash = (front: string, back: string) => `${trimEnd(front, '/')}/${back.replace(/^\/+/, '')}`;

const appendToFragment = (fragment: string, more: string) => (fragment === '' ? more : withSlash(fragment, more));

function appendToPath({ scheme, authority, path }: Parts, more: string): string {
  if (path === '' && authority === undefined) return more;
  // RFC 8141 allows slashes in a URN too, so one that is written asks for more of them.
  const isUrn = scheme?.toLowerCase() === 'urn' && authority === undefined;
  if (!isUrn || path.includes('/') || more.startsWith('/')) return withSlash(path, more);
  return `${trimEnd(path, ':')}:${more.replace(/^:+/, '')}`;
}

/** A key with no value removes its component. */
type Changes = { [Name in ComponentName]?: string | undefined };

type Separate = Omit<Changes, 'authority' | 'user' | 'password' | 'hostname'>;

/**
 * Components overlap: the authority holds the userinfo, which holds the password. This applies changes to any of them
 * to the seven that do not overlap. A narrower component is applied after the one that holds it.
 */
function withChanges(start: Separate, given: Components): Separate {
  const changes = readChanges(given);
  const { authority, user, password, hostname, ...separate } = changes;
  // A spread Uri brings its old authority along, whichever of the parts was changed or taken out.
  const isSpread = 'host' in changes || ('userinfo' in changes && 'port' in changes);
  const setsAuthority = 'authority' in changes && !isSpread;
  const result = { ...start, ...(setsAuthority && partsOfAuthority(authority)), ...separate };

  if ('hostname' in changes && hostname !== (result.host && withoutBrackets(result.host))) result.host = hostname;
  if (user?.includes(':')) throw invalid('user', '":" must be escaped');
  const login = splitUserinfo(result.userinfo);
  if ('user' in changes) login.user = user;
  if ('password' in changes) login.password = password;
  result.userinfo = login.password === undefined ? login.user : `${login.user ?? ''}:${login.password}`;
  return result;
}

const partsOfAuthority = (authority: string | undefined): Separate =>
  authority === undefined ? { userinfo: undefined, host: undefined, port: undefined } : splitAuthority(authority);

function readChanges(given: unknown): Changes {
  if (!isRecord(given)) throw wrongType('INVALID_URL', 'the components', 'an object', given);
  for (const name of Object.keys(given)) checkChoice(name, 'a component', COMPONENT_NAMES);
  const names = COMPONENT_NAMES.filter((name) => name in given);
  return Object.fromEntries(names.map((name) => [name, textOf(name, given[name])]));
}

function textOf(name: ComponentName, value: unknown): string | undefined {
  if (isAbsent(value)) return undefined;
  const isNumberAllowed = name === 'port' || name === 'query' || name === 'fragment';
  const isQuery = name === 'query' && value instanceof URLSearchParams;
  if (typeof value === 'string' || (isNumberAllowed && isNumeric(value)) || isQuery) return String(value);
  throw wrongType('INVALID_URL', `the ${name}`, 'a string', value);
}
