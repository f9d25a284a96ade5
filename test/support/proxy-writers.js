// Writes requests as proxies, load balancers and gateways log them, from the vendors' descriptions.
// It knows nothing of the parsers. Requests and entries are as in log-writers.js.
import { isUtf8 } from 'node:buffer';
import {
  ALL,
  agent,
  CLIENT,
  commonTime,
  dateAndClock,
  iso,
  json,
  percentEscaped,
  port,
  requestLine,
  target,
  without,
  withPluses,
} from './log-parts.js';

const ID = '5f0c2a9e-7b1d-4c36-9a58-0e4d6b3f8c21';
const BACKEND = '10.0.0.7:8080';
const REFERER = 'https://search.example.net/';
const CIPHER = 'ECDHE-RSA-AES128-GCM-SHA256';

const ifTls = (r, value, otherwise = '-') => (r.scheme === 'https' ? value : otherwise);
const bytesOf = (text) => Buffer.from(text).toString('latin1');
const hex = (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0');
const haproxyEscaped = (text) => bytesOf(text).replace(/[^ -~]|["#]/g, (byte) => `#${hex(byte).toUpperCase()}`);
const nginxEscaped = (text) => bytesOf(text).replace(/[^ -~]|["\\]/g, (byte) => `\\x${hex(byte).toUpperCase()}`);

/** Zeek decodes the URI, then escapes backslashes, control bytes and what is not UTF-8. */
function zeekUri(text) {
  const decoded = bytesOf(text).replace(/%([\da-f]{2})/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  const unsafe = isUtf8(Buffer.from(decoded, 'latin1')) ? /[\0-\x1f\x7f]/g : /[^ -~]/g;
  const escaped = decoded.replaceAll('\\', '\\\\').replace(unsafe, (byte) => `\\x${hex(byte)}`);
  return Buffer.from(escaped, 'latin1').toString();
}

const envoy = (r, details = '') =>
  `[${iso(r)}] "${requestLine(r)}" ${r.status} - ${details}34 ${r.bytes} 5 4 "${CLIENT}" "${agent(r)}" "${ID}" "${r.host}" "${BACKEND}"`;

const gateway = (r, properties) => ({
  resourceId: '/SUBSCRIPTIONS/0/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/APPLICATIONGATEWAYS/FRONT',
  operationName: 'ApplicationGatewayAccess',
  category: 'ApplicationGatewayAccessLog',
  properties: {
    clientIP: CLIENT,
    httpMethod: r.method,
    httpStatus: r.status,
    httpVersion: 'HTTP/1.1',
    receivedBytes: 34,
    sentBytes: r.bytes,
    sslEnabled: ifTls(r, 'on', 'off'),
    ...properties,
  },
});

/** JSON with a space after each colon and comma. */
const airy = (record) => JSON.stringify(record, null, 1).replace(/(,?)\n */g, (_, comma) => comma && ', ');
const logfmtValue = (value) => (/^$|[ ="\\]/.test(value) ? JSON.stringify(value) : value);
const pairs = (delimiter, pair, record) => (r) => Object.entries(record(r)).map(pair).join(delimiter);
const tabbed = (words) => words.replaceAll(' ', '\t');

/** `isDecoded` marks a format that logs the URL with its escapes decoded; `scheme` is the only one that it can see. */
export const PROXY_WRITERS = {
  HAProxy: {
    format: 'haproxy',
    file: 'haproxy.log',
    has: without('host', 'scheme', 'cache', 'agent'),
    line: (r) =>
      `${CLIENT}:41234 [${commonTime(r).replace(' +0000', '.000')}] front${ifTls(r, '~', '')} shop/web1 0/0/1/4/5 ${r.status} ${r.bytes} - - ---- 2/2/1/1/0 0/0 "${haproxyEscaped(requestLine(r))}"`,
  },
  Envoy: { format: 'envoy', file: 'envoy.log', has: without('scheme', 'cache'), line: (r) => envoy(r) },
  Istio: {
    format: 'envoy',
    has: without('scheme', 'cache'),
    line: (r) =>
      `${envoy(r, 'via_upstream - "-" ')} inbound|8080|| 127.0.0.6:50211 ${BACKEND} ${CLIENT}:0 outbound_.8080_._.web.shop.svc.cluster.local default`,
  },
  'Envoy JSON': {
    format: 'json',
    has: without('scheme', 'cache'),
    line: json((r) => ({
      upstream_host: BACKEND,
      bytes_received: 34,
      response_code: r.status,
      path: target(r),
      protocol: 'HTTP/1.1',
      start_time: iso(r),
      duration: 5,
      method: r.method,
      requested_server_name: null,
      authority: r.host,
      response_flags: '-',
      user_agent: agent(r, String, null),
      bytes_sent: r.bytes,
      x_forwarded_for: CLIENT,
    })),
  },
  'Traefik JSON': {
    format: 'traefik',
    file: 'traefik.ndjson',
    has: without('cache'),
    line: (r) =>
      JSON.stringify({
        ClientAddr: `${CLIENT}:41234`,
        ClientHost: CLIENT,
        DownstreamContentSize: r.bytes,
        DownstreamStatus: r.status,
        Duration: 5120000,
        OriginContentSize: r.bytes,
        OriginStatus: r.status,
        RequestAddr: r.host,
        RequestContentSize: 0,
        RequestHost: r.host,
        RequestMethod: r.method,
        RequestPath: target(r),
        RequestPort: '-',
        RequestProtocol: 'HTTP/1.1',
        RequestScheme: r.scheme,
        RouterName: 'shop@docker',
        'request_User-Agent': r.agent || undefined,
        ServiceURL: `http://${BACKEND}`,
        StartUTC: iso(r),
        level: 'info',
        msg: '',
        time: iso(r).replace('.000', ''),
      }).replaceAll('&', '\\u0026'),
  },
  'Traefik CLF': {
    format: 'combined',
    has: without('host', 'scheme', 'cache'),
    line: (r) =>
      `${CLIENT} - - [${commonTime(r)}] "${requestLine(r)}" ${r.status} ${r.bytes} "-" "${r.agent || '-'}" 17 "shop@docker" "http://${BACKEND}" 5ms`,
  },
  'S3 access log': {
    format: 's3',
    file: 'aws-s3.log',
    has: without('cache'),
    line: (r) => {
      const key = encodeURI(r.path.slice(1).toWellFormed()) || '-';
      return `${'7e3b'.repeat(16)} shop-files [${commonTime(r)}] ${CLIENT} - 4QX8M2T6B1ZK9D7C REST.${r.method}.OBJECT ${key} "${requestLine(r)}" ${r.status} - ${r.bytes || '-'} 90210 12 11 "${REFERER}" "${agent(r)}" - c2hvcC1maWxlcw== - ${ifTls(r, CIPHER)} - ${r.host} ${ifTls(r, 'TLSv1.2')} - -`;
    },
  },
  'Classic ELB': {
    format: 'elb',
    file: 'aws-elb.log',
    has: without('cache'),
    line: (r) =>
      `${iso(r).replace('Z', '000Z')} shop-lb ${CLIENT}:41234 ${BACKEND} 0.000041 0.004210 0.000023 ${r.status} ${r.status} 34 ${r.bytes} "${requestLine(r, `${r.scheme}://${r.host}:${port(r)}${target(r)}`)}" "${agent(r, nginxEscaped)}" ${ifTls(r, `${CIPHER} TLSv1.2`, '- -')}`,
  },
  'CloudFront real-time': {
    format: 'cloudfront-realtime',
    file: 'cloudfront-realtime.log',
    has: ALL,
    line: (r) => {
      const [stem, query] = [target(r), r.query || '-'].map((text) => text.replaceAll('%', '%25'));
      const result = r.hit ? 'Hit' : 'Miss';
      return [
        [`${r.time}.000`, CLIENT, '0.002', r.status, r.bytes, r.method, r.scheme, r.host, stem, 34],
        [
          'FRA56-P1',
          'x1==',
          'd1.cloudfront.net',
          '0.002',
          'HTTP/1.1',
          'IPv4',
          agent(r, percentEscaped),
          REFERER,
          '-',
          query,
        ],
        [result, '-', ifTls(r, 'TLSv1.2'), ifTls(r, CIPHER), result, '-', '-', 'text/html', r.bytes, '-'],
        ['-', 41234, result, 'DE', 'gzip', '*/*', '*', `Host:${r.host}%0A`, 'Host%0A', 1],
      ]
        .flat()
        .join('\t');
    },
  },
  // The gateway has rewritten the path and the host on their way to the backend.
  'Azure Application Gateway v2': {
    format: 'azure-gateway',
    file: 'azure-application-gateway.ndjson',
    has: without('cache'),
    line: json((r) => ({
      timeStamp: iso(r).replace('.000Z', '+00:00'),
      ...gateway(r, {
        originalRequestUriWithArgs: target(r),
        requestUri: `/shop${r.path}`,
        requestQuery: r.query,
        userAgent: agent(r),
        serverRouted: BACKEND,
        originalHost: r.host,
        host: 'backend.example.net',
      }),
    })),
    trailer: [
      '{"operationName":"ApplicationGatewayFirewall","category":"ApplicationGatewayFirewallLog","properties":{"requestUri":"/blocked","hostname":"www.example.com","action":"Blocked"}}',
    ],
  },
  // The gateway's own parameters are assumed to follow the client's.
  'Azure Application Gateway v1': {
    losesPluses: true,
    format: 'azure-gateway',
    has: without('cache'),
    line: json((r) => ({
      time: iso(r).replace('.000', ''),
      ...gateway(r, {
        requestUri: r.path,
        requestQuery: `${r.query && `${r.query}&`}X-AzureApplicationGateway-CACHE-HIT=0&SERVER-ROUTED=10.0.0.7&X-AzureApplicationGateway-LOG-ID=${ID}&SERVER-STATUS=${r.status}`,
        userAgent: agent(r, withPluses),
        host: r.host,
      }),
    })),
  },
  'Nginx Proxy Manager': {
    format: 'nginx-proxy-manager',
    file: 'nginx-proxy-manager.log',
    has: ALL,
    line: (r) =>
      `[${commonTime(r)}] ${r.hit ? 'HIT -' : `MISS ${r.status}`} ${r.status} - ${r.method} ${r.scheme} ${r.host} "${nginxEscaped(target(r))}" [Client ${CLIENT}] [Length ${r.bytes}] [Gzip -] [Sent-to 10.0.0.7] "${agent(r, nginxEscaped)}" "${REFERER}"`,
  },
  'Caddy console': {
    format: 'caddy',
    has: without('cache'),
    line: (r) => {
      const request = {
        remote_ip: CLIENT,
        proto: 'HTTP/1.1',
        method: r.method,
        host: r.host,
        uri: target(r),
        headers: { 'User-Agent': r.agent === '' ? undefined : [agent(r)] },
        tls: r.scheme === 'https' ? { resumed: false, version: 772, server_name: r.host } : undefined,
      };
      return [
        `${dateAndClock(r).join(' ').replaceAll('-', '/')}.000`,
        r.status >= 500 ? 'ERROR' : 'INFO',
        'http.log.access.log0',
        'handled request',
        airy({ request, bytes_read: 0, duration: 0.005, size: r.bytes, status: r.status }),
      ].join('\t');
    },
  },
  LTSV: {
    format: 'ltsv',
    file: 'nginx.ltsv',
    has: ALL,
    line: pairs(
      '\t',
      ([label, value]) => `${label}:${nginxEscaped(String(value))}`,
      (r) => ({
        time: `[${commonTime(r)}]`,
        host: CLIENT,
        forwardedfor: '-',
        req: requestLine(r),
        status: r.status,
        size: r.bytes,
        referer: REFERER,
        ua: agent(r),
        reqtime: '0.005',
        cache: r.hit ? 'HIT' : 'MISS',
        scheme: r.scheme,
        vhost: r.host,
      }),
    ),
  },
  logfmt: {
    format: 'logfmt',
    file: 'logfmt.log',
    has: without('cache'),
    line: pairs(
      ' ',
      ([key, value]) => `${key}=${logfmtValue(value)}`,
      (r) => ({
        time: iso(r),
        level: 'info',
        msg: 'request served',
        method: r.method,
        scheme: r.scheme,
        host: r.host,
        path: r.path,
        query: r.query,
        status: r.status,
        bytes: r.bytes,
        duration: '5ms',
        user_agent: agent(r, String, ''),
      }),
    ),
  },
  // The time is only in the prefix.
  'Heroku router': {
    format: 'heroku',
    file: 'heroku-router.log',
    has: without('time', 'cache', 'agent'),
    line: (r) =>
      `${r.status === 503 ? 'at=error code=H12 desc="Request timeout"' : 'at=info'} method=${r.method} path=${JSON.stringify(target(r))} host=${r.host} request_id=${ID} fwd="${CLIENT}" dyno=web.1 connect=1ms service=4ms status=${r.status} bytes=${r.bytes} protocol=${r.scheme}`,
  },
  'IIS, no header': {
    format: 'iis',
    file: 'iis-no-header.log',
    has: ['method', 'status', 'time', 'agent'],
    losesPluses: true,
    line: (r) =>
      `${dateAndClock(r).join(' ')} 10.0.0.7 ${r.method} ${r.path} ${r.query || '-'} ${port(r)} - ${CLIENT} ${agent(r, withPluses)} ${REFERER} ${r.status} 0 0 15`,
  },
  Zeek: {
    format: 'zeek',
    file: 'zeek-http.log',
    has: without('scheme', 'cache'),
    isDecoded: true,
    scheme: 'http',
    header: [
      '#separator \\x09',
      ...[
        '#set_separator ,',
        '#empty_field (empty)',
        '#unset_field -',
        '#path http',
        '#open 2026-12-20-09-00-00',
        '#fields ts uid id.orig_h id.orig_p id.resp_h id.resp_p trans_depth method host uri referrer version user_agent request_body_len response_body_len status_code tags',
        '#types time string addr port addr port count string string string string string string count count count set[enum]',
      ].map(tabbed),
    ],
    line: (r) =>
      [
        [`${r.time}.000000`, 'Cq7Zk21xWb4Tn8Lm3', CLIENT, 41234, '10.0.0.7', 80, 1, r.method, r.host],
        [
          zeekUri(target(r)),
          REFERER,
          '1.1',
          agent(r, (text) => text.replaceAll('\\', '\\\\')),
          0,
          r.bytes,
          r.status,
          '(empty)',
        ],
      ]
        .flat()
        .join('\t'),
    trailer: ['#close\t2026-12-20-10-00-00'],
  },
};
