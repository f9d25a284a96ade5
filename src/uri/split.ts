// Splits a reference into its parts as plain strings, and joins them again. Nothing is checked or decoded.

/** The five parts of RFC 3986 section 3. An absent part is undefined, which is not the same as empty. */
export interface Parts {
  scheme?: string | undefined;
  authority?: string | undefined;
  path: string;
  query?: string | undefined;
  fragment?: string | undefined;
}

export interface Authority {
  userinfo?: string | undefined;
  host: string;
  port?: string | undefined;
}

export const SCHEME = '[A-Za-z][A-Za-z0-9+.-]*';
const LEADING_SCHEME = new RegExp(`^${SCHEME}:`);
const WHOLE_SCHEME = new RegExp(`^${SCHEME}$`);

export const isScheme = (text: string): boolean => WHOLE_SCHEME.test(text);

/** Splits `path?query#fragment`, in which a leading `//` is part of the path. */
export function splitTarget(target: string): Parts {
  const hash = target.indexOf('#');
  const front = hash < 0 ? target : target.slice(0, hash);
  const mark = front.indexOf('?');
  return {
    scheme: undefined,
    authority: undefined,
    path: mark < 0 ? front : front.slice(0, mark),
    query: mark < 0 ? undefined : front.slice(mark + 1),
    fragment: hash < 0 ? undefined : target.slice(hash + 1),
  };
}

/** RFC 3986 appendix B. It never fails, and `joinParts` gives the text back. */
export function splitReference(reference: string): Parts {
  const parts = splitTarget(reference);
  const { path } = parts;
  let start = 0;
  if (LEADING_SCHEME.test(reference)) {
    start = reference.indexOf(':') + 1;
    parts.scheme = reference.slice(0, start - 1);
  }
  if (path.startsWith('//', start)) {
    const slash = path.indexOf('/', start + 2);
    const end = slash < 0 ? path.length : slash;
    parts.authority = path.slice(start + 2, end);
    start = end;
  }
  parts.path = path.slice(start);
  return parts;
}

/** RFC 3986 5.3. */
export function joinParts({ scheme, authority, path, query, fragment }: Parts): string {
  let text = scheme === undefined ? '' : `${scheme}:`;
  if (authority !== undefined) text += `//${authority}`;
  text += path;
  if (query !== undefined) text += `?${query}`;
  return fragment === undefined ? text : `${text}#${fragment}`;
}

/** Like `joinParts`, but a path that starts `//` cannot come out looking like a host (RFC 3986 3.3). */
export function joinUnambiguously(parts: Parts): string {
  const looksLikeHost = parts.authority === undefined && parts.path.startsWith('//');
  return joinParts(looksLikeHost ? { ...parts, path: `/.${parts.path}` } : parts);
}

export function splitAuthority(authority: string): Authority {
  const at = authority.includes('@') ? authority.lastIndexOf('@') : -1;
  const hostAndPort = authority.slice(at + 1);
  const colon = hostAndPort.indexOf(':', hostAndPort.startsWith('[') ? hostAndPort.indexOf(']') : 0);
  return {
    userinfo: at < 0 ? undefined : authority.slice(0, at),
    host: colon < 0 ? hostAndPort : hostAndPort.slice(0, colon),
    port: colon < 0 ? undefined : hostAndPort.slice(colon + 1),
  };
}

export function joinAuthority({ userinfo, host, port }: Authority): string {
  return (userinfo === undefined ? '' : `${userinfo}@`) + host + (port === undefined ? '' : `:${port}`);
}

/** RFC 3986 3.2.1: the first colon ends the user. */
export function splitUserinfo(userinfo: string | undefined): {
  user: string | undefined;
  password: string | undefined;
} {
  const colon = userinfo?.indexOf(':') ?? -1;
  if (userinfo === undefined || colon < 0) return { user: userinfo, password: undefined };
  return { user: userinfo.slice(0, colon), password: userinfo.slice(colon + 1) };
}

export const withoutBrackets = (host: string): string =>
  host.startsWith('[') && host.endsWith(']') ? host.slice(1, -1) : host;

/** A query pair's name, still escaped. */
export function pairName(pair: string): string {
  const equals = pair.indexOf('=');
  return equals < 0 ? pair : pair.slice(0, equals);
}
