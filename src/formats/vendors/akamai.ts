// Akamai's Cloud Monitor, SIEM and Log Delivery Service. DataStream 2 has a folder of its own.
import type { ByteString } from '../../uri/bytes.js';
import type { Fields } from '../records/layout.js';
import { hasHostPrefixes } from '../records/signs.js';
import type { Vendor } from '../records/vendor.js';

// Akamai Cloud Monitor. Its values have one more layer of escapes, except in copies that were decoded.

export const cloudMonitor: Vendor = {
  json: [
    {
      name: 'cloud-monitor',
      fields: {
        target: 'message.reqPath',
        query: 'message.reqQuery',
        host: 'message.reqHost',
        proto: 'message.proto',
        port: 'message.reqPort',
        method: 'message.reqMethod',
        status: 'message.status',
        bytes: 'message.bytes',
        time: 'start',
        agent: 'message.UA',
        referrer: 'reqHdr.referer',
        client: 'message.cliIP',
        latency: 'netPerf.downloadTime',
      },
      omitsEmptyPath: true,
      dialect: { target: 'path', layer: 'unless-decoded', agentEscapes: 'percent', referrerEscapes: 'percent-or-none' },
    },
  ],
};

// Akamai's SIEM API. The last line of an answer is a trailer with `offset`.

export const siem: Vendor = {
  json: [
    {
      name: 'siem',
      fields: {
        target: 'httpMessage.path',
        query: 'httpMessage.query',
        host: 'httpMessage.host',
        port: 'httpMessage.port',
        tls: 'httpMessage.tls',
        method: 'httpMessage.method',
        status: 'httpMessage.status',
        bytes: 'httpMessage.bytes',
        time: 'httpMessage.start',
        agent: 'httpMessage.requestHeaders',
        referrer: 'httpMessage.requestHeaders',
        client: 'attackData.clientIP',
      },
      dialect: { target: 'path', agentEscapes: 'percent', agentIsInHeaders: true },
      ignores: ['offset'],
    },
  ],
};

// Akamai Log Delivery Service. It writes a W3C or a combined log, in which each URL is `/host/path?query`.

/** nginx's stock format has a third quoted field too, but with addresses in it. */
const COOKIE_FIELD = /" \d{3} \S+ "[^"]*" "[^"]*" "(?![\da-f.:, ]+")/;

export const logDelivery: Vendor = {
  w3c: {
    name: 'lds-w3c',
    headerless: {
      row: /^\d{4}-\d\d-\d\d\t\d\d:\d\d:\d\d\t[\da-f.:]+\t[A-Z]+\t\/[^\t]*\t\d{3}\t/,
      fields: 'date time cs-ip cs-method cs-uri sc-status sc-bytes time-taken',
      trailing: { columns: { referrer: 8, agent: 9 }, row: /^(?:[^\t]*\t){8}"[^\t]*"\t"/ },
    },
    // Another CDN has the same header, with paths that start with no host.
    fits: ({ names, columns, targets }, namedFormat) =>
      namedFormat !== 'w3c' &&
      names[columns.target ?? -1] === 'cs-uri' &&
      columns.host === undefined &&
      hasHostPrefixes(targets),
    // Its agents are in quotes, with their spaces.
    dialect: { target: 'hosted', agentEscapes: undefined },
  },
};

export function isLogDeliveryCombined(lines: readonly ByteString[], records: readonly Fields[]): boolean {
  return lines.some((line) => COOKIE_FIELD.test(line)) && hasHostPrefixes(records.map(({ target = '' }) => target));
}
