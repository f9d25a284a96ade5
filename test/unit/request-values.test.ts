import { expect, test } from 'vitest';
import { clientOf, isHitIn, numberOf } from '../../src/formats/records/values.js';

test.each([
  [{ latency: '0.123' }, 's', 123e6],
  [{ latency: '0.000023456' }, 's', 23_456],
  [{ latency: '2.5e-05' }, 's', 25_000],
  [{ latency: '17' }, 'ms', 17e6],
  [{ latency: '17' }, 'us', 17_000],
  [{ latency: '0' }, 'ns', 0],
  [{ latency: '12ms' }, 's', 12e6],
  [{ latency: '0.001', latency2: '0.048', latency3: '0.002' }, 's', 51e6],
  [{ latency: '-', latency2: '4' }, 'ms', 4e6],
  [{ latency: '0.001', latency2: '-1', latency3: '-1' }, 's', Number.NaN],
  [{ latency: '-' }, 's', Number.NaN],
  [{ latency: 'slow' }, 's', undefined],
  [{ latency: '17' }, undefined, undefined],
])('the latency of %j in %s is %s ns', (fields, unit, nanoseconds) =>
  expect(numberOf('latency', fields, { latency: { unit } })).toBe(nanoseconds),
);

// RFC 5952 gives the one spelling of an IPv6 address.
test.each([
  ['192.0.2.1:5000', '192.0.2.1'],
  ['192.0.2.1, 198.51.100.7', '192.0.2.1'],
  ['2001:0DB8:0:0:0:0:0:0001', '2001:db8::1'],
  ['[2001:db8:0:1:1:1:1:1]:443', '2001:db8:0:1:1:1:1:1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['Crawler.example', 'crawler.example'],
  ['-', ''],
])('the client %j is %j', (client, address) => expect(clientOf({ client }, {})).toBe(address));

test.each([
  ['nginx', 'HIT|STALE|UPDATING|REVALIDATED', 'MISS|BYPASS|EXPIRED', '-|'],
  ['Varnish and Fastly', 'hit|HIT-STALE-CLUSTER', 'miss|pass|pipe|hitmiss|HITPASS|hit-for-pass', 'synth|ERROR'],
  [
    'Squid',
    'TCP_HIT:HIER_DIRECT|TCP_MEM_HIT/200|TCP_REFRESH_UNMODIFIED:FIRST_PARENT_MISS|TCP_REFRESH_FAIL_OLD',
    'TCP_MISS:PARENT_HIT|TCP_REFRESH_MODIFIED:HIER_DIRECT|TCP_CLIENT_REFRESH_MISS/200',
    'TCP_DENIED:HIER_NONE|TCP_TUNNEL/200',
  ],
  ['a chain of caches', 'MISS, HIT|hit,stale|HIT, -', 'HIT, MISS|fetch, miss, miss|uncacheable', '-, -'],
  [
    'X-Cache',
    'RefreshHit from cloudfront|HIT from compass.example',
    'MISS from white.example',
    'Error from cloudfront',
  ],
  ['Cache-Status', 'Origin; fwd=uri-miss, Edge; hit', 'Edge; fwd=stale; fwd-status=200', 'Edge'],
  ['Front Door', 'REMOTE_HIT|PARTIAL_HIT', 'PRIVATE_NOSTORE|CACHE_NOCONFIG|CONFIG_NOCACHE', 'N/A'],
  ['others', '1|true|TCP_EXPIRED_HIT|PRERENDER', '0|false|TCP_EXPIRED_MISS|dynamic', '2|unknown'],
])('the cache results of %s', (_, hits, misses, neither) => {
  const read = (results) => [...new Set(results.split('|').map(isHitIn))];
  expect([hits, misses, neither].map(read)).toEqual([[true], [false], [undefined]]);
});
