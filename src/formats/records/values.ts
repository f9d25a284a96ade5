// Reads what a field's text means: a status, a size, a latency, a cache result, or who asked.
import { type ByteString, trimAscii } from '../../uri/bytes.js';
import { decodeEscapes } from '../../uri/percent.js';
import { definitionOf, type Field, fieldsWhere } from './fields.js';
import { type AgentEscapes, type Dialect, type Fields, LATENCY_UNITS, type LatencyUnit } from './layout.js';
import { logged, removeLayer } from './request-url.js';

export function statusOf({ status = '' }: Fields): number | undefined {
  return /^\d{1,3}(?![\d,])/.test(status) ? Number.parseInt(status, 10) : undefined;
}

/** As a whole number of the field's decimal places. NaN where the record has none, and undefined where it cannot be read. */
export function numberOf(field: Field, fields: Fields, dialect: Dialect): number | undefined {
  if (field === 'latency') return latencyOf(fields, dialect);
  const { decimals = 0, ifAbsent = Number.NaN } = definitionOf(field);
  const text = logged(fields[field], dialect);
  if (text === '') return ifAbsent;
  if (decimals === 0) return /^\d{0,15}(?:\.0+)?$/.test(text) ? Number(text) : undefined;
  const scaled = /^(?:\d+|\d*\.\d+)(?:e[+-]?\d+)?$/i.test(text)
    ? Math.round(Number(text) * 10 ** decimals)
    : Number.NaN;
  return Number.isSafeInteger(scaled) ? scaled : undefined;
}

export const LATENCY_PARTS = fieldsWhere(({ type }) => type === 'duration');

/** In whole nanoseconds: the sum of the parts that are logged. NaN where none is, and undefined where one cannot be read. */
function latencyOf(fields: Fields, dialect: Dialect): number | undefined {
  // nginx lists a time for each upstream server that it tried.
  const listed = LATENCY_PARTS.flatMap((part) => fields[part]?.split(/, | : /) ?? []);
  const parts = listed.map((text) => logged(text, dialect)).filter((text) => text !== '');
  // A load balancer writes -1 for a stage that the request never finished, so the whole time is not known.
  if (parts.length === 0 || parts.includes('-1')) return Number.NaN;
  const sum = parts.reduce((total, text) => total + nanosecondsIn(text, dialect.latency?.unit), 0);
  return Number.isSafeInteger(sum) ? sum : undefined;
}

const NUMBER = /(?:\d+|\d*\.\d+)(?:[eE][+-]?\d+)?/.source;
/** Go writes `1h2m3.5s` and `1.5µs`. HAProxy puts `+` before a time that was logged before the response ended. */
const DURATION = new RegExp(
  `^\\+?(?:(?:(\\d+)h)?(\\d+)m(?=[\\d.]+s$))?(${NUMBER})(?: ?(s|ms|us|ns|\xc2\xb5s|\xce\xbcs))?$`,
);

export const isDuration = (text: ByteString): boolean => DURATION.test(text);

/** The unit that a value ends in, as `12ms` does. */
export const unitInValue = (text: ByteString): LatencyUnit | undefined =>
  DURATION.exec(text)?.[4]?.replace(/^[^a-z]+/, 'u') as LatencyUnit | undefined;

function nanosecondsIn(text: ByteString, usual: LatencyUnit | undefined): number {
  const [, hours = 0, minutes = 0, number, suffix] = DURATION.exec(text) ?? [];
  const unit = suffix ? unitInValue(text) : usual;
  if (!unit) return Number.NaN;
  return (Number(hours) * 60 + Number(minutes)) * 60e9 + Math.round(Number(number) * 10 ** LATENCY_UNITS[unit]);
}

/** The referrer as the client sent it; empty where none was logged. */
export function referrerOf({ referrer = '' }: Fields, dialect: Dialect): ByteString {
  const text = logged(trimAscii(referrer), dialect);
  if (dialect.agentIsInHeaders)
    return trimAscii(headerIn(unescapeAgent(text, dialect.agentEscapes), /^referer:(.*)/im));
  if (dialect.referrerEscapes === 'percent-and-quote') return removeLayer(text, { layer: 'percent-and-quote' }, true);
  return dialect.referrerEscapes && /^[a-z][a-z\d+.-]*%3a/i.test(text) ? decodeEscapes(text) : text;
}

const headerIn = (headers: ByteString, header: RegExp) => header.exec(headers)?.[1] ?? '';

/** The client's address without a port, and IPv6 in one spelling; empty where none was logged. A name stays as it is. */
export function clientOf({ client = '' }: Fields, dialect: Dialect): ByteString {
  if (/^[\d.]+$/.test(client)) return client;
  const word = logged(trimAscii(client).split(/[, \t]/, 1)[0], dialect).toLowerCase();
  const first = dialect.clientHasPort ? word.replace(/:\d+$/, '') : word;
  const [, bracketed, withPort] = /^\[([^\]]+)\](?::\d+)?$|^([^:]+):\d+$/.exec(first) ?? [];
  const address = bracketed ?? withPort ?? first;
  return address.includes(':') ? (canonicalAddress(address) ?? address) : address;
}

