import { UrltallyError } from '../base/errors.js';
import { joinParts, splitAuthority, splitReference } from './split.js';

/** A URI's components as they are written, escapes and all. An absent one is undefined, which differs from empty. */
export interface Components {
  readonly scheme?: string | undefined;
  readonly userinfo?: string | undefined;
  readonly host?: string | undefined;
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

const PRINTABLE = {
  toString(this: Uri): string {
    return joinParts(this);
  },
};

/**
 * Takes a reference apart by RFC 3986 appendix B. Any text parses; `validate` tells whether it is well formed.
 *
 * @example
 * parse('https://example.com:8443/a?b#c').host; // 'example.com'
 */
export function parse(text: UriLike): Uri {
  if (typeof text !== 'string') return text;
  const { scheme, authority, path, query, fragment } = splitReference(text);
  const { userinfo, host, port } = authority === undefined ? ({} as Components) : splitAuthority(authority);
  return Object.freeze(
    Object.assign(Object.create(PRINTABLE), { scheme, authority, userinfo, host, port, path, query, fragment }),
  );
}

export function invalid(component: string, problem: string): UrltallyError {
  return new UrltallyError('INVALID_URL', `invalid ${component}: ${problem}`);
}
