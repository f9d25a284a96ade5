// Reads lines in the common and combined log formats of Apache and nginx.
import type { ByteString } from '../../uri/bytes.js';
import { type Combined, type Fields, type Parser, rejected } from '../records/layout.js';
import { splitRequestLine } from '../records/request-url.js';
import { indexOfUnescaped, quotedValues, unescapeBackslashes } from './quoting.js';

export const BEFORE_REQUEST = '] "';
/** After the referer. The kernel looks for the user agent nowhere else. */
export const USUAL_AGENT_PLACE = 1;
export const USUAL_REFERRER_PLACE = 0;
const MAX_QUOTED_VALUES = 32;
const WORD = /([^ "]*)"((?:[^"\\]|\\.)*)"(?= |$)|([^ =]*=)?([^ ]+)/g;
const SECOND_REQUEST = /\d\] "[A-Z]/;
/** Where the line before was cut short in its time. */
const CUT_TIME = / \[\d\d?\/[^\]]*$/;
const AFTER_REQUEST = /" (\d{3}|-)(?: ([^ ]*)|$)/y;
const ADDRESS = /^(?:\d+\.[\d.]+|[\da-f.]*:[\da-f.]*:[\da-f.:]*),?$/i;
const HAS_PREFIX =
  'some lines have more words before the time than the first lines, and are counted without a host. ' +
  'If they are in a wrapper, put them in a file of their own';
const FOUR_WORDS = /^(?:[^ ]* ){3}/;
const VIRTUAL_HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i;

/** Reads `[host ]client ident user [time] "request" status bytes`, and of whatever follows, the referrer, agent and latency. */
export function combinedParser({
  vhost,
  agentPlace,
  referrerPlace,
  latencyWord,
  cacheWord,
}: Omit<Combined, 'kind'>): Parser {
  return (line) => {
    const timeEnd = line.indexOf(BEFORE_REQUEST);
    const timeStart = line.lastIndexOf(' [', timeEnd);
    if (timeEnd < 0 || timeStart < 1) return rejected('it has no [time] "request"');
    const host = hostIn(line.slice(0, timeStart), vhost);
    const client = host === undefined ? 0 : host.length + 1;
    const fields: Fields = {
      time: line.slice(timeStart + 2, timeEnd),
      host,
      client: line.slice(client, line.indexOf(' ', client)),
    };
    if (vhost === 'expected' && fields.host === undefined && line.slice(0, timeStart).split(' ').length > 4) {
      fields.warning = HAS_PREFIX;
    }
    const start = timeEnd + BEFORE_REQUEST.length;
    const request = readRequest(line, start, fields);
    if (request === undefined) return rejected('it is cut short in the request');
    if (SECOND_REQUEST.test(line.slice(timeEnd + 1)) || CUT_TIME.test(line.slice(0, timeStart)))
      return rejected('it is two lines run together');
    if (fields.status !== undefined) {
      const after = start + request.length + 1;
      const quoted = quotedValues(line, after, Math.max(agentPlace ?? -1, referrerPlace ?? -1) + 1);
      if (agentPlace !== undefined) fields.agent = quoted[agentPlace];
      if (referrerPlace !== undefined) fields.referrer = quoted[referrerPlace];
      const words = (latencyWord ?? cacheWord) === undefined ? [] : wordsAfterSize(line.slice(after));
      if (latencyWord !== undefined) fields.latency = words[latencyWord]?.value;
      if (cacheWord !== undefined) fields.cache = words[cacheWord]?.value;
    }
    return splitRequestLine(unescapeBackslashes(request), fields);
  };
}

/** What follows the request and its quote; empty where the line has no status. */
export function afterRequest(line: ByteString): ByteString {
  const start = line.indexOf(BEFORE_REQUEST) + BEFORE_REQUEST.length;
  const fields: Fields = {};
  const request = line.includes(BEFORE_REQUEST) ? readRequest(line, start, fields) : undefined;
  return request === undefined || fields.status === undefined ? '' : line.slice(start + request.length + 1);
}

/** The values among which `agentPlace` counts. */
export const quotedAfterRequest = (line: ByteString): ByteString[] =>
  quotedValues(afterRequest(line), 0, MAX_QUOTED_VALUES);

/** Those among which `latencyWord` counts, from what follows the request. A label is such as `rt=`. */
export function wordsAfterSize(rest: ByteString): { label: ByteString; value: ByteString }[] {
  const words = Array.from(rest.matchAll(WORD), ([, quotedLabel, quoted, label = quotedLabel, value = quoted]) => ({
    label: label ?? '',
    value: value ?? '',
  }));
  return words.slice(2);
}

/** Some servers leave quotes in the request unescaped, so it ends at a quote after the protocol or before a status. */
function readRequest(line: ByteString, start: number, fields: Fields): ByteString | undefined {
  const first = indexOfUnescaped(line, '"', start);
  const untilQuote = line.slice(start, first < 0 ? line.length : first);
  const protocol = / HTTP\/[\d.]*$/.exec(untilQuote);
  for (let quote = first; quote >= 0; quote = indexOfUnescaped(line, '"', quote + 1)) {
    AFTER_REQUEST.lastIndex = quote;
    const after = AFTER_REQUEST.exec(line);
    if (!after && protocol) break;
    if (!after) continue;
    fields.status = after[1];
    fields.bytes = after[2];
    return line.slice(start, quote);
  }
  // Without a status, only the protocol shows that the whole URL is there.
  return protocol ? `${untilQuote.slice(0, protocol.index)} HTTP/1` : undefined;
}

/**
 * A dotted name, an address, a name with a port, or one word in lower case; not `Nov`, or a proxy's `unknown` for a
 * client.
 */
export const isVirtualHost = (word: ByteString): boolean =>
  word !== 'unknown' && VIRTUAL_HOST.test(word) && /[.:]|^[a-z][a-z\d_-]*$/.test(word);

/** `client ident user` has three words. A fourth in front is a host, unless it starts a list of clients or a prefix. */
function hostIn(front: ByteString, vhost: 'expected' | 'possible'): ByteString | undefined {
  if (!FOUR_WORDS.test(front)) return undefined;
  const [first = '', second = '', ...rest] = front.split(' ');
  if (!isVirtualHost(first)) return undefined;
  if (vhost === 'expected' && rest.length === 2) return first;
  return /:\d+$/.test(first) || (!ADDRESS.test(first) && ADDRESS.test(second)) ? first : undefined;
}
