// Azure Application Gateway and Front Door. Other categories of log share their files.
import type { Vendor } from '../records/vendor.js';

const GATEWAY = {
  name: 'azure-gateway',
  fields: {
    kind: 'category',
    host: 'properties.originalHost',
    // It may be the backend's.
    altHost: 'properties.host',
    tls: 'properties.sslEnabled',
    method: 'properties.httpMethod',
    status: 'properties.httpStatus',
    bytes: 'properties.sentBytes',
    time: ['timeStamp', 'time', 'timestamp'],
    agent: 'properties.userAgent',
    client: 'properties.clientIP',
    latency: 'properties.timeTaken',
  },
  latencyUnit: 's',
  dialect: { target: 'target', kinds: ['applicationgatewayaccesslog'], defaults: { proto: 'http' } },
} as const;

const OLDER_GATEWAY = {
  ...GATEWAY,
  fields: {
    ...GATEWAY.fields,
    target: 'properties.requestUri',
    query: 'properties.requestQuery',
  },
  dialect: { ...GATEWAY.dialect, agentEscapes: 'plus' },
} as const;

export const azure: Vendor = {
  json: [
    // Version 2 of the gateway logs the request both as it came and after rewriting it.
    { ...GATEWAY, fields: { ...GATEWAY.fields, target: 'properties.originalRequestUriWithArgs' } },
    // Early logs of version 2 differ from version 1's only in their keys about the backend, and in the unit.
    { ...OLDER_GATEWAY, needs: ['properties.serverResponseLatency'] },
    { ...OLDER_GATEWAY, needs: ['properties.httpStatus'], latencyUnit: 'ms' },
    {
      name: 'azure',
      fields: {
        target: 'properties.requestUri',
        kind: 'category',
        hop: 'properties.isReceivedFromClient',
        method: 'properties.httpMethod',
        status: 'properties.httpStatusCode',
        cache: 'properties.cacheStatus',
        bytes: 'properties.responseBytes',
        time: 'time',
        agent: 'properties.userAgent',
        referrer: 'properties.referer',
        client: 'properties.clientIp',
        latency: 'properties.timeTaken',
      },
      latencyUnit: 's',
      dialect: { target: 'target', kinds: ['frontdooraccesslog', 'azurecdnaccesslog'] },
    },
  ],
  // The gateway's tables in Log Analytics. The older one, AzureDiagnostics, puts the type after each name.
  columnNames: {
    target: ['OriginalRequestUriWithArgs', 'originalRequestUriWithArgs_s'],
    host: ['OriginalHost', 'originalHost_s'],
    tls: ['SslEnabled', 'sslEnabled_s'],
  },
  hopFields: { isReceivedFromClient: ['true', '1'] },
};
