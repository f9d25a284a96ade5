// Apache httpd.
import type { Names } from '../records/vendor.js';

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
};
