// A log with every field that a metric reads, and a reader of Prometheus's text format.

export const ALL_METRICS = 'bytes,status,cache,seen,miss-bytes,errors,hit-ratio,latency,clients';

const USUAL = {
  time: '2026-12-20T09:00:00Z',
  url: '/a',
  status: 200,
  bytes: 10,
  cache_status: 'HIT',
  client_ip: '192.0.2.1',
};

export const requestsLog = (requests) =>
  requests.map((request) => `${JSON.stringify({ ...USUAL, duration_ms: 1, ...request })}\n`).join('');

/** Each sample's value, under its name and labels without the prefix. No two may be the same. */
export function samplesIn(text) {
  const lines = text.split('\n').filter((line) => line && !line.startsWith('#'));
  const samples = Object.fromEntries(
    lines.map((line) => /^urltally_(.*) (\S+)$/s.exec(line)).map(([, name, value]) => [name, Number(value)]),
  );
  if (Object.keys(samples).length < lines.length) throw new Error('a series comes twice');
  return samples;
}
