import { expect, test } from 'vitest';
import { clientOf, numberOf } from '../../src/formats/records/values.js';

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
