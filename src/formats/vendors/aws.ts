// Amazon's load balancers, S3 and CloudFront.
import { UrltallyError } from '../../util/errors.js';
import { option } from '../../util/messages.js';
import { fixedColumns } from '../parsers/delimited.js';
import { expressionFormat } from '../parsers/expression.js';
import { describeColumns, type Format, share } from '../records/format.js';
import { type ByField, comparableFieldName, type Dialect } from '../records/layout.js';
import { ABSOLUTE_URL } from '../records/request-url.js';
import { findAgentColumn } from '../records/signs.js';
import type { JsonFormat, Vendor } from '../records/vendor.js';

const BALANCER: Partial<Dialect> = {
  clientHasPort: true,
  latency: { label: 'the sum of the three processing times', unit: 's' },
};

/** Application Load Balancer. */
const alb = fixedColumns('alb', /^(?:https?|h2|h3|grpcs?|wss?) \d{4}-\d\d-\d\dT\S+ (?:\S+ ){10}"/, {
  columns: { time: 1, status: 8, bytes: 11, request: 12, agent: 13, client: 3, latency: 5, latency2: 6, latency3: 7 },
  width: 13,
  quotes: 'backslash',
  dialect: BALANCER,
});

/** Classic Load Balancer: the same without the first column. */
const elb = fixedColumns('elb', /^\d{4}-\d\d-\d\dT\S+ \S+ \S+:\d+ \S+ (?:-?[\d.]+ ){3}(?:\S+ ){4}"/, {
  columns: { time: 0, status: 7, bytes: 10, request: 11, agent: 12, client: 2, latency: 4, latency2: 5, latency3: 6 },
  width: 12,
  quotes: 'backslash',
  dialect: BALANCER,
});

/** S3's server access log. It escapes no quote, and has named the host only since 2019. */
const s3 = expressionFormat({
  names: ['s3'],
  record: [
    // The owner, the bucket, the time, the client, the requester, the request's id, the operation and the key.
    /^\S+ \S+ \[(?<time>[^\]]+)\] (?<client>\S+) \S+ \S+ [A-Z\d]+\.[\w.]+ \S+ /,
    /(?:-|"(?<request>.*?)") (?<status>\d{3}|-) \S+ (?<bytes>\d+|-) \S+ (?<latency>\S+) \S+ /,
    // The referer, the user agent and the version; then, in newer logs, four more before the host.
    /(?:-|"(?<referrer>.*?)") (?:-|"(?<agent>.*)") \S+/,
    // The third of those is the cipher. A host that ends the line may have been cut, unless its ending is a usual one.
    /(?:$| \S+ \S+ (?<tls>\S+) \S+ (?<host>\S+(?= )|\S+\.(?:com|net|org|cn)$))/,
  ],
  // A copy is logged a second time, as a read of its source.
  otherKinds: /^\S+ \S+ \[[^\]]+\] \S+ \S+ \S+ REST\.COPY\.\w+_GET /,
  dialect: { defaults: { proto: 'http', agent: '-', referrer: '-' }, latency: { label: 'Total Time', unit: 'ms' } },
});

/** AWS WAF. It decides before there is a response, so it logs no status. */
const waf: JsonFormat = {
  name: 'aws-waf',
  fields: {
    target: 'httpRequest.uri',
    query: 'httpRequest.args',
    host: 'httpRequest.headers.host',
    altHost: 'httpRequest.host',
    proto: 'httpRequest.scheme',
    method: 'httpRequest.httpMethod',
    time: 'timestamp',
    agent: 'httpRequest.headers.user-agent',
    referrer: 'httpRequest.headers.referer',
    client: 'httpRequest.clientIp',
  },
  needs: ['webaclId'],
  dialect: { target: 'target' },
};

/** A load balancer's logs of health checks and of connections lie in the folders of its access logs. */
const OTHER_LOG_FILE = /^(?:health_check_log|conn_log)[_.]\d{12}_elasticloadbalancing_/;
const HEALTH_CHECK = /^[a-z\d]{2,5} \d{4}-\d\d-\d\dT\S+Z [\d.-]+ \S+ \S+ (?:PASS|FAIL) \S+ \w*-?$/;
const CONNECTION = /^\d{4}-\d\d-\d\dT\S+Z [\da-f.:]+ \d+ \d+ (?:TLSv[\d.]+|-) \S+ [\d.-]+ "(?:-|\w+=[^"]*)" [^/]*$/;
/** The load balancers write the first, and CloudWatch's exports the second. */
const TEST_FILE = /^(?:ELB\w+LogTestFile|aws-logs-write-test)$/;
const anyOf = (...looks: RegExp[]) => new RegExp(looks.map(({ source }) => source).join('|'));

export const aws: Vendor = {
  formats: [alb, elb, s3],
  json: [waf],
  probes: { file: anyOf(TEST_FILE, OTHER_LOG_FILE), line: anyOf(HEALTH_CHECK, CONNECTION) },
};

// Amazon CloudFront's standard and real-time logs.

/**
 * CloudFront escapes unsafe bytes, `%` and `'`. The canonical form escapes the unsafe ones anyway. Older logs
 * escape the spaces of a user agent twice.
 */
const DIALECT = {
  target: 'target',
  layer: 'percent-and-quote',
  agentEscapes: 'percent-once-or-twice',
  referrerEscapes: 'percent-and-quote',
} as const;

/** `cs(Host)` is the distribution's name, and `x-host-header` the site's. */
const FIELDS = { host: 'x-host-header', proto: 'cs-protocol', cache: 'x-edge-result-type' };

