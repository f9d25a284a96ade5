import { type ByteString, isAscii, toText } from './bytes.js';
import { MAX_NAME_LENGTH, nameToAscii } from './idna.js';
import { decodeEscapes, SUB_DELIMS, UNRESERVED } from './percent.js';

const REGISTERED_NAME = new RegExp(`^[${UNRESERVED}${SUB_DELIMS}]*$`);
const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);
const LABEL = '[A-Za-z0-9_\\u0080-\\uffff-]+';
const DOTTED_NAME = new RegExp(`^(?:${LABEL}\\.)+[A-Za-z\\u0080-\\uffff][A-Za-z0-9\\u0080-\\uffff-]+\\.?$`);
const NAME_AND_PORT = new RegExp(`^${LABEL}:\\d{1,5}$`);
/** Common file endings that are not top-level domains. */
const FILE_NAME =
  /\.(?:html?|php|aspx?|jsp|css|js|json|xml|txt|csv|log|pdf|png|jpe?g|gif|svg|webp|ico|mp[34]|m3u8|ts|woff2?|gz)$/i;

export const isIpv4 = (host: string): boolean => IPV4.test(host);

/** A bracketed address in RFC 5952 form, or undefined when it is not one. */
export function normalizeIpv6(host: string): string | undefined {
  if (!/^\[[0-9A-Fa-f:.]{2,45}\]$/.test(host)) return undefined;
  // Runtimes disagree on what may stand in the IPv4 address at the end, but on nothing else.
  if (host.includes('.') && !isIpv4(host.slice(host.lastIndexOf(':') + 1, -1))) return undefined;
  try {
    return new URL(`http://${host}`).hostname;
  } catch {
    return undefined;
  }
}

/** Lower case, punycode and RFC 5952 form. Undefined for what cannot be a host. */
export function normalizeHost(host: ByteString): string | undefined {
  if (host.startsWith('[')) return normalizeIpv6(host);
  const name = decodeEscapes(host);
  // ASCII names skip `nameToAscii`, which would read `0x7f.1` as an address.
  const ascii = isAscii(name) ? name.toLowerCase() : internationalToAscii(name);
  return ascii !== undefined && REGISTERED_NAME.test(ascii) ? ascii : undefined;
}

/** Converting is slow, and a log repeats few hosts. A full cache starts again. */
const converted = new Map<string, string | undefined>();
const MAX_CONVERTED = 1000;

function internationalToAscii(bytes: ByteString): string | undefined {
  const name = bytes.length > MAX_NAME_LENGTH ? undefined : toText(bytes);
  if (name === undefined) return undefined;
  if (!converted.has(name)) {
    if (converted.size >= MAX_CONVERTED) converted.clear();
    converted.set(name, nameToAscii(name));
  }
  return converted.get(name);
}

/** The port as a number; undefined when it is not one from 0 to 65535. */
export function portNumber(port: string): number | undefined {
  return /^\d+$/.test(port) && Number(port) <= 65535 ? Number(port) : undefined;
}

export function isDottedName(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && DOTTED_NAME.test(text);
}

/** Whether a text with no scheme starts with a host: `example.com/a`, `localhost:3000`, `[::1]`, `192.0.2.1`. */
export function startsWithHost(text: string): boolean {
  const end = text.search(/[/?#]/);
  const authority = end < 0 ? text : text.slice(0, end);
  const host = authority.replace(/:\d*$/, '');
  if (host.startsWith('[')) return normalizeIpv6(host) !== undefined;
  if (FILE_NAME.test(authority)) return false;
  return host.toLowerCase() === 'localhost' || isIpv4(host) || isDottedName(host) || NAME_AND_PORT.test(authority);
}
