// Google Cloud's load balancers and Media CDN. A load balancer's miss has no `cacheHit`.
import type { Vendor } from '../records/vendor.js';

export const google: Vendor = {
  json: [
    {
      name: 'google',
      fields: {
        target: 'httpRequest.requestUrl',
        method: 'httpRequest.requestMethod',
        status: 'httpRequest.status',
        cache: ['httpRequest.cacheHit', 'jsonPayload.cacheStatus'],
        hop: 'jsonPayload.flexShieldingStatus',
        bytes: 'httpRequest.responseSize',
        time: 'timestamp',
        agent: 'httpRequest.userAgent',
        referrer: 'httpRequest.referer',
        client: 'httpRequest.remoteIp',
        latency: ['httpRequest.latency', 'jsonPayload.latency'],
      },
      latencyUnit: 's',
      dialect: { target: 'target', defaults: { cache: 'false' } },
      ignores: ['logName'],
    },
  ],
  // Media CDN also logs its own requests to the origin, and only those have this key.
  hopFields: { flexShieldingStatus: [] },
};