/** Names that the W3C standard and IIS do not have, in comparable form. Any field may be left out, so there are several. */
const OWN_NAME =
  /^(?:xedge|(?:xhostheader|csprotocol|csprotocolversion|flestatus|sccontentlen|scrangestart|distributionid)$)/;
const hasOwnName = (names: readonly string[]) => names.some((name) => OWN_NAME.test(name) || name === 'timestampms');

/** The time, any fields, and then `sc-status sc-bytes cs-method cs-protocol cs-host cs-uri-stem`. */
const REAL_TIME_ROW = /^(\d{10}\.\d{3}\t(?:[^\t]*\t){0,4})\d{3}\t\d+\t[A-Z]+\t(?:https?|wss?)\t[^\t]+\t\//;
const RESULT_TYPE = /^(?:\w*Hit|Miss|Error|Redirect|\w+Exceeded|\w+GeneratedResponse)$/;

/** `cs-user-agent` follows `c-ip-version`, where both were picked. */
function agentColumn(records: readonly string[], model: readonly string[]): number | undefined {
  const ipVersion = model.findIndex((cell) => /^IPv[46]$/.test(cell));
  const rows = records.map((line) => line.split('\t'));
  return findAgentColumn(rows, ipVersion < 0 ? undefined : ipVersion + 1);
}

/** The fields whose place in the fixed order tells them from others with values like theirs. */
function placedColumns(
  records: readonly string[],
  model: readonly string[],
  stem: number,
  agent = -1,
): ByField<number> {
  // The origin's times have three decimals too, but come after all of these.
  const end = model.findIndex((cell, at) => at === agent || /^(?:HTTP\/|IPv)/.test(cell) || RESULT_TYPE.test(cell));
  const latency = model.findIndex((cell, at) => at > stem && at < end && /^\d+\.\d{3}$/.test(cell));
  // After the agent come the referrer, the cookies, the query and a result type.
  const hasReferrer =
    (RESULT_TYPE.test(model[agent + 4] ?? '') &&
      !model.slice(agent, agent + 4).some((cell) => RESULT_TYPE.test(cell))) ||
    records.some((line) => ABSOLUTE_URL.test(line.split('\t')[agent + 1] ?? ''));
  return {
    client: /^(?:\d+\.){3}|:/.test(model[1] ?? '') ? 1 : undefined,
    latency: latency < 0 ? undefined : latency,
    referrer: agent >= 0 && hasReferrer ? agent + 1 : undefined,
  };
}

/** Real-time logs have no header. The customer picks the fields, but their order is fixed. */
const realTime: Format = {
  names: ['cloudfront-realtime'],
  score: ({ records }) => share(records, (line) => REAL_TIME_ROW.test(line)),
  layout({ records, moreRecords }) {
    const row = records.find((line) => REAL_TIME_ROW.test(line));
    const front = REAL_TIME_ROW.exec(row ?? '')?.[1];
    if (row === undefined || front === undefined) {
      throw new UrltallyError(
        'NEEDS_OPTION',
        `its lines do not have the usual fields. Name the columns with ${option('fields')}`,
      );
    }
    const cells = row.split('\t');
    const status = front.split('\t').length - 1;
    // The second result type, which is the standard log's, is the one after the response was sent.
    const results = cells.flatMap((cell, column) => (column > status + 5 && RESULT_TYPE.test(cell) ? [column] : []));
    const agent = agentColumn(records, cells) ?? agentColumn(moreRecords(), cells);
    const columns: ByField<number> = {
      time: 0,
      status,
      bytes: status + 1,
      method: status + 2,
      proto: status + 3,
      host: status + 4,
      target: status + 5,
      cache: results[1] ?? results[0],
      agent,
      ...placedColumns(records, cells, status + 5, agent),
    };
    const latency = columns.latency === undefined ? undefined : ({ label: 'time-taken', unit: 's' } as const);
    return {
      format: 'cloudfront-realtime',
      syntax: { kind: 'delimited', delimiter: '\t', columns, width: cells.length, openEnded: true },
      dialect: { ...DIALECT, strict: true, latency },
      detail: describeColumns(columns),
    };
  },
};

export const cloudfront: Vendor = {
  formats: [realTime],
  w3c: {
    name: 'cloudfront',
    fields: FIELDS,
    headerless: {
      row: /^\d{4}-\d\d-\d\d\t\d\d:\d\d:\d\d\t[A-Z]{3}[\w-]*\t\d+\t[^\t]+\t[A-Z]+\t/,
      // The first 19, which every version has.
      fields:
        'date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem sc-status cs(Referer) cs(User-Agent) ' +
        'cs-uri-query cs(Cookie) x-edge-result-type x-edge-request-id x-host-header cs-protocol cs-bytes time-taken',
    },
    fits: ({ names }) => hasOwnName(names.map(comparableFieldName)),
    dialect: DIALECT,
    latencyUnit: 's',
  },
  latencyColumn: { name: 'timetaken', beside: OWN_NAME, unit: 's' },
  columnNames: FIELDS,
  // In real-time logs, which write `cs-host`, it is the other way round.
  preferredColumns: (names) =>
    names.includes('cs-host') && names.includes('x-host-header') ? { host: names.indexOf('cs-host') } : undefined,
  dialectOfColumns: (target, names) =>
    // Athena's table has names of its own.
    names.includes('xedgelocation') ||
    (names.includes('resulttype') && names.includes('hostheader')) ||
    (target === 'csuristem' && hasOwnName(names))
      ? DIALECT
      : undefined,
};
