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
        // It is there only where the config keeps this header.
        agent: 'request_User-Agent',
      },
      needs: ['DownstreamStatus', 'RouterName', 'entryPointName'],
      dialect: { target: 'target' },
      // Its own messages have a level and no path.
      ignores: ['level'],
    },
  ],
};
