// Akamai Cloud Monitor. Its values have one more layer of escapes, except in copies that were decoded.
import type { Vendor } from '../records/vendor.js';

export const cloudMonitor: Vendor = {
  json: [
    {
      name: 'cloud-monitor',
      fields: {
        target: 'message.reqPath',
        query: 'message.reqQuery',
        host: 'message.reqHost',
        proto: 'message.proto',
        port: 'message.reqPort',
        method: 'message.reqMethod',
        status: 'message.status',
        bytes: 'message.bytes',
        time: 'start',
        agent: 'message.UA',
      },
      omitsEmptyPath: true,
      dialect: { target: 'path', layer: 'unless-decoded', agentEscapes: 'percent' },
    },
  ],
};