/** As RFC 5952 writes it. An IPv4 address in IPv6 form, as a server that listens on both logs it, is that IPv4 address. */
function canonicalAddress(ipv6: string): string | undefined {
  const text = URL.canParse(`http://[${ipv6}]`) ? new URL(`http://[${ipv6}]`).hostname.slice(1, -1) : undefined;
  const [, ...mapped] = /^::ffff:([\da-f]+):([\da-f]+)$/.exec(text ?? '') ?? [];
  const words = mapped.map((word) => Number.parseInt(word, 16));
  return words.length > 0 ? words.flatMap((word) => [word >> 8, word & 255]).join('.') : text;
}

/** A GET that was answered with 200, as far as the log says. A range, a redirect or an error is not the resource. */
export function isWholeResponse(fields: Fields, dialect: Dialect): boolean {
  const isGet = ['', 'GET'].includes(logged(fields.method, dialect).toUpperCase());
  return isGet && (logged(fields.status, dialect) === '' || statusOf(fields) === 200);
}

/** True for a hit, false for a miss, undefined for neither, as with errors and redirects. */
export function isCacheHit({ cache }: Fields, dialect: Dialect): boolean | undefined {
  return isHitIn(cache || (dialect.defaults?.cache ?? ''));
}

/** The first that fits wins, so Varnish's `hit-for-pass` is a miss, and Edgecast's `TCP_EXPIRED_HIT` a hit. */
const CACHE_WORDS: readonly (readonly [RegExp, isHit: boolean])[] = [
  [/miss|pass|\bfwd=/i, false],
  [/hit|stale|revalidated|updating|unmodified|refresh_fail_old|^(?:prerender|true|1)$/i, true],
  [/expired|dynamic|no[-_]?(?:cache|store|config)|uncacheable|refresh_modified|^(?:fetch|pipe|false|0)$/i, false],
];
/** These name another server: `MISS from cache1`, and the part after Squid's colon in `TCP_MISS:PARENT_HIT`. */
const OTHER_SERVER = / from .*|(?<=^(?:TCP|UDP)_\w+):.*/i;

/** Reads any cache's result. Each cache on the way adds its own to a list, so the last is the one nearest the user. */
export function isHitIn(results: string): boolean | undefined {
  for (const result of results.split(',').reverse()) {
    const words = trimAscii(result).replace(OTHER_SERVER, '');
    const known = CACHE_WORDS.find(([look]) => look.test(words));
    if (known) return known[1];
  }
  return undefined;
}

/** A record that does not say is a client's request. */
export function isHop({ hop }: Fields, dialect: Dialect): boolean {
  const value = logged(hop, dialect).toLowerCase();
  return value !== '' && dialect.clientValues?.includes(value) === false;
}

/** The user agent as the client sent it; empty where none was logged. Bytes that are not UTF-8 become U+FFFD. */
export function agentOf({ agent = '' }: Fields, dialect: Dialect): string {
  const text = unescapeAgent(logged(trimAscii(agent), dialect), dialect.agentEscapes);
  const bytes = dialect.agentIsInHeaders ? headerIn(text, /^user-agent:(.*)/im) : text;
  return Buffer.from(trimAscii(bytes), 'latin1').toString();
}

/** Bots give their page as `; +http://…` or `(+http://…`, so that plus is their own. */
const spacesFromPluses = (text: ByteString) => text.replace(/(?<![+(])\+|\+(?!http)/g, ' ');

/** After one pass, an agent that was escaped once has its spaces back, and one that was escaped twice has not. */
function decodeOnceOrTwice(text: ByteString): ByteString {
  const once = decodeEscapes(text);
  return once.includes('%20') && !once.includes(' ') ? decodeEscapes(once) : once;
}

const hasEscapedSpace = (text: ByteString) => /%(?:25)?20/.test(text);

/** A form's encoding escapes the slash too, and never writes a space as `%20`. */
const isFormEncoded = (text: ByteString) => /%2f/i.test(text) && !hasEscapedSpace(text);

const DECODERS: Record<AgentEscapes, (text: ByteString) => ByteString> = {
  percent: decodeEscapes,
  'percent-or-form': (text) => decodeEscapes(isFormEncoded(text) ? text.replaceAll('+', ' ') : text),
  'percent-once-or-twice': decodeOnceOrTwice,
  plus: (text) =>
    hasEscapedSpace(text) && !/\+(?!http)/.test(text) ? decodeOnceOrTwice(text) : spacesFromPluses(text),
  unknown(text) {
    if (text.includes('+(')) return spacesFromPluses(text);
    return hasEscapedSpace(text) ? decodeOnceOrTwice(text) : text;
  },
};

/** Undoes the logger's way of keeping spaces out of a user agent. A value that holds a space needs nothing undone. */
function unescapeAgent(text: ByteString, escapes: AgentEscapes | undefined): ByteString {
  return escapes === undefined || text.includes(' ') ? text : DECODERS[escapes](text);
}

/** The fields that filters and dimensions go by, each as text. It is empty where the log does not say. */
export const TEXT_OF = {
  status: (fields) => statusOf(fields)?.toString().padStart(3, '0') ?? '',
  method: ({ method }, dialect) => logged(method, dialect).toUpperCase(),
  cache: (fields, dialect) =>
    ({ true: 'hit', false: 'miss', undefined: '' })[`${isCacheHit(fields, dialect)}` as const],
  agent: agentOf,
  client: clientOf,
} satisfies { [Name in Field]?: (fields: Fields, dialect: Dialect) => string };
