// Hosts: IP addresses and international names (UTS 46).
import { toASCII, toUnicode } from 'tr46';
import { rememberTexts } from '../util/memoize.js';
import { type ByteString, isAscii, toText } from './bytes.js';
import { decodeEscapes, SUB_DELIMS, UNRESERVED } from './percent.js';

const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);

/** Far above any real name. Punycode takes time quadratic in its length. */
const MAX_NAME_LENGTH = 1024;
/** Directions are not checked: a name that mixes them cannot be registered, but its requests can still be counted. */
const OPTIONS = { checkJoiners: true };
const FORBIDDEN = /[\0- #%/:<>?@[\\\]^|\x7f]/;
const ENDS_IN_NUMBER = /(?:^|\.)(?:\d+|0x[\da-f]*)\.?$/;
const REGISTERED_NAME = new RegExp(`^[${UNRESERVED}${SUB_DELIMS}]*$`);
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

/**
 * The name in lower case and punycode, or undefined for what cannot be a name. The runtime's URL class would convert
 * it, but browsers and versions of Node disagree on thousands of names. In Node the build loads tr46 on first use; see
 * scripts/build.js.
 */
export function nameToAscii(name: string): string | undefined {
  // Unicode 15.1 changed what the capital sharp s becomes, and saved tallies have the earlier form.
  const ascii = name.length > MAX_NAME_LENGTH ? undefined : toASCII(name.replaceAll('ẞ', 'ss'), OPTIONS);
  if (!ascii || FORBIDDEN.test(ascii)) return undefined;
  return ENDS_IN_NUMBER.test(ascii) ? asIpv4(ascii) : ascii;
}

/** The name as people read it. Undefined for what cannot be a name. */
export function nameToUnicode(name: string): string | undefined {
  const ascii = nameToAscii(name);
  const unicode = ascii === undefined ? undefined : toUnicode(ascii, { ...OPTIONS, checkBidi: true });
  // Mixed directions could make it look like another name.
  return unicode?.error === false ? unicode.domain : undefined;
}

function asIpv4(name: string): string | undefined {
  try {
    const { hostname } = new URL(`http://${name}`);
    return /^[\d.]+$/.test(hostname) ? hostname : undefined;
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
  return ascii !== null && REGISTERED_NAME.test(ascii) ? ascii : undefined;
}

/** Converting is slow, and a log repeats few hosts. Null for what cannot be a name. */
const internationalToAscii = rememberTexts(
  (bytes) => {
    const name = bytes.length > MAX_NAME_LENGTH ? undefined : toText(bytes);
    return (name && nameToAscii(name)) ?? null;
  },
  { texts: 1000, length: MAX_NAME_LENGTH },
);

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
