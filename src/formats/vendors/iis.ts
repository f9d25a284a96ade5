// Microsoft IIS. A log that still has its header is read by generic/w3c.ts.
import { expressionFormat } from '../parsers/expression.js';
import type { Sample } from '../records/format.js';
import type { Vendor } from '../records/vendor.js';

/** IIS's default W3C fields, for rows that have lost their header. Older versions have no referer. */
const headerless = expressionFormat({
  names: ['iis'],
  record: [
    /^(?<date>\d{4}-\d\d-\d\d) (?<time>\d\d:\d\d:\d\d) (?:W3SVC\d+ )?[\da-f.:%]+ /,
    /(?<method>[A-Z_-]+) (?<target>\/\S*) (?<query>\S+) (?<port>\d+) \S+ (?<client>[\da-f.:%]+) (?<agent>\S+) (?:(?<referrer>\S+) )?/,
    /(?<status>\d{3}) \d+ \d+ (?<latency>\d+)$/,
  ],
  dialect: { queryMayEndInError: true, agentEscapes: 'plus', latency: { label: 'time-taken', unit: 'ms' } },
});

/** What Microsoft calls the IIS log file format. Its fields are fixed, and its time is the server's local time. */
const commaSeparated = expressionFormat({
  names: ['iis'],
  record: [
    /^(?<client>[^, ]+), [^,]*, (?<date>[\d/.-]+), (?<time>[\d:]+), W3SVC\d+, [^,]*, [^, ]+, /,
    // The bytes received come before the bytes sent, and Windows's status after HTTP's.
    /(?<latency>\d+), \d+, (?<bytes>\d+), (?<status>\d{3}), \d+, (?<method>[A-Z_-]+), (?<target>\S+), (?<query>\S+), ?$/,
  ],
  dialect: { latency: { label: 'time taken', unit: 'ms' } },
});

const formFor = (sample: Sample) => (commaSeparated.score(sample, {}) > 0 ? commaSeparated : headerless);

export const iis: Vendor = {
  formats: [
    {
      names: ['iis'],
      score: (sample, options) => formFor(sample).score(sample, options),
      layout: (sample, options) => formFor(sample).layout(sample, options),
    },
  ],
  latencyColumn: {
    name: 'timetaken',
    beside: /^(?:scwin32status|scsubstatus|softwaremicrosoftinternetinformation)/,
    unit: 'ms',
  },
};
