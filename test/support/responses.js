// Log lines with chosen responses.

const START = Date.UTC(2026, 2, 10, 1);

/** A line of Cloudflare's log, which has every field that the report and the advice use. */
export const request = (
  target,
  { host = 'h.example', method = 'GET', bytes = 100, status = 200, cache = 'hit', after = 0 } = {},
) =>
  JSON.stringify({
    ClientRequestHost: host,
    ClientRequestMethod: method,
    ClientRequestScheme: 'https',
    ClientRequestURI: target,
    EdgeResponseBytes: bytes,
    EdgeResponseStatus: status,
    CacheCacheStatus: cache,
    EdgeStartTimestamp: new Date(START + after).toISOString(),
  });
