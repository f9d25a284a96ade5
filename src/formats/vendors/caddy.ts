// Caddy's access log, in its JSON and console forms.
import { envelopeByLook } from '../records/envelope.js';
import type { Vendor } from '../records/vendor.js';

/** The time, the level, and then the logger, the message and the other fields, as far as there are any. */
const CONSOLE_LINE =
  /^([\d/:. TZ+e-]{10,35})\t(?:debug|info|warn|error|panic|fatal)\t(?:([\w.]+)\t[^\t]*\t\{(?=".*\}$))?/is;

/** The console form has the same fields as the JSON form, so it is made into that. */
const consoleForm = envelopeByLook(
  "Caddy's console form",
  { any: /\thttp\.log\.access[\w.]*\t/, certain: CONSOLE_LINE },
  () => ({
    take(line) {
      const [start, time, logger] = CONSOLE_LINE.exec(line) ?? [];
      if (start === undefined) return [line];
      return [logger === undefined ? '' : `{"ts":"${time}","logger":"${logger}",${line.slice(start.length)}`];
    },
  }),
);

/** Caddy. Its other loggers share the file. */
export const caddy: Vendor = {
  envelopeFormat: consoleForm,
  json: [
    {
      name: 'caddy',
      fields: {
        target: 'request.uri',
        kind: 'logger',
        host: 'request.host',
        tls: 'request.tls',
        method: 'request.method',
        status: 'status',
        bytes: 'size',
        time: 'ts',
        agent: 'request.headers.User-Agent',
        referrer: 'request.headers.Referer',
        client: ['request.client_ip', 'request.remote_ip', 'request.remote_addr'],
        latency: 'duration',
      },
      latencyUnit: 's',
      // Kong's records have `request.uri` too.
      needs: ['logger', 'request.host'],
      // Error and proxy loggers repeat the request, which would count it twice.
      dialect: { target: 'target', kinds: ['http.log.access'], defaults: { proto: 'http' } },
      ignores: true,
    },
  ],
};
