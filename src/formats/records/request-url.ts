// Puts a record's fields together into the URL that the client asked for, undoing what the logger did to it.
import { type ByteString, trimEnd } from '../../uri/bytes.js';
import { isDottedName, isIpv4 } from '../../uri/host.js';
import { escapeByte, escapedByte } from '../../uri/percent.js';
import { SCHEME } from '../../uri/split.js';
import { type Dialect, type Fields, NO_URL, type NotCounted, OTHER_KIND, rejected } from './layout.js';
import { withoutColour } from './lines.js';

/** For a record that has a host but no scheme. */
export const DEFAULT_SCHEME = 'https';

export const ABSOLUTE_URL = new RegExp(`^${SCHEME}://`);
const METHOD = /^[A-Za-z][A-Za-z0-9_-]{0,31}$/;
/** Some servers log the line end that the client sent. */
const PROTOCOL = /^HTTP\/[\d.]+\r?\n?$/i;
/** The script's line, a code and a description, as in `|10|800a000d|Type_mismatch`. */
const ASP_ERROR = /\|(?:\d+|-)\|(?:[\da-f]{8}|ASP_\d{4}|0)\|.*/;
const SCHEME_OF_PORT: Record<string, string> = { 443: 'https', 80: 'http' };

/** A field's value, with a log's ways to say "nothing" made empty. */
export function logged(value: ByteString | undefined, dialect: Dialect): ByteString {
  const isMark = value === '-' || (value === '^' && dialect.caretIsEmpty) || value === dialect.emptyWord;
  return value === undefined || isMark ? '' : value;
}

export const isMethod = (text: ByteString): boolean => METHOD.test(text);

/** Fills in method and target from a request line. The target may hold spaces, and the protocol may be missing. */
export function splitRequestLine(request: ByteString, fields: Fields): Fields | NotCounted {
  // Flask's server colours the requests that fail, and the first of them may come late.
  const line = trimEnd(request.startsWith('\x1b') ? withoutColour(request) : request, ' ');
  const lastSpace = line.lastIndexOf(' ');
  const hasProtocol = lastSpace > 0 && PROTOCOL.test(line.slice(lastSpace + 1));
  const front = hasProtocol ? line.slice(0, lastSpace) : line;
  const hasMethod = !front.startsWith('/') && !ABSOLUTE_URL.test(front);
  const space = hasMethod ? front.indexOf(' ') : -1;
  if (hasMethod) {
    if (space < 0 || !isMethod(front.slice(0, space))) return NO_URL;
    fields.method = front.slice(0, space);
  }
  fields.target = front.slice(space + 1).replace(/^ +/, '');
  return hasProtocol || fields.target.startsWith('/') || ABSOLUTE_URL.test(fields.target) ? fields : NO_URL;
}

/** A record that does not say its kind is a request. */
export function isRequestKind(kind: ByteString | undefined, { kinds }: Dialect): boolean {
  return !kind || !kinds || kinds.some((start) => kind.toLowerCase().startsWith(start));
}

/** For a dialect in which an empty path is the root, where the path may as well not be logged. */
export const noPathsWarning = (name: string): string =>
  `its first records have no ${name}, so they count as requests for /. If the path is not logged, add it to the log; ` +
  'if it has another name, give that in the config';

