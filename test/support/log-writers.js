// Writes requests in each log format, from the vendors' descriptions. It knows nothing of the parsers.
// A request is { scheme, host, path, query, method, status, bytes, time, hit }, with time in whole seconds. It may have an
// `agent`, which is empty if the client sent none. Some formats log an agent only for a request that has one.
import {
  ALL,
  agent,
  apacheEscaped,
  CLIENT,
  commonTime,
  dateAndClock,
  hexEscaped,
  iso,
  json,
  percentEscaped,
  port,
  target,
  without,
  withPluses,
} from './log-parts.js';
import { PROXY_WRITERS } from './proxy-writers.js';

const absolute = (r) => `${r.scheme}://${r.host}${target(r)}`;
const decoded = (text) => text.replace(/%[2-7][\da-f]/gi, decodeURIComponent);
const common = (r, path = target(r)) =>
  `${CLIENT} - - [${commonTime(r)}] "${r.method} ${path} HTTP/1.1" ${r.status} ${r.bytes}`;
const combined = (r, path) => `${common(r, path)} "-" "${agent(r, apacheEscaped)}"`;
const csvCell = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

const dataStream = (r) => ({
  version: 1,
  cp: '804211',
  reqId: (r.time % 0xfffffff).toString(16),
  reqTimeSec: `${r.time}.000`,
  bytes: String(r.bytes),
  cliIP: CLIENT,
  statusCode: String(r.status),
  proto: r.scheme.toUpperCase(),
  reqHost: r.host,
  reqMethod: r.method,
  reqPath: r.path.slice(1) || '-',
  reqPort: String(port(r)),
  UA: agent(r, percentEscaped),
  tlsVersion: r.scheme === 'https' ? 'TLSv1.3' : '-',
  queryStr: r.query || '-',
  cookie: '-',
  cacheStatus: r.hit ? '1' : '0',
});
export const DATASTREAM_FIELDS = Object.keys(dataStream({ scheme: 'http', path: '/', time: 0 }));

/**
 * `has` lists what a format logs; `format` is the name that detection must give; `file` names its sample log.
 * `losesPluses` marks a format that writes `+` for a space in the agent, and leaves the agent's own as they are.
 */
