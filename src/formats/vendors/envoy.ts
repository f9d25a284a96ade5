// Envoy's and Istio's access logs.
import { expressionFormat } from '../parsers/expression.js';
import type { Vendor } from '../records/vendor.js';

const text = expressionFormat({
  names: ['envoy', 'istio'],
  record: [
    /^(?:ACCESS )?\[(?<time>\d{4}-[^\]]+)\] "(?<request>\S+ \S+ \S+)" (?<status>\d+) \S+ /,
    // What the versions of Istio put here: details of the status, and reasons for a failure.
    /(?:[^" ]\S* \S+ )?(?:"[^"]*" ){0,2}/,
    // Bytes received and sent, two times, the forwarded-for list, the user agent, the request's id, and the host.
    /\d+ (?<bytes>\d+) \S+ \S+ "[^"]*" "(?<agent>.*?)" "[^"]*" "(?<host>[^" ]*)" "[^"]*"/,
  ],
});

/** Envoy, and Istio, which runs it. Each user picks the keys of the JSON form, so those are only names. */
export const envoy: Vendor = {
  formats: [text],
  columnNames: { target: ['x-envoy-original-path', 'x-envoy-origin-path'], host: ['authority', 'request_authority'] },
};
