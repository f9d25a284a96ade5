// Akamai Log Delivery Service. It writes a W3C or a combined log, in which each URL is `/host/path?query`.
import type { ByteString } from '../../uri/bytes.js';
import type { Fields } from '../records/layout.js';
import { hasHostPrefixes } from '../records/signs.js';
import type { Vendor } from '../records/vendor.js';

/** nginx's stock format has a third quoted field too, but with addresses in it. */
const COOKIE_FIELD = /" \d{3} \S+ "[^"]*" "[^"]*" "(?![\da-f.:, ]+")/;

export const logDelivery: Vendor = {
  w3c: {
    name: 'lds-w3c',
    headerless: {
      row: /^\d{4}-\d\d-\d\d\t\d\d:\d\d:\d\d\t[\da-f.:]+\t[A-Z]+\t\/[^\t]*\t\d{3}\t/,
      fields: 'date time cs-ip cs-method cs-uri sc-status sc-bytes time-taken',
      agent: { column: 9, row: /^(?:[^\t]*\t){8}"[^\t]*"\t"/ },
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
