// nginx's names for the fields. Its default log is read by generic/combined.ts.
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
};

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
