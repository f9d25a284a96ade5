// Writes requests as proxies, load balancers and gateways log them, from the vendors' descriptions.
// It knows nothing of the parsers. Requests and entries are as in log-writers.js.
import { isUtf8 } from 'node:buffer';
import {
  ALL,
  agent,
  client,
  clientAndPort,
  commonTime,
  dateAndClock,
  ifTimed,
  iso,
  json,
  millis,
  percentEscaped,
  port,
  referrer,
  requestLine,
  seconds,
  target,
  without,
  withPluses,
} from './log-parts.js';

const ID = '5f0c2a9e-7b1d-4c36-9a58-0e4d6b3f8c21';
const BACKEND = '10.0.0.7:8080';
const REFERER = 'https://search.example.net/';
const CIPHER = 'ECDHE-RSA-AES128-GCM-SHA256';

/** A request that says nothing of its referrer has the usual one. */
const referrerOr = (r, write) => referrer({ referrer: REFERER, ...r }, write);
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

const envoy = (r, details = '', forwardedFor = client(r)) =>
  `[${iso(r)}] "${requestLine(r)}" ${r.status} - ${details}34 ${r.bytes} ${millis(r)} 4 "${forwardedFor}" "${agent(r)}" "${ID}" "${r.host}" "${BACKEND}"`;

