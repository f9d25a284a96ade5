// Google Cloud's load balancers. A miss has no `cacheHit`.
import type { Vendor } from '../records/vendor.js';

export const google: Vendor = {
  json: [
    {
      name: 'google',
      fields: {
        target: 'httpRequest.requestUrl',
        method: 'httpRequest.requestMethod',
        status: 'httpRequest.status',
        cache: 'httpRequest.cacheHit',
        bytes: 'httpRequest.responseSize',
        time: 'timestamp',
        agent: 'httpRequest.userAgent',
        referrer: 'httpRequest.referer',
        client: 'httpRequest.remoteIp',
        latency: 'httpRequest.latency',
      },
      latencyUnit: 's',
      dialect: { target: 'target', defaults: { cache: 'false' } },
      ignores: ['logName'],
    },
  ],
};
