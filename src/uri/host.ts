import { isIpv4, normalizeIpv6 } from './address.js';
import { type ByteString, isAscii, toText } from './bytes.js';
import { MAX_NAME_LENGTH, nameToAscii } from './idna.js';
import { decodeEscapes, SUB_DELIMS, UNRESERVED } from './percent.js';

const REGISTERED_NAME = new RegExp(`^[${UNRESERVED}${SUB_DELIMS}]*$`);
const LABEL = '[A-Za-z0-9_\\u0080-\\uffff-]+';
const DOTTED_NAME = new RegExp(`^(?:${LABEL}\\.)+[A-Za-z\\u0080-\\uffff][A-Za-z0-9\\u0080-\\uffff-]+\\.?$`);
const NAME_AND_PORT = new RegExp(`^${LABEL}:\\d{1,5}$`);
/** Common file endings that are not top-level domains. */
const FILE_NAME =
  /\.(?:html?|php|aspx?|jsp|css|js|json|xml|txt|csv|log|pdf|png|jpe?g|gif|svg|webp|ico|mp[34]|m3u8|ts|woff2?|gz)$/i;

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
