// Microsoft IIS. A log that still has its header is read by generic/w3c.ts.
import { expressionFormat } from '../parsers/expression.js';
import type { Vendor } from '../records/vendor.js';

/** IIS's default W3C fields, for rows that have lost their header. Older versions have no referer. */
const headerless = expressionFormat({
  names: ['iis'],
  record: [
    /^(?<date>\d{4}-\d\d-\d\d) (?<time>\d\d:\d\d:\d\d) (?:W3SVC\d+ )?[\da-f.:%]+ /,
    /(?<method>[A-Z_-]+) (?<target>\/\S*) (?<query>\S+) (?<port>\d+) \S+ (?<client>[\da-f.:%]+) (?<agent>\S+) (?:(?<referrer>\S+) )?/,
    /(?<status>\d{3}) \d+ \d+ (?<latency>\d+)$/,
  ],
  dialect: { agentEscapes: 'plus', latency: { label: 'time-taken', unit: 'ms' } },
});

export const iis: Vendor = {
  formats: [headerless],
  latencyColumn: {
    name: 'timetaken',
    beside: /^(?:scwin32status|scsubstatus|softwaremicrosoftinternetinformation)/,
    unit: 'ms',
  },
};
