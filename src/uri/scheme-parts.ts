// The parts that only some schemes have: those of ftp, ldap, mailto and file URIs.
import { checkSwitch, checkText, type Optional, readOptions } from './arguments.js';
import { decodePairs, escapeComponent, type Pair, unescapeComponent } from './escaping.js';
import { build, invalid, parse, type Uri, type UriLike } from './uri.js';

function ofScheme(reference: UriLike, ...schemes: readonly string[]): Uri {
  const uri = parse(reference);
  if (!schemes.includes(uri.scheme?.toLowerCase() ?? '')) throw invalid('scheme', `it must be ${schemes.join(' or ')}`);
  return uri;
}

const decodeList = (text = '') =>
  text
    .split(',')
    .filter((item) => item !== '')
    .map(unescapeComponent);

export interface FtpParts {
  /** Relative to the login folder, unless the URI writes a leading slash as `%2F`. */
  readonly path: string;
  readonly type: 'a' | 'i' | 'd' | undefined;
}

/**
 * RFC 1738 3.2.
 *
 * @example
 * ftpParts('ftp://example.com/pub/a.txt;type=a'); // { path: 'pub/a.txt', type: 'a' }
 */
export function ftpParts(uri: UriLike): FtpParts {
  const path = ofScheme(uri, 'ftp').path.replace(/^\//, '');
  const typed = /;type=([^/;]*)$/i.exec(path);
  const type = typed?.[1]?.toLowerCase();
  if (type !== undefined && type !== 'a' && type !== 'i' && type !== 'd')
    throw invalid('path', ';type= must be a, i or d');
  return { path: unescapeComponent(path.slice(0, typed?.index)), type };
}

export interface LdapParts {
  readonly dn: string;
  readonly attributes: readonly string[];
  readonly scope: string | undefined;
  readonly filter: string | undefined;
  readonly extensions: readonly string[];
}

/**
 * RFC 4516. What the URI leaves out is left undefined, not given its default.
 *
 * @example
 * ldapParts('ldap://example.com/o=Acme?cn,mail?sub?(cn=A*)').attributes; // ['cn', 'mail']
 */
export function ldapParts(uri: UriLike): LdapParts {
  const { authority, path, query = '' } = ofScheme(uri, 'ldap', 'ldaps');
  if (authority === undefined) throw invalid('host', 'an LDAP URL starts with //');
  const [attributes, scope, filter, extensions, ...more] = query.split('?');
  if (more.length > 0) throw invalid('query', 'an LDAP URL has at most four ? marks');
  return {
    dn: unescapeComponent(path.slice(1)),
    attributes: decodeList(attributes),
    scope: scope?.toLowerCase() || undefined,
    filter: unescapeComponent(filter ?? '') || undefined,
    extensions: decodeList(extensions),
  };
}

export interface MailtoParts {
  /** Those in the path, then those of any `to` header. */
  readonly recipients: readonly string[];
  readonly headers: readonly Pair[];
}

/**
 * RFC 6068.
 *
 * @example
 * mailtoParts('mailto:a@example.com?subject=Hi%21'); // { recipients: ['a@example.com'], headers: [['subject', 'Hi!']] }
 */
export function mailtoParts(uri: UriLike): MailtoParts {
  const { path, query = '' } = ofScheme(uri, 'mailto');
  const more = decodePairs(query, (text) => text).filter(([name]) => name.toLowerCase() === 'to');
  return {
    recipients: [path, ...more.map(([, value]) => value ?? '')].flatMap((list) => decodeList(list)),
    headers: decodePairs(query, unescapeComponent),
  };
}

export interface FileOptions {
  /** Whether paths are Windows paths. By default that depends on the path's form, not on the system. */
  readonly windows?: boolean;
}

const FILE_OPTIONS = { windows: checkSwitch };

/**
 * RFC 8089. The path must be absolute.
 *
 * @example
 * fromFilePath('C:\\My Logs\\a.log'); // 'file:///C:/My%20Logs/a.log'
 */
export function fromFilePath(path: string, ...options: Optional<FileOptions>): string {
  checkText(path, 'the path');
  const { windows = /^(?:[a-z]:[\\/]|\\\\)/i.test(path) } = readOptions(options, FILE_OPTIONS);
  const slashed = windows
    ? path.replace(/^\\\\\?\\(UNC\\)?/, (_, unc) => (unc ? '\\\\' : '')).replaceAll('\\', '/')
    : path;
  const [, host = '', rest = slashed] = (windows && /^\/\/([^/]+)(.*)$/s.exec(slashed)) || [];
  if (host === '' && !(windows ? /^[a-z]:\//i : /^\//).test(rest)) throw invalid('path', 'it must be absolute');
  return String(build({ scheme: 'file', host: escapeComponent(host, 'host'), path: escapeComponent(rest, 'path') }));
}

/**
 * @example
 * toFilePath('file:///var/log/a%20b.log'); // '/var/log/a b.log'
 */
export function toFilePath(uri: UriLike, ...options: Optional<FileOptions>): string {
  const { host: written = '', path } = ofScheme(uri, 'file');
  const host = written.toLowerCase() === 'localhost' ? '' : unescapeComponent(written);
  const drive = /^\/?([a-z])(?::|\||%3a|%7c)(?=\/|$)/i.exec(path);
  const { windows = host !== '' || drive !== null } = readOptions(options, FILE_OPTIONS);
  // Decoded, these would name another file than the URI does.
  if ((windows ? /%(?:2f|5c|00)/i : /%(?:2f|00)/i).test(path))
    throw invalid('path', 'it has an escaped separator or zero byte');
  if (!windows && host !== '') throw invalid('host', 'a POSIX path cannot name another machine');
  if (!windows) return unescapeComponent(path);
  const full = host !== '' ? `//${host}${path}` : drive ? `${drive[1]}:${path.slice(drive[0].length) || '/'}` : path;
  return unescapeComponent(full).replaceAll('/', '\\');
}
