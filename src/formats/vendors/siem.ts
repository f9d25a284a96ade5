// Akamai's SIEM API. The last line of an answer is a trailer with `offset`.
import type { Vendor } from '../records/vendor.js';

export const siem: Vendor = {
  json: [
    {
      name: 'siem',
      fields: {
        target: 'httpMessage.path',
        query: 'httpMessage.query',
        host: 'httpMessage.host',
        port: 'httpMessage.port',
        tls: 'httpMessage.tls',
        method: 'httpMessage.method',
        status: 'httpMessage.status',
        bytes: 'httpMessage.bytes',
        time: 'httpMessage.start',
        agent: 'httpMessage.requestHeaders',
      },
      dialect: { target: 'path', agentEscapes: 'percent', agentIsInHeaders: true },
      ignores: ['offset'],
    },
  ],
};
