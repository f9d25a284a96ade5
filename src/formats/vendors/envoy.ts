// Envoy's and Istio's access logs.
import { expressionFormat } from '../parsers/expression.js';
import type { Format } from '../records/format.js';
import type { Vendor } from '../records/vendor.js';

const textWith = (forwardedFor: RegExp, ...ending: RegExp[]) =>
  expressionFormat({
    names: ['envoy', 'istio'],
    record: [
      /^(?:ACCESS )?\[(?<time>\d{4}-[^\]]+)\] "(?<request>\S+ \S+ \S+)" (?<status>\d+) \S+ /,
      // What the versions of Istio put here: details of the status, and reasons for a failure.
      /(?:[^" ]\S* \S+ )?(?:"[^"]*" ){0,2}/,
      // Bytes received and sent, the whole time and the upstream's.
      /\d+ (?<bytes>\d+) (?<latency>\S+) \S+ /,
      forwardedFor,
      // The user agent, the request's id, the host and the upstream server.
      / "(?<agent>.*?)" "[^"]*" "(?<host>[^" ]*)" "[^"]*"/,
      ...ending,
    ],
    dialect: { latency: { label: '%DURATION%', unit: 'ms' } },
  });

/** Envoy's own format has no address of the client but the forwarded-for list. */
const plain = textWith(/"(?<client>[^"]*)"/);
/** Istio adds the cluster, two addresses of its own, and the client's. */
const istio = textWith(/"[^"]*"/, /(?: \S+ \S+ \S+ (?<client>\S+))?/);
const ISTIO_ENDING = /" [^" ]+ [^" ]+ [^" ]+:\d+ [^" ]+:\d+(?: [^"]*)?$/;

const text: Format = {
  ...plain,
  layout: (sample, options) =>
    (sample.records.some((line) => ISTIO_ENDING.test(line)) ? istio : plain).layout(sample, options),
};

/** Envoy, and Istio, which runs it. Each user picks the keys of the JSON form, so those are only names. */
export const envoy: Vendor = {
  formats: [text],
  columnNames: {
    target: ['x-envoy-original-path', 'x-envoy-origin-path'],
    host: ['authority', 'request_authority'],
    client: 'downstream_remote_address',
  },
  latencyColumn: { name: 'duration', beside: /^responseflags$/, unit: 'ms' },
};
