// Rails' own log. A request is its `Started` line, after any tags. The status comes in a later line, and is not read.
import { expressionFormat } from '../parsers/expression.js';
import type { Format } from '../records/format.js';
import type { Vendor } from '../records/vendor.js';

const started = expressionFormat({
  names: ['rails'],
  record: [/^(?:.*?[ \]])?Started (?<method>[A-Z-]+) "(?<target>[^"]*)" for (?<client>\S*)(?: at (?<time>.*))?/],
  // Action Cable tells of its request a second time.
  otherKinds: /^(?!.*?Started [A-Z-]+ "(?![^"]*" ?\[(?:non-)?WebSocket\]))/,
});

/** Heroku's router, or a server in front, may share the log. Its line tells more of the same request. */
const SERVER_LINE = / path=.* dyno=| HTTP\/[\d.]+" \d{3} /;

/** A file may begin in the middle of a long request, so more than its first lines are looked at. */
const score: Format['score'] = (sample, options) => {
  const isServers = (line: string) => SERVER_LINE.test(line);
  if (sample.records.some(isServers)) return 0;
  const records = sample.moreRecords().filter((line) => line.includes('Started '));
  return started.score({ ...sample, records }, options) > 0 && !sample.moreRecords().some(isServers) ? 1 : 0;
};

export const rails: Vendor = { formats: [{ ...started, score }] };
