// Makes a line of a log of each OpenTelemetry log record, whichever encoding it came in.
import { isObject } from '../formats/parsers/json.js';
import type { ByteString } from '../uri/bytes.js';

export type Value = ByteString | number | boolean | undefined | Value[] | Attributes;
type Attributes = { readonly [key: string]: Value };

export interface LogRecord {
  /** When it happened, or else when it was observed. Zero if neither is known. */
  readonly nanoseconds: bigint;
  readonly body: Value;
  readonly attributes: Attributes;
}

/** Under keys that the JSON reader knows, the names in the semantic conventions: the current ones, then the older. */
const NAMES = {
  method: ['http.request.method_original', 'http.request.method', 'http.method'],
  scheme: ['url.scheme', 'http.scheme'],
  status: ['http.response.status_code', 'http.status_code'],
  bytes: ['http.response.body.size', 'http.response_content_length', 'http.response.body.bytes'],
  user_agent: ['user_agent.original', 'http.user_agent', 'http.request.header.user-agent'],
  referrer: ['http.request.header.referer', 'http.request.referrer'],
  client_ip: ['client.address', 'http.client_ip'],
};

const HOSTS_AND_PORTS = [
  ['server.address', 'server.port'],
  ['url.domain', 'url.port'],
  ['http.host', 'net.host.port'],
  ['net.host.name', 'net.host.port'],
] as const;

/** Milliseconds in the unit of each. The first two are the names of metrics, and the last is the Elastic schema's. */
const DURATIONS = { 'http.server.request.duration': 1000, 'http.server.duration': 1, 'event.duration': 1e-6 };

const METHOD = /(?<![A-Z_])(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|CONNECT|TRACE|PURGE)\b/;
const PATH_OR_URL = /(?:^|[\s"=:,;|])\//;
/** Not a part of an address, a time or a path. */
const STATUS = /(?:^|[\s",;|]|(?:status|code)"?[=:])[1-5]\d\d(?:$|[\s",;|}])/i;
/** A key for the URL or the method, the protocol, a line that is only a request, and the header of a W3C log. */
const SURE_SIGNS = [
  /(?:ur[il]|request_?path)"? ?[=:] ?"?(?:https?:)?\\?\//i,
  /method"? ?[=:] ?"?(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)\b/i,
  /HTTP\/\d/,
  /^(?:[A-Z]+ )?(?:https?:\/)?\/\S*$/,
  /^#Fields:/,
  // Squid's result, and the start of a request in Rails.
  /[A-Z]\/\d{3} \d+ [A-Z]+ /,
  /Started [A-Z]+ "\//,
];

/**
 * An exporter sends all of a service's messages, and a batch of those alone would fail as a log that cannot be read. So
 * text with no sign of a request is left out, and the reader decides about the rest.
 */
const mayBeRequest = (text: ByteString): boolean =>
  SURE_SIGNS.some((sign) => sign.test(text)) || (STATUS.test(text) && (METHOD.test(text) || PATH_OR_URL.test(text)));

/** A record that is no request gives an empty line, which is accounted for as skipped. */
export function lineOf({ nanoseconds, body, attributes }: LogRecord): ByteString {
  const request = requestIn(flattened(attributes, '', flattened(isObject(body) ? body : {}, '', new Map())));
  if (request) return JSON.stringify({ time: timeOf(nanoseconds), ...request });
  const text = typeof body === 'string' ? body.replace(/\r?\n$/, '') : isObject(body) ? JSON.stringify(body) : '';
  return mayBeRequest(text) ? text : '';
}

/** `{ url: { path } }` is `url.path`, and a header's list of values is its first. */
function flattened(map: Attributes, prefix: string, texts: Map<string, ByteString>): Map<string, ByteString> {
  for (const [key, found] of Object.entries(map)) {
    const value = Array.isArray(found) ? found[0] : found;
    if (isObject(value)) flattened(value, `${prefix}${key}.`, texts);
    else if (value !== undefined && value !== '') texts.set(prefix + key, String(value));
  }
  return texts;
}

function requestIn(texts: ReadonlyMap<string, ByteString>): object | undefined {
  const first = (names: readonly string[]) => names.map((name) => texts.get(name)).find(Boolean);
  const target = first(['url.full', 'http.url', 'url.original', 'http.target', 'url.path']);
  if (target === undefined) return undefined;
  const query = texts.get('url.query')?.replace(/^\?/, '');
  return {
    url: query && !target.includes('?') ? `${target}?${query}` : target,
    http_host: hostIn(texts),
    ...Object.fromEntries(Object.entries(NAMES).map(([key, names]) => [key, first(names)])),
    duration_ms: millisecondsIn(texts),
  };
}

function hostIn(texts: ReadonlyMap<string, ByteString>): ByteString | undefined {
  for (const [hostName, portName] of HOSTS_AND_PORTS) {
    const [address, port] = [texts.get(hostName), texts.get(portName)];
    if (address === undefined) continue;
    const host = /^[^[]*:.*:/.test(address) ? `[${address}]` : address;
    return port === undefined || /:\d+$/.test(host) ? host : `${host}:${port}`;
  }
  return undefined;
}

function millisecondsIn(texts: ReadonlyMap<string, ByteString>): number | ByteString | undefined {
  for (const [name, unit] of Object.entries(DURATIONS)) {
    const text = texts.get(name);
    if (text === undefined) continue;
    // The reader takes a text with a unit of its own, and warns of any other.
    return Number.isFinite(Number(text)) ? Number((Number(text) * unit).toFixed(6)) : text;
  }
  return undefined;
}

/** With all nine decimals, so that two batches have the same text only if they hold the same requests. */
function timeOf(nanoseconds: bigint): string | undefined {
  if (nanoseconds === 0n) return undefined;
  const milliseconds = new Date(Number(nanoseconds / 1_000_000n)).toISOString().slice(0, -1);
  return `${milliseconds}${String(nanoseconds % 1_000_000n).padStart(6, '0')}Z`;
}
