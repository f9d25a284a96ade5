// Apache httpd.
import type { LatencyUnit } from '../records/layout.js';
import type { Names } from '../records/vendor.js';

/** The directives that give the time taken, the finest first. */
export const APACHE_LATENCIES: Record<string, LatencyUnit> = {
  '%D': 'us',
  '%{us}T': 'us',
  '%{ms}T': 'ms',
  '%{s}T': 's',
  '%T': 's',
};

/** The directives of `LogFormat`, with the names of headers and variables in lower case. */
export const APACHE_DIRECTIVES: Names = {
  request: '%r',
  target: '%U',
  query: '%q',
  host: ['%{host}i', '%V', '%v'],
  proto: ['%{request_scheme}e', '%{x-forwarded-proto}i'],
  port: '%p',
  tls: '%{ssl_protocol}x',
  method: '%m',
  // After an internal redirect, only the first of these is what the client was sent.
  status: ['%>s', '%s'],
  cache: '%{x-cache}o',
  time: ['%t', '%{sec}t', '%{msec}t', '%{usec}t'],
  bytes: ['%b', '%B', '%O'],
  agent: '%{user-agent}i',
  referrer: '%{referer}i',
  client: ['%a', '%h', '%{c}a', '%{c}h', '%{x-forwarded-for}i'],
  latency: Object.keys(APACHE_LATENCIES),
};
