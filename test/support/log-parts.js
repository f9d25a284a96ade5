// Pieces of log lines. A request is as in log-writers.js.

export const CLIENT = '192.0.2.10';
export const AGENT = 'Mozilla/5.0 (X11; Linux x86_64)';

/** A request that says nothing of its agent has the usual one. One that sent none is logged with `none`. */
export const agent = (r, write = String, none = '-') => (r.agent === '' ? none : write(r.agent ?? AGENT));

export const client = (r) => r.client ?? CLIENT;
/** With brackets around an IPv6 address. */
export const clientAndPort = (r) => `${client(r).includes(':') ? `[${client(r)}]` : client(r)}:41234`;
/** One that sent none has an empty `referrer`, and is logged with `none`. */
export const referrer = (r, write = String, none = '-') => (r.referrer ? write(r.referrer) : none);
/** A request's `latency` is in whole milliseconds. One that says nothing of it took `usual`. */
export const millis = (r, usual = 5) => r.latency ?? usual;
export const seconds = (r, usual) => (millis(r, usual) / 1000).toFixed(3);
/** For what a format may leave out: it is logged only for a request that has a latency. */
export const ifTimed = (r, value) => (r.latency === undefined ? undefined : value);

const hex = (byte) => byte.toString(16).padStart(2, '0');
/** Writes each byte of each character that matches as the prefix and two hexadecimal digits. */
export const escapeBytes = (text, unsafe, prefix) =>
  text.replace(unsafe, (character) => [...Buffer.from(character)].map((byte) => prefix + hex(byte)).join(''));
export const percentEscaped = (text) => escapeBytes(text, /[^!-~]|["%\\]/gu, '%');
export const apacheEscaped = (text) => escapeBytes(text.replace(/["\\]/g, '\\$&'), /[^ -~]/gu, '\\x');
export const hexEscaped = (text) => escapeBytes(text, /[^ -~]|["\\]/gu, '\\x');
export const withPluses = (text) => text.replaceAll(' ', '+');

export const target = (r) => (r.query ? `${r.path}?${r.query}` : r.path);
export const requestLine = (r, url = target(r)) => `${r.method} ${url} HTTP/1.1`;
export const port = (r) => (r.scheme === 'https' ? 443 : 80);
export const iso = (r) => new Date(r.time * 1000).toISOString();
export const dateAndClock = (r) => iso(r).split(/[T.]/).slice(0, 2);
export const commonTime = (r) => {
  const [, day, month, year, clock] = new Date(r.time * 1000).toUTCString().split(' ');
  return `${day}/${month}/${year}:${clock} +0000`;
};

export const ALL = ['host', 'scheme', 'method', 'status', 'bytes', 'time', 'cache', 'agent'];
export const without = (...lacking) => ALL.filter((field) => !lacking.includes(field));
export const json = (record) => (r) => JSON.stringify(record(r));
