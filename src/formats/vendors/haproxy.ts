// HAProxy's HTTP log.
import { expressionFormat } from '../parsers/expression.js';
import { type Fields, type NotCounted, rejected } from '../records/layout.js';
import type { Vendor } from '../records/vendor.js';

/** `option httplog` and `option httpslog`. Its CLF form is a combined log. */
const httplog = expressionFormat({
  names: ['haproxy'],
  record: [
    // The client, the time, the frontend, the backend and server, and five timers, of which the last is the whole time.
    /^(?<client>\S+) \[(?<time>[^\]]+)\] \S+ \S+ (?:[-+\d]+\/){4}(?<latency>[-+\d]+) /,
    /(?<status>-?\d+) \+?(?<bytes>\d+) /,
    // Two cookies, the state at the end, connections, queues, and the captured headers.
    /\S+ \S+ \S{4} \S+ \S+ (?:\{[^}]*\} ){0,2}/,
    /\\?"(?<request>[^"]*?)(?:\\?"|$)/,
  ],
  dialect: { clientHasPort: true, latency: { label: '%Ta', unit: 'ms' } },
  otherKinds:
    /^(?:Proxy \S+ |(?:Backup )?Server \S+ is |(?:backend|proxy) \S+ has no server|Connect from |\[(?:NOTICE|WARNING|ALERT)\]|\S+ \[[^\]]+\] (?:\S+\/\S+: |\S+ \S+ [-+\d]+\/[-+\d]+\/[-+\d]+ ))/,
  warnings(records, lines) {
    const kinds = new Set(records.flatMap(({ request }) => /^\S+ (\/|https?:)/.exec(request ?? '')?.[1]?.[0] ?? []));
    const hasCapturedHost = lines.some((line) =>
      /[{|](?:localhost|(?:[a-z\d-]+\.)+[a-z]{2,})(?::\d+)?[|}][^"]* "/i.test(line),
    );
    const remedy = 'To count by host, describe the line with input.logFormat';
    return [
      ...(hasCapturedHost
        ? [`a captured header looks like the host, but is not read: it has no name, and may be cut short. ${remedy}`]
        : []),
      ...(kinds.size > 1
        ? [
            'HTTP/2 requests are logged with their host and others without, so one URL may be in two rows. Count by path to join them',
          ]
        : []),
    ];
  },
});

function deriveFields(fields: Fields): NotCounted | undefined {
  const { request = '' } = fields;
  // It always logs the protocol, unless it cut the request at its limit of 1,024 bytes.
  if (request.includes(' ') && !/ HTTP\/\d\.\d$/.test(request)) return rejected('it is cut short in the request');
  fields.request = request.replace(/#([0-9A-F]{2})/g, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return undefined;
}

export const haproxy: Vendor = { formats: [{ ...httplog, quirks: { deriveFields, escapeMark: '#' } }] };
