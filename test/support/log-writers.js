// Writes requests in each log format, from the vendors' descriptions. It knows nothing of the parsers.
// A request is { scheme, host, path, query, method, status, bytes, time, hit }, with time in whole seconds. It may have an
// `agent`, which is empty if the client sent none. Some formats log an agent only for a request that has one.
// So it is with `referrer`, `client` and `latency`, which log-parts.js describes.
import {
  ALL,
  agent,
  apacheEscaped,
  client,
  commonTime,
  dateAndClock,
  hexEscaped,
  ifTimed,
  iso,
  json,
  millis,
  percentEscaped,
  port,
  referrer,
  seconds,
  target,
  without,
  withPluses,
} from './log-parts.js';
import { PROXY_WRITERS } from './proxy-writers.js';

const absolute = (r) => `${r.scheme}://${r.host}${target(r)}`;
const decoded = (text) => text.replace(/%[2-7][\da-f]/gi, decodeURIComponent);
const common = (r, path = target(r)) =>
  `${client(r)} - - [${commonTime(r)}] "${r.method} ${path} HTTP/1.1" ${r.status} ${r.bytes}`;
const combined = (r, path) => `${common(r, path)} "${referrer(r, apacheEscaped)}" "${agent(r, apacheEscaped)}"`;
const csvCell = (text) => (/[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

const dataStream = (r) => ({
  version: 1,
  cp: '804211',
  reqId: (r.time % 0xfffffff).toString(16),
  reqTimeSec: `${r.time}.000`,
  bytes: String(r.bytes),
  cliIP: client(r),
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
  ...ifTimed(r, { referer: referrer(r), turnAroundTimeMSec: String(r.latency - 1), transferTimeMSec: '1' }),
  cacheStatus: r.hit ? '1' : '0',
});
export const DATASTREAM_FIELDS = Object.keys(dataStream({ scheme: 'http', path: '/', time: 0 }));

/**
 * `has` lists what a format logs; `format` is the name that detection must give; `file` names its sample log.
 * `lacks` lists which of referrer, client and latency cannot be read from it. `unit` is its latency's, if the log hides it.
 * `losesPluses` marks a format that writes `+` for a space in the agent, and leaves the agent's own as they are.
 */
export const LOG_WRITERS = {
  'DataStream 2 structured': {
    format: 'ds2',
    lacks: ['latency'],
    file: 'akamai-datastream2.log',
    has: ALL,
    line: (r) => Object.values(dataStream(r)).join(' '),
  },
  'DataStream 2 structured, tabs, columns named': {
    format: 'ds2',
    lacks: ['referrer', 'latency'],
    has: ALL,
    input: { fields: DATASTREAM_FIELDS },
    line: (r) => Object.values(dataStream({ ...r, latency: undefined })).join('\t'),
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
    unit: 'ms',
    file: 'akamai-lds-w3c.log',
    has: without('scheme', 'cache'),
    header: [
      '#Version: 1.0',
      '#Fields: date time cs-ip cs-method cs-uri sc-status sc-bytes time-taken cs(Referer) cs(User-Agent) cs(Cookie)',
    ],
    line: (r) =>
      [
        ...dateAndClock(r),
        client(r),
        r.method,
        `/${r.host}${target(r)}`,
        r.status,
        r.bytes,
        millis(r, 0),
        `"${referrer(r)}"`,
        `"${agent(r).replaceAll('"', '""')}"`,
        '"-"',
      ].join('\t'),
  },
  'Log Delivery Service combined': {
    format: 'lds-combined',
    lacks: ['latency'],
    file: 'akamai-lds-combined.log',
    has: without('scheme', 'cache'),
    line: (r) => `${combined(r, `/${r.host}${target(r)}`)} "-"`,
  },
  SIEM: {
    format: 'siem',
    lacks: ['latency'],
    file: 'akamai-siem.ndjson',
    has: without('cache'),
    line: json((r) => ({
      type: 'akamai_siem',
      attackData: { rules: 'OTUwMDAy', clientIP: r.client },
      httpMessage: {
        start: String(r.time),
        method: r.method,
        host: r.host,
        port: String(port(r)),
        path: r.path,
        query: r.query,
        requestHeaders:
          r.agent &&
          encodeURIComponent(
            `Host: ${r.host}\r\nUser-Agent: ${r.agent}\r\n${referrer(r, (url) => `Referer: ${url}\r\n`, '')}Accept: */*\r\n`,
          ),
        status: String(r.status),
        bytes: String(r.bytes),
      },
    })),
    trailer: ['{"total":1,"offset":"71cca"}'],
  },
  'Cloud Monitor': {
    format: 'cloud-monitor',
    unit: 'ms',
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
        cliIP: r.client,
      },
      reqHdr: r.referrer ? { referer: encodeURIComponent(r.referrer) } : undefined,
      netPerf: ifTimed(r, { downloadTime: String(r.latency) }),
    })),
  },
  common: {
    format: 'combined',
    lacks: ['referrer', 'latency'],
    file: 'apache-common.log',
    has: without('host', 'scheme', 'cache', 'agent'),
    line: (r) => common(r),
  },
  combined: {
    format: 'combined',
    lacks: ['latency'],
    file: 'nginx-combined.log',
    has: without('host', 'scheme', 'cache'),
    line: (r) => combined(r),
  },
  vhost: {
    format: 'vhost',
    lacks: ['latency'],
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
      const edge = [r.hit ? 'Hit' : 'Miss', 'x1==', r.host, r.scheme, 120, seconds(r, 2)];
      return [
        ...dateAndClock(r),
        'FRA56-P1',
        r.bytes,
        client(r),
        r.method,
        'd1.cloudfront.net',
        path,
        r.status,
        referrer(r, percentEscaped),
        agent(r, percentEscaped),
        query,
        '-',
        ...edge,
      ].join('\t');
    },
  },
  IIS: {
    format: 'w3c',
    lacks: ['referrer', 'latency'],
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
        client(r),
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
        ClientRequestReferer: r.referrer,
        ClientIP: r.client,
        EdgeTimeToFirstByteMs: r.latency,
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
      `<134>${iso(r)} cache-fra1 logs[42]: ${JSON.stringify({ timestamp: iso(r).replace('.000Z', '+0000'), host: r.host, url: target(r), request_method: r.method, request_user_agent: r.agent, request_referer: r.referrer, client_ip: r.client, time_elapsed: ifTimed(r, r.latency * 1000), response_state: r.hit ? 'HIT' : 'MISS', response_status: r.status, response_body_size: r.bytes })}`,
  },
  ALB: {
    format: 'alb',
    lacks: ['referrer'],
    file: 'aws-alb.log',
    has: without('cache'),
    line: (r) =>
      `${r.scheme} ${iso(r)} app/web/50dc6c49 ${client(r)}:2817 10.0.0.1:80 ${r.latency ? `0.001 ${seconds({ latency: r.latency - 2 })} 0.001` : '0.000 0.001 0.000'} ${r.status} ${r.status} 34 ${r.bytes} "${r.method} ${r.scheme}://${r.host}:${port(r)}${target(r)} HTTP/1.1" "${agent(r, hexEscaped)}" - -`,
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
        referer: r.referrer || undefined,
        remoteIp: r.client,
        latency: ifTimed(r, `${seconds(r)}000s`),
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
        referer: r.referrer,
        clientIp: r.client,
        timeTaken: ifTimed(r, seconds(r)),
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
        remote_ip: r.client,
        proto: 'HTTP/2.0',
        method: r.method,
        host: r.host,
        uri: target(r),
        headers: {
          'User-Agent': r.agent === '' ? undefined : [agent(r)],
          Referer: r.referrer ? [r.referrer] : undefined,
        },
        tls: r.scheme === 'https' ? { version: 772 } : undefined,
      },
      duration: ifTimed(r, r.latency / 1000),
      size: r.bytes,
      status: r.status,
    })),
    trailer: [
      '{"level":"error","ts":1797760001,"logger":"http.log.error.log0","request":{"host":"www.example.com","uri":"/failed"}}',
    ],
  },
  Squid: {
    format: 'squid',
    lacks: ['referrer'],
    file: 'squid.log',
    has: without('agent'),
    line: (r) =>
      `${r.time}.000 ${String(millis(r, 42)).padStart(6)} ${client(r)} TCP_${r.hit ? 'MEM_HIT' : 'MISS'}/${r.status} ${r.bytes} ${r.method} ${absolute(r)} - HIER_NONE/- text/html`,
    trailer: [
      `1797760001.000    900 ${client({})} TCP_TUNNEL/200 5120 CONNECT www.example.com:443 - HIER_DIRECT/192.0.2.1 -`,
    ],
  },
  CSV: {
    format: 'csv',
    lacks: ['referrer', 'client', 'latency'],
    file: 'export.csv',
    has: without('cache', 'agent'),
    header: ['Timestamp,Method,URL,Status,Bytes'],
    line: (r) => [iso(r), r.method, csvCell(absolute(r)), r.status, r.bytes].join(),
  },
  list: {
    format: 'list',
    lacks: ['referrer', 'client', 'latency'],
    file: 'urls.txt',
    has: ['host', 'scheme'],
    line: absolute,
  },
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
        referer: 'http.from',
        client: 'peer',
        latency: 'out.durationMicros',
      },
    },
    line: json((r) => ({
      at: iso(r),
      site: r.host,
      verb: r.method,
      http: { via: r.scheme, where: r.path, args: r.query, who: r.agent, from: r.referrer },
      peer: r.client,
      out: { code: r.status, length: r.bytes, durationMicros: ifTimed(r, r.latency * 1000) },
    })),
  },
  'own columns': {
    format: 'delimited',
    lacks: ['referrer', 'client', 'latency'],
    has: without('cache', 'agent'),
    input: { fields: ['time', '-', 'method', 'url', 'status', 'bytes'] },
    line: (r) => [r.time, 'edge-7', r.method, absolute(r), r.status, r.bytes].join('|'),
  },
  'nginx log_format': {
    format: 'log-format',
    lacks: ['referrer', 'client', 'latency'],
    has: without('agent'),
    input: {
      logFormat: `log_format timed '$time_local $scheme://$host "$request" ' '$status/$upstream_cache_status $body_bytes_sent';`,
    },
    line: (r) =>
      `${commonTime(r)} ${r.scheme}://${r.host} "${r.method} ${target(r)} HTTP/1.1" ${r.status}/${r.hit ? 'HIT' : 'MISS'} ${r.bytes}`,
  },
  'Apache LogFormat': {
    format: 'log-format',
    lacks: ['referrer', 'client'],
    has: without('cache', 'agent'),
    input: { logFormat: '%{Host}i:%p %t %m \\"%U%q\\" %>s %B %D' },
    line: (r) =>
      `${r.host}:${port(r)} [${commonTime(r)}] ${r.method} "${target({ ...r, path: decoded(r.path) })}" ${r.status} ${r.bytes} ${millis(r, 0.812) * 1000}`,
    isDecoded: 'path',
  },
  'combined, with a field before the referer': {
    format: 'combined',
    lacks: ['latency'],
    has: without('host', 'scheme', 'cache'),
    line: (r) => `${common(r)} "${client(r)}" "${referrer(r, hexEscaped)}" "${agent(r, hexEscaped)}"`,
  },
  'CSV with agents': {
    format: 'csv',
    lacks: ['referrer', 'client', 'latency'],
    has: without('cache'),
    header: ['Timestamp,Method,URL,User Agent,Status,Bytes'],
    line: (r) => [iso(r), r.method, csvCell(absolute(r)), agent(r, csvCell, ''), r.status, r.bytes].join(),
  },
  'own columns with agents': {
    format: 'delimited',
    lacks: ['referrer', 'client', 'latency'],
    has: without('cache'),
    input: { fields: ['time', 'method', 'url', 'agent', 'status', 'bytes'] },
    line: (r) => [r.time, r.method, absolute(r), agent(r, csvCell), r.status, r.bytes].join('|'),
  },
  'nginx log_format with agents': {
    format: 'log-format',
    lacks: ['referrer', 'client', 'latency'],
    has: without('host', 'scheme', 'cache'),
    input: { logFormat: '$msec "$request" "$http_user_agent" $status $body_bytes_sent' },
    line: (r) => `${r.time}.000 "${r.method} ${target(r)} HTTP/1.1" "${agent(r, hexEscaped)}" ${r.status} ${r.bytes}`,
  },
  'Apache LogFormat with agents': {
    format: 'log-format',
    lacks: ['latency'],
    has: without('host', 'scheme', 'cache'),
    input: { logFormat: '%h %l %u %t "%r" %>s %b "%{User-agent}i" "%{Referer}i"' },
    line: (r) => `${common(r)} "${agent(r, apacheEscaped)}" "${referrer(r, apacheEscaped)}"`,
  },
  'DataStream 2 structured, times named': {
    format: 'ds2',
    has: ALL,
    input: {
      fields: [...DATASTREAM_FIELDS.slice(0, -1), 'referer', 'turnAroundTimeMSec', 'transferTimeMSec', 'cacheStatus'],
    },
    // Akamai's example escapes all of the referrer.
    line: (r) =>
      Object.values(dataStream({ ...r, latency: millis(r), referrer: referrer(r, encodeURIComponent) })).join(' '),
  },
  'IIS, default fields': {
    format: 'w3c',
    losesPluses: true,
    has: ['method', 'status', 'time', 'agent'],
    header: [
      '#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Referer) sc-status sc-substatus sc-win32-status time-taken',
    ],
    line: PROXY_WRITERS['IIS, no header'].line,
  },
  'CSV with times': {
    format: 'csv',
    has: without('cache', 'agent'),
    header: ['Timestamp,Client IP,Method,URL,Referrer,Status,Bytes,Response time (ms)'],
    line: (r) =>
      [
        iso(r),
        client(r),
        r.method,
        csvCell(absolute(r)),
        referrer(r, csvCell, ''),
        r.status,
        r.bytes,
        millis(r),
      ].join(),
  },
  'nginx log_format with times': {
    format: 'log-format',
    has: without('host', 'scheme', 'cache', 'agent'),
    input: {
      logFormat:
        '$remote_addr $msec "$request" $status $bytes_sent $upstream_response_time $request_time "$http_referer"',
    },
    line: (r) =>
      `${client(r)} ${r.time}.000 "${r.method} ${target(r)} HTTP/1.1" ${r.status} ${r.bytes} 0.001 ${seconds(r)} "${referrer(r, hexEscaped)}"`,
  },
  ...PROXY_WRITERS,
};

export function logOf({ header = [], line, trailer = [] }, requests) {
  return [...header, ...requests.map((request) => line(request)), ...trailer].map((text) => `${text}\n`).join('');
}