/** The URL that a record's fields make, before any cleaning. */
export function requestUrl(fields: Fields, dialect: Dialect, fallbackScheme: string): ByteString | NotCounted {
  if (!isRequestKind(fields.kind, dialect)) return OTHER_KIND;
  if (dialect.strict && !isAligned(fields, dialect)) return rejected('the status, method or port is not in its column');

  let target = logged(fields.target, dialect);
  let query = logged(fields.query, dialect);
  let host = logged(fields.host, dialect) || logged(fields.altHost, dialect);
  if (dialect.layer && !(dialect.layer === 'unless-decoded' && target.startsWith('/'))) {
    target = removeLayer(target, dialect, fields.query === undefined && dialect.target !== 'path');
    query = removeLayer(query, dialect, true);
    host = removeLayer(host, dialect, false);
  }
  if (dialect.queryMayEndInError) query = logged(query.replace(ASP_ERROR, ''), dialect);
  if (dialect.dashEndsTarget && !target.includes('?')) target = target.replace(/-$/, '');
  if (dialect.decoded) target = escapeAgain(target, dialect.decoded);
  if (fields.method === 'CONNECT' || target === '*') return NO_URL;

  if (dialect.target === 'path') {
    if (target === '' && host === '') return NO_URL;
    if (!target.startsWith('/')) target = `/${target}`;
    if (query !== '') target = target.replaceAll('?', '%3F');
  } else {
    // Squid logs `error:invalid-request` and the like in place of a URL.
    if (target === '' || (dialect.target === 'target' && target.startsWith('error:'))) return NO_URL;
    if (target.includes('?')) query = '';
    else if (query.startsWith('?')) query = query.slice(1);
  }
  // A fragment cannot come before the query, nor outlast the cutting of a URL, so this `#` was decoded by the logger.
  const isBarePath = dialect.hasQueryApart && (fields.request ?? target).startsWith('/') && !target.includes('?');
  if (query !== '' || isBarePath) target = target.replaceAll('#', '%23');
  // Some logs have the host both in its own field and before the path.
  if (host !== '' && dialect.target !== 'hosted' && target.startsWith(`${host}/`)) target = target.slice(host.length);
  if (dialect.target === 'hosted' && hostPrefix(`/${target}`) !== undefined) target = `/${target}`;
  const prefix = dialect.target === 'hosted' ? hostPrefix(target) : undefined;
  if (prefix !== undefined) [host, target] = [prefix, target.slice(prefix.length + 1)];
  const rest = query === '' ? target : `${target}?${query}`;

  if (prefix === undefined && !target.startsWith('/')) {
    const isEntry = dialect.target === 'entry' && host === '';
    return isEntry || ABSOLUTE_URL.test(target) ? rest : rejected('invalid URL: it starts with neither / nor a scheme');
  }
  host ||= dialect.hostOfName ?? '';
  if (host === '') return rest;
  if (/[/?#@]/.test(host)) return rejected('invalid URL: the host is not a valid name or address');
  return `${schemeOf(fields, dialect, host) ?? fallbackScheme}://${host}${rest}`;
}

/** Gives back their escapes to the characters that would otherwise be read as syntax. */
function escapeAgain(target: ByteString, decoded: NonNullable<Dialect['decoded']>): ByteString {
  const end = decoded === 'until-query' && target.includes('?') ? target.indexOf('?') : target.length;
  return target.slice(0, end).replace(decoded === 'path' ? /[%#?\s]/g : /[%#\s]/g, escapeByte) + target.slice(end);
}

/** The host in `/host/path?query`, with its port if it has one. */
export function hostPrefix(target: ByteString): ByteString | undefined {
  const [, authority, name = ''] = /^\/(([^/?#:]+)(?::\d+)?)(?:[/?#]|$)/.exec(target) ?? [];
  return isDottedName(name) || isIpv4(name) ? authority : undefined;
}

function isAligned({ status, method, port }: Fields, dialect: Dialect): boolean {
  return (
    /^\d{0,3}$/.test(logged(status, dialect)) &&
    /^\d{0,5}$/.test(logged(port, dialect)) &&
    isMethod(logged(method, dialect) || 'GET')
  );
}

function schemeOf(fields: Fields, dialect: Dialect, host: ByteString): string | undefined {
  const proto = (logged(fields.proto, dialect) || (dialect.defaults?.proto ?? '')).toLowerCase();
  if (proto.startsWith('https')) return 'https';
  if (proto === 'ws' || proto === 'wss') return proto;
  if (fields.port === '443' || fields.port === '80') return SCHEME_OF_PORT[fields.port];
  const tls = logged(fields.tls, dialect);
  if (tls !== '') return /^(?:false|off|none|0)$/i.test(tls) ? 'http' : 'https';
  if (proto === 'http') return 'http';
  return SCHEME_OF_PORT[/:(443|80)$/.exec(host)?.[1] ?? ''];
}

/**
 * Decodes the escapes that the logger added. One stays where its byte would be trimmed, or would end the part of the
 * URL that it is in.
 */
export function removeLayer(text: ByteString, { layer }: Pick<Dialect, 'layer'>, mayHoldQuery: boolean): ByteString {
  if (!text.includes('%')) return text;
  if (layer === 'percent-and-quote') return text.replace(/%2[57]/g, escapedByte);
  return text.replace(/%[0-9A-Fa-f]{2}/g, (escaped) => {
    const byte = escapedByte(escaped);
    return byte <= ' ' || byte === '#' || (byte === '?' && !mayHoldQuery) ? escaped : byte;
  });
}
