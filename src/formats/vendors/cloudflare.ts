// Cloudflare Logpush.
import type { JsonFormat, Vendor } from '../records/vendor.js';

/** No field holds the whole time, so the time to the first byte stands in for it. */
const EXTRAS = {
  agent: 'ClientRequestUserAgent',
  referrer: 'ClientRequestReferer',
  client: 'ClientIP',
  latency: 'EdgeTimeToFirstByteMs',
};

const REQUESTS: JsonFormat = {
  name: 'cloudflare',
  fields: {
    target: ['ClientRequestURI', 'ClientRequestPath'],
    host: 'ClientRequestHost',
    proto: 'ClientRequestScheme',
    method: 'ClientRequestMethod',
    status: 'EdgeResponseStatus',
    hop: ['ClientRequestSource', 'WorkerSubrequest'],
    cache: 'CacheCacheStatus',
    bytes: ['EdgeResponseBodyBytes', 'EdgeResponseBytes'],
    time: ['EdgeStartTimestamp', 'EdgeEndTimestamp'],
    ...EXTRAS,
  },
  caveats: { ClientRequestPath: 'it has no ClientRequestURI, so URLs are counted without a query' },
  dialect: { target: 'target' },
};

export const cloudflare: Vendor = {
  json: [
    { ...REQUESTS, needs: ['ClientRequestScheme'] },
    { ...REQUESTS, fields: { ...REQUESTS.fields, tls: 'ClientSSLProtocol' } },
  ],
  // Some datasets give the source by its number.
  hopFields: { ClientRequestSource: ['eyeball', '1'], WorkerSubrequest: ['false', '0'] },
  probes: {
    file: /^ownership-challenge-.*\.txt$/,
    line: /^\{ ?"content": ?"tests?"(?:, ?"filename": ?"test\.txt")? ?\}$/,
  },
  columnNames: {
    target: ['ClientRequestURI', 'ClientRequestPath'],
    query: 'ClientRequestQuery',
    host: 'ClientRequestHost',
    proto: 'ClientRequestScheme',
    tls: 'ClientSSLProtocol',
    method: 'ClientRequestMethod',
    status: 'EdgeResponseStatus',
    cache: 'CacheCacheStatus',
    bytes: 'EdgeResponseBytes',
    time: 'EdgeStartTimestamp',
    ...EXTRAS,
  },
};
