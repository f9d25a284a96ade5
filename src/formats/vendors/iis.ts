// Microsoft IIS. A log that still has its header is read by generic/w3c.ts.
import { expressionFormat } from '../parsers/expression.js';
import type { Vendor } from '../records/vendor.js';

/** IIS's default W3C fields, for rows that have lost their header. Older versions have no referer. */
const headerless = expressionFormat({
  names: ['iis'],
  record: [
    /^(?<date>\d{4}-\d\d-\d\d) (?<time>\d\d:\d\d:\d\d) (?:W3SVC\d+ )?[\da-f.:%]+ /,
    /(?<method>[A-Z_-]+) (?<target>\/\S*) (?<query>\S+) (?<port>\d+) \S+ [\da-f.:%]+ (?<agent>\S+) (?:\S+ )?/,
    /(?<status>\d{3}) \d+ \d+ \d+$/,
  ],
  dialect: { agentEscapes: 'plus' },
});

export const iis: Vendor = { formats: [headerless] };
