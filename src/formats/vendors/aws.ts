// AWS's load balancers and S3's server access log.
import { fixedColumns } from '../parsers/delimited.js';
import { expressionFormat } from '../parsers/expression.js';
import type { Vendor } from '../records/vendor.js';

/** Application Load Balancer. */
const alb = fixedColumns('alb', /^(?:https?|h2|h3|grpcs?|wss?) \d{4}-\d\d-\d\dT\S+ (?:\S+ ){10}"/, {
  columns: { time: 1, status: 8, bytes: 11, request: 12, agent: 13 },
  width: 13,
  quotes: 'backslash',
});

/** Classic Load Balancer: the same without the first column. */
const elb = fixedColumns('elb', /^\d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ \S+ (?:-?[\d.]+ ){3}(?:\S+ ){4}"/, {
  columns: { time: 0, status: 7, bytes: 10, request: 11, agent: 12 },
  width: 12,
  quotes: 'backslash',
});

/** S3's server access log. It escapes no quote, and has named the host only since 2019. */
const s3 = expressionFormat({
  names: ['s3'],
  record: [
    // The owner, the bucket, the time, the client, the requester, the request's id, the operation and the key.
    /^\S+ \S+ \[(?<time>[^\]]+)\] \S+ \S+ \S+ [A-Z\d]+\.[\w.]+ \S+ /,
    /(?:-|"(?<request>.*?)") (?<status>\d{3}|-) \S+ (?<bytes>\d+|-) \S+ \S+ \S+ /,
    // The referer, the user agent and the version; then, in newer logs, four more before the host.
    /(?:-|".*?") (?:-|"(?<agent>.*)") \S+(?:$| \S+ \S+ \S+ \S+ (?<host>\S+) (?<tls>\S+))/,
  ],
  // A copy is logged a second time, as a read of its source.
  otherKinds: /^\S+ \S+ \[[^\]]+\] \S+ \S+ \S+ REST\.COPY\.\w+_GET /,
  dialect: { defaults: { proto: 'http', agent: '-' } },
});

export const aws: Vendor = {
  formats: [alb, elb, s3],
  // The load balancers write the first, and CloudWatch's exports the second.
  probes: { file: /^(?:ELBAccessLogTestFile|aws-logs-write-test)$/ },
};