const gateway = (r, properties) => ({
  resourceId: '/SUBSCRIPTIONS/0/RESOURCEGROUPS/SHOP/PROVIDERS/MICROSOFT.NETWORK/APPLICATIONGATEWAYS/FRONT',
  operationName: 'ApplicationGatewayAccess',
  category: 'ApplicationGatewayAccessLog',
  properties: {
    clientIP: client(r),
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

/**
 * `isDecoded` marks a format that logs the URL with its escapes decoded; `scheme` is the only one that it can see. With
 * `skipsOtherLines`, an application may write anything between the records.
 */
export const PROXY_WRITERS = {
  HAProxy: {
    format: 'haproxy',
    lacks: ['referrer'],
    file: 'haproxy.log',
    has: without('host', 'scheme', 'cache', 'agent'),
    line: (r) =>
      `${client(r)}:41234 [${commonTime(r).replace(' +0000', '.000')}] front${ifTls(r, '~', '')} shop/web1 0/0/1/4/${millis(r)} ${r.status} ${r.bytes} - - ---- 2/2/1/1/0 0/0 "${haproxyEscaped(requestLine(r))}"`,
  },
  Envoy: {
    format: 'envoy',
    lacks: ['referrer'],
    file: 'envoy.log',
    has: without('scheme', 'cache'),
    line: (r) => envoy(r),
  },
  Istio: {
    format: 'envoy',
    lacks: ['referrer'],
    has: without('scheme', 'cache'),
    line: (r) =>
      `${envoy(r, 'via_upstream - "-" ', '-')} inbound|8080|| 127.0.0.6:50211 ${BACKEND} ${clientAndPort(r)} outbound_.8080_._.web.shop.svc.cluster.local default`,
  },
  'Envoy JSON': {
    format: 'json',
    lacks: ['referrer'],
    has: without('scheme', 'cache'),
    line: json((r) => ({
      upstream_host: BACKEND,
      bytes_received: 34,
      response_code: r.status,
      path: target(r),
      protocol: 'HTTP/1.1',
      start_time: iso(r),
      duration: millis(r),
      method: r.method,
      requested_server_name: null,
      authority: r.host,
      response_flags: '-',
      user_agent: agent(r, String, null),
      bytes_sent: r.bytes,
      x_forwarded_for: client(r),
    })),
  },
  'Traefik JSON': {
    format: 'traefik',
    file: 'traefik.ndjson',
    has: without('cache'),
    line: (r) =>
      JSON.stringify({
        ClientAddr: clientAndPort(r),
        ClientHost: client(r),
        DownstreamContentSize: r.bytes,
        DownstreamStatus: r.status,
        Duration: millis(r, 5.12) * 1e6,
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
        request_Referer: r.referrer || undefined,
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
      `${client(r)} - - [${commonTime(r)}] "${requestLine(r)}" ${r.status} ${r.bytes} "${referrer(r)}" "${r.agent || '-'}" 17 "shop@docker" "http://${BACKEND}" ${millis(r)}ms`,
  },
  'S3 access log': {
    format: 's3',
    file: 'aws-s3.log',
    has: without('cache'),
    line: (r) => {
      const key = encodeURI(r.path.slice(1).toWellFormed()) || '-';
      return `${'7e3b'.repeat(16)} shop-files [${commonTime(r)}] ${client(r)} - 4QX8M2T6B1ZK9D7C REST.${r.method}.OBJECT ${key} "${requestLine(r)}" ${r.status} - ${r.bytes || '-'} 90210 ${millis(r, 12)} 11 "${referrerOr(r)}" "${agent(r)}" - c2hvcC1maWxlcw== - ${ifTls(r, CIPHER)} - ${r.host} ${ifTls(r, 'TLSv1.2')} - -`;
    },
  },
  'Classic ELB': {
    format: 'elb',
    lacks: ['referrer'],
    file: 'aws-elb.log',
    has: without('cache'),
    line: (r) =>
      `${iso(r).replace('Z', '000Z')} shop-lb ${client(r)}:41234 ${BACKEND} ${r.latency ? `0.000400 ${seconds({ latency: r.latency - 1 })}000 0.000600` : '0.000041 0.004210 0.000023'} ${r.status} ${r.status} 34 ${r.bytes} "${requestLine(r, `${r.scheme}://${r.host}:${port(r)}${target(r)}`)}" "${agent(r, nginxEscaped)}" ${ifTls(r, `${CIPHER} TLSv1.2`, '- -')}`,
  },
  'CloudFront real-time': {
    format: 'cloudfront-realtime',
    file: 'cloudfront-realtime.log',
    has: ALL,
    line: (r) => {
      const [stem, query] = [target(r), r.query || '-'].map((text) => text.replaceAll('%', '%25'));
      const result = r.hit ? 'Hit' : 'Miss';
      return [
        [`${r.time}.000`, client(r), '0.002', r.status, r.bytes, r.method, r.scheme, r.host, stem, 34],
        [
          'FRA56-P1',
          'x1==',
          'd1.cloudfront.net',
          seconds(r, 2),
          'HTTP/1.1',
          'IPv4',
          agent(r, percentEscaped),
          referrerOr(r, percentEscaped),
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
    lacks: ['referrer'],
    file: 'azure-application-gateway.ndjson',
    has: without('cache'),
    line: json((r) => ({
      timeStamp: iso(r).replace('.000Z', '+00:00'),
      ...gateway(r, {
        originalRequestUriWithArgs: target(r),
        requestUri: `/shop${r.path}`,
        requestQuery: r.query,
        userAgent: agent(r),
        timeTaken: ifTimed(r, r.latency / 1000),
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
    lacks: ['referrer'],
    has: without('cache'),
    line: json((r) => ({
      time: iso(r).replace('.000', ''),
      ...gateway(r, {
        requestUri: r.path,
        requestQuery: `${r.query && `${r.query}&`}X-AzureApplicationGateway-CACHE-HIT=0&SERVER-ROUTED=10.0.0.7&X-AzureApplicationGateway-LOG-ID=${ID}&SERVER-STATUS=${r.status}`,
        userAgent: agent(r, withPluses),
        timeTaken: r.latency,
        host: r.host,
      }),
    })),
  },
  'Nginx Proxy Manager': {
    format: 'nginx-proxy-manager',
    lacks: ['latency'],
    file: 'nginx-proxy-manager.log',
    has: ALL,
    line: (r) =>
      `[${commonTime(r)}] ${r.hit ? 'HIT -' : `MISS ${r.status}`} ${r.status} - ${r.method} ${r.scheme} ${r.host} "${nginxEscaped(target(r))}" [Client ${client(r)}] [Length ${r.bytes}] [Gzip -] [Sent-to 10.0.0.7] "${agent(r, nginxEscaped)}" "${referrerOr(r, nginxEscaped)}"`,
  },
  'Caddy console': {
    format: 'caddy',
    has: without('cache'),
    line: (r) => {
      const request = {
        remote_ip: client(r),
        proto: 'HTTP/1.1',
        method: r.method,
        host: r.host,
        uri: target(r),
        headers: {
          'User-Agent': r.agent === '' ? undefined : [agent(r)],
          Referer: r.referrer ? [r.referrer] : undefined,
        },
        tls: r.scheme === 'https' ? { resumed: false, version: 772, server_name: r.host } : undefined,
      };
      return [
        `${dateAndClock(r).join(' ').replaceAll('-', '/')}.000`,
        r.status >= 500 ? 'ERROR' : 'INFO',
        'http.log.access.log0',
        'handled request',
        airy({ request, bytes_read: 0, duration: millis(r) / 1000, size: r.bytes, status: r.status }),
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
        host: client(r),
        forwardedfor: '-',
        req: requestLine(r),
        status: r.status,
        size: r.bytes,
        referer: referrerOr(r),
        ua: agent(r),
        reqtime: seconds(r),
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
        // As Go writes it.
        duration:
          millis(r) < 1000
            ? `${millis(r)}ms`
            : `${r.latency < 60_000 ? '' : `${Math.floor(r.latency / 60_000)}m`}${(r.latency % 60_000) / 1000}s`,
        ...ifTimed(r, { remote_addr: clientAndPort(r), referer: r.referrer }),
        user_agent: agent(r, String, ''),
      }),
    ),
  },
  // The time is only in the prefix.
  'Heroku router': {
    format: 'heroku',
    lacks: ['referrer'],
    file: 'heroku-router.log',
    skipsOtherLines: true,
    has: without('time', 'cache', 'agent'),
    line: (r) =>
      `${r.status === 503 ? 'at=error code=H12 desc="Request timeout"' : 'at=info'} method=${r.method} path=${JSON.stringify(target(r))} host=${r.host} request_id=${ID} fwd="${client(r)}" dyno=web.1 connect=1ms service=${millis(r) - 1}ms status=${r.status} bytes=${r.bytes} protocol=${r.scheme}`,
  },
  Rails: {
    format: 'rails',
    lacks: ['referrer', 'latency'],
    skipsOtherLines: true,
    has: ['method', 'time'],
    line: (r) =>
      `I, [${iso(r).replace('Z', '000')} #7]  INFO -- : [${ID}] Started ${r.method} "${target(r)}" for ${client(r)} at ${dateAndClock(r).join(' ')} +0000`,
  },
  'AWS WAF': {
    format: 'aws-waf',
    lacks: ['latency'],
    has: without('status', 'bytes', 'cache'),
    line: json((r) => ({
      timestamp: r.time * 1000,
      webaclId: 'arn:aws:wafv2:eu-west-1:123456789012:regional/webacl/shop/1',
      action: 'ALLOW',
      httpRequest: {
        clientIp: client(r),
        headers: Object.entries({ Host: r.host, 'User-Agent': agent(r, String, ''), referer: r.referrer })
          .filter(([, value]) => value)
          .map(([name, value]) => ({ name, value })),
        uri: r.path,
        args: r.query,
        httpMethod: r.method,
        scheme: r.scheme,
      },
    })),
  },
  'Vercel drain': {
    format: 'vercel',
    lacks: ['latency'],
    has: ALL,
    line: json((r) => ({
      deploymentId: 'dpl_1',
      source: 'lambda',
      host: 'shop-4f2a.example.net',
      path: '/[slug]',
      proxy: {
        timestamp: r.time * 1000,
        method: r.method,
        scheme: r.scheme,
        host: r.host,
        path: target(r),
        userAgent: [agent(r, String, '')],
        referer: r.referrer,
        clientIp: client(r),
        statusCode: r.status,
        responseByteSize: r.bytes,
        vercelCache: r.hit ? 'HIT' : 'MISS',
      },
    })),
    trailer: ['{"deploymentId":"dpl_1","source":"build","host":"shop-4f2a.example.net","message":"Build completed"}'],
  },
  'IIS, no header': {
    format: 'iis',
    file: 'iis-no-header.log',
    has: ['method', 'status', 'time', 'agent'],
    losesPluses: true,
    line: (r) =>
      `${dateAndClock(r).join(' ')} 10.0.0.7 ${r.method} ${r.path} ${r.query || '-'} ${port(r)} - ${client(r)} ${agent(r, withPluses)} ${referrerOr(r)} ${r.status} 0 0 ${millis(r, 15)}`,
  },
  Zeek: {
    format: 'zeek',
    lacks: ['latency'],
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
        [`${r.time}.000000`, 'Cq7Zk21xWb4Tn8Lm3', client(r), 41234, '10.0.0.7', 80, 1, r.method, r.host],
        [
          zeekUri(target(r)),
          referrerOr(r),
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
