// Heroku's router. The app's own lines share the log and may tell of the same requests, but name no dyno.
import { WRAPPER_TIME } from '../records/envelope.js';
import type { Vendor } from '../records/vendor.js';

export const heroku: Vendor = {
  json: [
    {
      name: 'heroku',
      notation: 'logfmt',
      fields: {
        target: 'path',
        host: 'host',
        proto: 'protocol',
        method: 'method',
        status: 'status',
        bytes: 'bytes',
        time: WRAPPER_TIME,
        client: 'fwd',
        latency: 'connect',
        latency2: 'service',
      },
      latencyUnit: 'ms',
      needs: ['dyno'],
      requires: 'dyno',
      // The metrics of a dyno name it too.
      ignores: ['source'],
      dialect: { target: 'target' },
    },
  ],
};