export const LOG_WRITERS = {
  'DataStream 2 structured': {
    format: 'ds2',
    file: 'akamai-datastream2.log',
    has: ALL,
    line: (r) => Object.values(dataStream(r)).join(' '),
  },
  'DataStream 2 structured, tabs, columns named': {
    format: 'ds2',
    has: ALL,
    input: { fields: DATASTREAM_FIELDS },
    line: (r) => Object.values(dataStream(r)).join('\t'),
  },
  'DataStream 2 JSON': {
    format: 'ds2-json',
    file: 'akamai-datastream2.ndjson',
    has: ALL,
    line: json((r) => Object.fromEntries(Object.entries(dataStream(r)).filter(([, value]) => value !== '-'))),
  },
  'DataStream 2 JSON in doc': { format: 'ds2-json', has: ALL, line: json((r) => ({ id: 'x', doc: dataStream(r) })) },
  'DataStream 2 JSON in jsonPayload': {
    format: 'ds2-json',
    has: ALL,
    line: json((r) => ({
      jsonPayload: Object.fromEntries(Object.entries(dataStream(r)).map(([key, value]) => [key.toLowerCase(), value])),
    })),
  },
  'Log Delivery Service W3C': {
    format: 'lds-w3c',
    file: 'akamai-lds-w3c.log',
    has: without('scheme', 'cache'),
    header: [
      '#Version: 1.0',
      '#Fields: date time cs-ip cs-method cs-uri sc-status sc-bytes time-taken cs(Referer) cs(User-Agent) cs(Cookie)',
    ],
    line: (r) =>
      [
        ...dateAndClock(r),
        CLIENT,
        r.method,
        `/${r.host}${target(r)}`,
        r.status,
        r.bytes,
        0,
        '"-"',
        `"${agent(r).replaceAll('"', '""')}"`,
        '"-"',
      ].join('\t'),
  },
  'Log Delivery Service combined': {
    format: 'lds-combined',
    file: 'akamai-lds-combined.log',
    has: without('scheme', 'cache'),
    line: (r) => `${combined(r, `/${r.host}${target(r)}`)} "-"`,
  },
  SIEM: {
    format: 'siem',
    file: 'akamai-siem.ndjson',
    has: without('cache'),
    line: json((r) => ({
      type: 'akamai_siem',
      attackData: { rules: 'OTUwMDAy' },
      httpMessage: {
        start: String(r.time),
        method: r.method,
        host: r.host,
        port: String(port(r)),
        path: r.path,
        query: r.query,
        requestHeaders: r.agent && encodeURIComponent(`Host: ${r.host}\r\nUser-Agent: ${r.agent}\r\nAccept: */*\r\n`),
        status: String(r.status),
        bytes: String(r.bytes),
      },
    })),
    trailer: ['{"total":1,"offset":"71cca"}'],
  },
  'Cloud Monitor': {
    format: 'cloud-monitor',
    file: 'akamai-cloud-monitor.ndjson',
    has: without('cache'),
    line: json((r) => ({
      type: 'cloud_monitor',
      start: `${r.time}.000`,
      message: {
        proto: r.scheme,
        reqHost: r.host,
        reqMethod: r.method,
        reqPath: encodeURIComponent(r.path),
        reqQuery: encodeURIComponent(r.query),
        UA: r.agent && encodeURIComponent(r.agent).replaceAll('%2B', '+'),
        status: String(r.status),
        bytes: String(r.bytes),
      },
    })),
  },
  common: {
    format: 'combined',
    file: 'apache-common.log',
    has: without('host', 'scheme', 'cache', 'agent'),
    line: (r) => common(r),
  },
  combined: {
    format: 'combined',
    file: 'nginx-combined.log',
    has: without('host', 'scheme', 'cache'),
    line: (r) => combined(r),
  },
  vhost: {
    format: 'vhost',
    file: 'apache-vhost.log',
    has: without('cache'),
    line: (r) => `${r.host}:${port(r)} ${combined(r)}`,
  },
  CloudFront: {
    format: 'cloudfront',
    file: 'cloudfront.log',
    has: ALL,
    header: [
      '#Version: 1.0',
      '#Fields: date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header cs-protocol cs-bytes time-taken',
    ],
    line: (r) => {
      const [path, query] = [r.path, r.query || '-'].map((text) => text.replaceAll('%', '%25'));
      const edge = [r.hit ? 'Hit' : 'Miss', 'x1==', r.host, r.scheme, 120, '0.002'];
      return [
        ...dateAndClock(r),
        'FRA56-P1',
        r.bytes,
        CLIENT,
        r.method,
        'd1.cloudfront.net',
        path,
        r.status,
        '-',
        agent(r, percentEscaped),
        query,
        '-',
        ...edge,
      ].join('\t');
    },
  },
  IIS: {
    format: 'w3c',
    file: 'iis.log',
    losesPluses: true,
    has: without('cache'),
    header: [
      '#Software: Microsoft Internet Information Services 10.0',
      '#Fields: date time cs-method cs-uri-stem cs-uri-query s-port c-ip cs(User-Agent) cs-host sc-status sc-bytes',
    ],
    line: (r) =>
      [
        ...dateAndClock(r),
        r.method,
        r.path,
        r.query || '-',
        port(r),
        CLIENT,
        agent(r, withPluses),
        r.host,
        r.status,
        r.bytes,
      ].join(' '),
  },
  Cloudflare: {
    format: 'cloudflare',
    file: 'cloudflare.ndjson',
    has: ALL,
    line: (r) =>
      JSON.stringify({
        ClientRequestHost: r.host,
        ClientRequestMethod: r.method,
        ClientRequestScheme: r.scheme,
        ClientRequestURI: target(r),
        ClientRequestUserAgent: r.agent,
        CacheCacheStatus: r.hit ? 'hit' : 'miss',
        EdgeResponseBytes: r.bytes,
        EdgeResponseStatus: r.status,
      })
        .replaceAll('&', '\\u0026')
        .replace(/}$/, `,"EdgeStartTimestamp":${r.time}000000001}`),
  },
  Fastly: {
    format: 'fastly',
    file: 'fastly.log',
    has: without('scheme'),
    line: (r) =>
      `<134>${iso(r)} cache-fra1 logs[42]: ${JSON.stringify({ timestamp: iso(r).replace('.000Z', '+0000'), host: r.host, url: target(r), request_method: r.method, request_user_agent: r.agent, response_state: r.hit ? 'HIT' : 'MISS', response_status: r.status, response_body_size: r.bytes })}`,
  },
  ALB: {
    format: 'alb',
    file: 'aws-alb.log',
    has: without('cache'),
    line: (r) =>
      `${r.scheme} ${iso(r)} app/web/50dc6c49 ${CLIENT}:2817 10.0.0.1:80 0.000 0.001 0.000 ${r.status} ${r.status} 34 ${r.bytes} "${r.method} ${r.scheme}://${r.host}:${port(r)}${target(r)} HTTP/1.1" "${agent(r, hexEscaped)}" - -`,
  },
  Google: {
    format: 'google',
    file: 'google-load-balancer.ndjson',
    has: ALL,
    line: json((r) => ({
      httpRequest: {
        requestMethod: r.method,
        requestUrl: absolute(r),
        status: r.status,
        responseSize: String(r.bytes),
        cacheHit: r.hit || undefined,
        userAgent: r.agent || undefined,
      },
      resource: { type: 'http_load_balancer', labels: { zone: 'global' } },
      timestamp: iso(r),
    })),
  },
  Azure: {
    format: 'azure',
    file: 'azure-front-door.ndjson',
    has: ALL,
    line: json((r) => ({
      time: iso(r),
      category: 'FrontDoorAccessLog',
      properties: {
        httpMethod: r.method,
        requestUri: absolute(r),
        userAgent: r.agent,
        responseBytes: String(r.bytes),
        httpStatusCode: String(r.status),
        cacheStatus: r.hit ? 'HIT' : 'MISS',
      },
    })),
    trailer: [
      '{"category":"FrontDoorWebApplicationFirewallLog","properties":{"requestUri":"https://www.example.com/blocked"}}',
    ],
  },
  Caddy: {
    format: 'caddy',
    file: 'caddy.ndjson',
    has: without('cache'),
    header: ['{"level":"info","ts":1797760000.1,"logger":"admin","msg":"admin endpoint started"}'],
    line: json((r) => ({
      level: 'info',
      ts: r.time,
      logger: 'http.log.access.log0',
      request: {
        proto: 'HTTP/2.0',
        method: r.method,
        host: r.host,
        uri: target(r),
        headers: { 'User-Agent': r.agent === '' ? undefined : [agent(r)] },
        tls: r.scheme === 'https' ? { version: 772 } : undefined,
      },
      size: r.bytes,
      status: r.status,
    })),
    trailer: [
      '{"level":"error","ts":1797760001,"logger":"http.log.error.log0","request":{"host":"www.example.com","uri":"/failed"}}',
    ],
  },
  Squid: {
    format: 'squid',
    file: 'squid.log',
    has: without('agent'),
    line: (r) =>
      `${r.time}.000     42 ${CLIENT} TCP_${r.hit ? 'MEM_HIT' : 'MISS'}/${r.status} ${r.bytes} ${r.method} ${absolute(r)} - HIER_NONE/- text/html`,
    trailer: [
      `1797760001.000    900 ${CLIENT} TCP_TUNNEL/200 5120 CONNECT www.example.com:443 - HIER_DIRECT/192.0.2.1 -`,
    ],
  },
  CSV: {
    format: 'csv',
    file: 'export.csv',
    has: without('cache', 'agent'),
    header: ['Timestamp,Method,URL,Status,Bytes'],
    line: (r) => [iso(r), r.method, csvCell(absolute(r)), r.status, r.bytes].join(),
  },
  list: { format: 'list', file: 'urls.txt', has: ['host', 'scheme'], line: absolute },
  'own JSON paths': {
    format: 'json',
    has: without('cache'),
    input: {
      json: {
        path: 'http.where',
        query: 'http.args',
        host: 'site',
        scheme: 'http.via',
        method: 'verb',
        status: 'out.code',
        bytes: 'out.length',
        time: 'at',
        agent: 'http.who',
      },
    },
    line: json((r) => ({
      at: iso(r),
      site: r.host,
      verb: r.method,
      http: { via: r.scheme, where: r.path, args: r.query, who: r.agent },
      out: { code: r.status, length: r.bytes },
    })),
  },
  'own columns': {
    format: 'delimited',
    has: without('cache', 'agent'),
    input: { fields: ['time', '-', 'method', 'url', 'status', 'bytes'] },
    line: (r) => [r.time, 'edge-7', r.method, absolute(r), r.status, r.bytes].join('|'),
  },
  'nginx log_format': {
    format: 'log-format',
    has: without('agent'),
    input: {
      logFormat: `log_format timed '$time_local $scheme://$host "$request" ' '$status/$upstream_cache_status $body_bytes_sent';`,
    },
    line: (r) =>
      `${commonTime(r)} ${r.scheme}://${r.host} "${r.method} ${target(r)} HTTP/1.1" ${r.status}/${r.hit ? 'HIT' : 'MISS'} ${r.bytes}`,
  },
  'Apache LogFormat': {
    format: 'log-format',
    has: without('cache', 'agent'),
    input: { logFormat: '%{Host}i:%p %t %m \\"%U%q\\" %>s %B %D' },
    line: (r) =>
      `${r.host}:${port(r)} [${commonTime(r)}] ${r.method} "${target({ ...r, path: decoded(r.path) })}" ${r.status} ${r.bytes} 812`,
    isDecoded: 'path',
  },
  'combined, with a field before the referer': {
    format: 'combined',
    has: without('host', 'scheme', 'cache'),
    line: (r) => `${common(r)} "${CLIENT}" "-" "${agent(r, hexEscaped)}"`,
  },
  'CSV with agents': {
    format: 'csv',
    has: without('cache'),
    header: ['Timestamp,Method,URL,User Agent,Status,Bytes'],
    line: (r) => [iso(r), r.method, csvCell(absolute(r)), agent(r, csvCell, ''), r.status, r.bytes].join(),
  },
  'own columns with agents': {
    format: 'delimited',
    has: without('cache'),
    input: { fields: ['time', 'method', 'url', 'agent', 'status', 'bytes'] },
    line: (r) => [r.time, r.method, absolute(r), agent(r, csvCell), r.status, r.bytes].join('|'),
  },
  'nginx log_format with agents': {
    format: 'log-format',
    has: without('host', 'scheme', 'cache'),
    input: { logFormat: '$msec "$request" "$http_user_agent" $status $body_bytes_sent' },
    line: (r) => `${r.time}.000 "${r.method} ${target(r)} HTTP/1.1" "${agent(r, hexEscaped)}" ${r.status} ${r.bytes}`,
  },
  'Apache LogFormat with agents': {
    format: 'log-format',
    has: without('host', 'scheme', 'cache'),
    input: { logFormat: '%h %l %u %t "%r" %>s %b "%{User-agent}i" "%{Referer}i"' },
    line: (r) => `${common(r)} "${agent(r, apacheEscaped)}" "-"`,
  },
  ...PROXY_WRITERS,
};

export function logOf({ header = [], line, trailer = [] }, requests) {
  return [...header, ...requests.map((request) => line(request)), ...trailer].map((text) => `${text}\n`).join('');
}
