// Traefik's JSON form. Its text form is a combined log.
import type { Vendor } from '../records/vendor.js';

export const traefik: Vendor = {
  json: [
    {
      name: 'traefik',
      fields: {
        target: 'RequestPath',
        // The first has the port too.
        host: ['RequestAddr', 'RequestHost'],
        proto: 'RequestScheme',
        method: 'RequestMethod',
        status: 'DownstreamStatus',
        bytes: 'DownstreamContentSize',
        time: ['StartUTC', 'StartLocal', 'time'],
        client: ['ClientHost', 'ClientAddr'],
        latency: 'Duration',
        // These are there only where the config keeps their headers.
        agent: 'request_User-Agent',
        referrer: 'request_Referer',
      },
      latencyUnit: 'ns',
      needs: ['DownstreamStatus', 'RouterName', 'entryPointName'],
      dialect: { target: 'target' },
      // Its own messages have a level and no path.
      ignores: ['level'],
    },
  ],
};
