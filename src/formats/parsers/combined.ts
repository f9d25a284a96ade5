// Reads lines in the common and combined log formats of Apache and nginx.
import type { ByteString } from '../../uri/bytes.js';
import { type Combined, type Fields, type Parser, rejected } from '../records/layout.js';
import { splitRequestLine } from '../records/request-url.js';
import { indexOfUnescaped, quotedValues, unescapeBackslashes } from './quoting.js';

export const BEFORE_REQUEST = '] "';
/** After the referer. The kernel looks for the user agent nowhere else. */
export const USUAL_AGENT_PLACE = 1;
const MAX_QUOTED_VALUES = 32;
const SECOND_REQUEST = /\d\] "[A-Z]/;
const AFTER_REQUEST = /" (\d{3}|-)(?: ([^ ]*)|$)/y;
const ADDRESS = /^(?:\d+\.[\d.]+|[\da-f.]*:[\da-f.]*:[\da-f.:]*),?$/i;
const HAS_PREFIX =
  'some lines have more words before the time than the first lines, and are counted without a host. ' +
  'If they are in a wrapper, put them in a file of their own';
const FOUR_WORDS = /^(?:[^ ]* ){3}/;
const VIRTUAL_HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i;

/** Reads `[host ]client ident user [time] "request" status bytes`, and of whatever follows, the user agent. */
export function combinedParser({ vhost, agentPlace }: Omit<Combined, 'kind'>): Parser {
  return (line) => {
    const timeEnd = line.indexOf(BEFORE_REQUEST);
    const timeStart = line.lastIndexOf(' [', timeEnd);
    if (timeEnd < 0 || timeStart < 1) return rejected('it has no [time] "request"');
    const fields: Fields = { time: line.slice(timeStart + 2, timeEnd), host: hostIn(line.slice(0, timeStart), vhost) };
    if (vhost === 'expected' && fields.host === undefined && line.slice(0, timeStart).split(' ').length > 4) {
      fields.warning = HAS_PREFIX;
    }
    const start = timeEnd + BEFORE_REQUEST.length;
    const request = readRequest(line, start, fields);
    if (request === undefined) return rejected('it is cut short in the request');
    if (SECOND_REQUEST.test(line.slice(timeEnd + 1))) return rejected('it is two lines run together');
    if (agentPlace !== undefined && fields.status !== undefined) {
      fields.agent = quotedValues(line, start + request.length + 1, agentPlace + 1)[agentPlace];
    }
    return splitRequestLine(unescapeBackslashes(request), fields);
  };
}

/** The values among which `agentPlace` counts. */
export function quotedAfterRequest(line: ByteString): ByteString[] {
  const start = line.indexOf(BEFORE_REQUEST) + BEFORE_REQUEST.length;
  const fields: Fields = {};
  const request = line.includes(BEFORE_REQUEST) ? readRequest(line, start, fields) : undefined;
  if (request === undefined || fields.status === undefined) return [];
  return quotedValues(line, start + request.length + 1, MAX_QUOTED_VALUES);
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
