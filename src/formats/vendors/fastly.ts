// Fastly, with the keys of its suggested JSON format.
import type { Vendor } from '../records/vendor.js';

export const fastly: Vendor = {
  json: [
    {
      name: 'fastly',
      fields: {
        target: 'url',
        query: 'query',
        host: 'host',
        hop: 'fastly_is_edge',
        proto: ['scheme', 'protocol'],
        tls: ['is_tls', 'tls_protocol'],
        method: ['request_method', 'method'],
        status: ['response_status', 'status'],
        cache: ['response_state', 'cache_status'],
        bytes: ['response_body_size', 'bytes'],
        time: ['timestamp', 'time_start', 'time'],
        agent: ['request_user_agent', 'user_agent', 'req_user_agent', 'useragent'],
        referrer: ['request_referer', 'referer'],
        client: 'client_ip',
        latency: ['time_elapsed', 'request_duration_usec'],
      },
      latencyUnit: 'us',
      needs: ['response_state', 'fastly_server', 'fastly_is_edge', 'geo_country'],
      dialect: { target: 'target' },
    },
  ],
  hopFields: { fastly_is_edge: ['true', '1'] },
};
