// nginx's names for the fields. Its default log is read by generic/combined.ts.
import type { ByteString } from '../../uri/bytes.js';
import { comparableFieldName } from '../records/layout.js';
import type { Names, Vendor } from '../records/vendor.js';

/** The variables of `log_format`. */
export const NGINX_VARIABLES: Names = {
  request: '$request',
  target: ['$request_uri', '$uri', '$document_uri'],
  query: ['$args', '$query_string'],
  host: ['$http_host', '$host', '$server_name'],
  proto: ['$scheme', '$http_x_forwarded_proto'],
  port: '$server_port',
  tls: ['$ssl_protocol', '$https'],
  method: '$request_method',
  status: '$status',
  cache: '$upstream_cache_status',
  time: ['$time_iso8601', '$time_local', '$msec'],
  bytes: ['$body_bytes_sent', '$bytes_sent'],
  agent: '$http_user_agent',
  referrer: '$http_referer',
  client: ['$remote_addr', '$realip_remote_addr', '$proxy_protocol_addr', '$http_x_real_ip', '$http_x_forwarded_for'],
  latency: '$request_time',
};

/** The names that logs give `$request_time`. Other servers' logs borrow them, for other units. */
export const mayBeRequestTime = (name: string): boolean => /req(?:uest)?time$|^rt$/.test(comparableFieldName(name));

/** It has three decimals. They are looked for in the line, since a JSON number loses its last zeros when it is parsed. */
export function isWrittenAsRequestTime(value: ByteString, line: ByteString): boolean {
  const written = Number(value).toFixed(3);
  return Number(written) === Number(value) && line.includes(written);
}

/** Names, in comparable form, that show a record to be nginx's. */
export const NGINX_NAMES = ['args', 'timelocal', 'timeiso8601', 'bodybytessent', 'httpuseragent'];

/** In JSON logs, keys are mostly named after the variables. */
export const nginx: Vendor = {
  columnNames: {
    tls: 'ssl_protocol',
    cache: 'upstream_cache_status',
    bytes: ['body_bytes_sent', 'bytes_sent'],
  },
};
