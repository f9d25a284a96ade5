// Vercel's log drains, and the exports of its dashboard. Each function that a request passes writes a record of it, and
// so does each message that one prints.
import type { Vendor } from '../records/vendor.js';

export const vercel: Vendor = {
  json: [
    {
      name: 'vercel',
      // Outside `proxy`, `host` may be the deployment and `path` the function's route.
      fields: {
        target: 'proxy.path',
        host: 'proxy.host',
        proto: 'proxy.scheme',
        method: 'proxy.method',
        status: 'proxy.statusCode',
        cache: 'proxy.vercelCache',
        bytes: 'proxy.responseByteSize',
        time: ['proxy.timestamp', 'timestamp'],
        agent: 'proxy.userAgent',
        referrer: 'proxy.referer',
        client: 'proxy.clientIp',
      },
      needs: ['deploymentId', 'projectId'],
      dialect: { target: 'target' },
      // The logs of builds share the drain.
      ignores: ['deploymentId', 'projectId'],
    },
  ],
  columnNames: { query: 'requestQueryString', status: 'responseStatusCode', cache: 'vercelCache' },
  requestIdName(has) {
    const isDrain = has('proxy') && (has('deploymentId') || has('projectId'));
    const isExport = has('requestId') && (has('vercelCache') || has('deploymentDomain'));
    return isDrain || isExport ? 'requestId' : undefined;
  },
};
