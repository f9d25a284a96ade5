// Which field is taken for the latency, the client and the referrer, and in which unit. The contract suite has the vendors.
import { describe, expect, test } from 'vitest';
import { clientOf, numberOf } from '../../src/formats/records/values.js';
import { extrasReadFrom } from '../support/contract-requests.js';
import { count } from '../support/count.js';

const TIME = '[20/Dec/2026:09:46:40 +0000]';
const REQUEST = '"GET /a?b=1 HTTP/1.1"';
const REFERRER = 'https://ref.example.net/x';
const read = (line, input) => extrasReadFrom(`${line}\n${line}\n`, input);
const json = (members) => `{"time":"2026-12-20T09:46:40Z","method":"GET","path":"/a","status":200,${members}}`;

test.each([
  ['1.5\xc2\xb5s', 1500],
  ['1.5\xce\xbcs', 1500],
  ['1m2s', 62e9],
  ['1h0m0.5s', 3600.5e9],
  ['12 ms', 12e6],
  ['+12', 12e9],
  ['0.002, 0.003 : -', 5e6],
  ['-1', Number.NaN],
  ['1m', undefined],
  ['1m2', undefined],
  ['0,005', undefined],
  ['-2', undefined],
])('a latency of %s, where seconds are usual', (latency, nanoseconds) => {
  expect(numberOf('latency', { latency }, { latency: { unit: 's' } })).toBe(nanoseconds);
});

test.each([
  ['2001:DB8:0::7:80', true, '2001:db8::7'],
  ['2001:db8::7:80', false, '2001:db8::7:80'],
  ['[2001:db8::7]:80', true, '2001:db8::7'],
  ['::ffff:192.0.2.1:80', true, '192.0.2.1'],
])('the client %s, where a port always follows: %s', (client, clientHasPort, address) => {
  expect(clientOf({ client }, { clientHasPort })).toBe(address);
});

describe('the unit of a key', () => {
  test.each([
    ['"duration_ms":12', 'ms'],
    ['"latencyMicros":12', 'us'],
    ['"elapsed_ns":12', 'ns'],
    ['"duration_s":12', 's'],
    ['"responseTimeInSeconds":12', 's'],
    ['"duration":{"ms":12}', 'ms'],
    ['"request_time":0.010', 's'],
    ['"request_time":"0.000"', 's'],
    ['"duration":12,"response_flags":"-"', 'ms'],
    ['"request_time":12345', undefined],
    ['"request_time":1.23456', undefined],
    ['"duration":0.012', undefined],
    ['"durations":12', undefined],
    ['"time_taken":12', undefined],
  ])('%s', async (members, unit) => {
    expect(await read(json(members))).toMatchObject({ label: expect.any(String), unit });
  });

  test.each([
    '"upstream_response_time":"0.012"',
    '"db":{"duration_ms":12}',
    '"request_time":1797760000',
    '"reqTimeSec":12',
    '"render_duration":1,"auth_duration":2',
  ])('%s is no latency', async (members) => {
    expect((await read(json(members))).label).toBe(undefined);
  });
});

test.each([
  ['#Software: Microsoft Internet Information Services 10.0', 'ms'],
  ['#Software: Another Server', undefined],
])('time-taken under %s', async (software, unit) => {
  const log = `${software}\n#Fields: date time cs-uri-stem time-taken\n2026-12-20 09:46:40 /a 12\n`;
  expect(await extrasReadFrom(log)).toMatchObject({ label: '"time-taken"', unit });
});

test('early logs of version 2 of the Azure gateway are in seconds', async () => {
  const properties = { requestUri: '/a', httpStatus: 200, timeTaken: 0.034, serverResponseLatency: '0.028' };
  expect((await read(JSON.stringify({ properties }))).latency[0]).toBe(34);
});

test.each([
  ['"x_forwarded_for":"203.0.113.9","remote_addr":"192.0.2.1"', '192.0.2.1'],
  ['"x_forwarded_for":"203.0.113.9, 10.0.0.1","upstream_addr":"10.0.0.7:80"', '203.0.113.9'],
  ['"client":"ios","server_ip":"10.0.0.7"', ''],
  ['"uri":"/a","trans_depth":1,"id.orig_h":"192.0.2.1"', '192.0.2.1'],
])('the client in %s', async (members, client) => {
  expect((await read(json(members))).client[0]).toBe(client);
});

test.each([
  ['%T', '2', 2000],
  ['%{ms}T', '2', 2],
  ['%{us}T', '2', 0.002],
  ['%T/%D', '2/2500000', 2500],
  ['%D%{X-Id}o', '2abc', Number.NaN],
])('the latency of %s', async (directives, values, latency) => {
  expect((await read(`${REQUEST} ${values}`, { logFormat: `"%r" ${directives}` })).latency[0]).toBe(latency);
});

describe('a layout that is found from its values', () => {
  const front = `192.0.2.1 - - ${TIME} www.example.com ${REQUEST} 200 512`;
  const headers = `"${REFERRER}" "curl/8.5.0"`;

  test.each([
    [`${front} ${headers} 0.012 0.010`, REFERRER, 12],
    [`${front} 0.010 0.012 ${headers}`, REFERRER, 12],
    [`${front} ${headers} "203.0.113.9" urt=0.010 rt=0.012`, REFERRER, 12],
    [`${front} 12ms`, '', 12],
    [`192.0.2.1 10.0.0.7:80 ${TIME} GET /a 200 "curl/8.5.0" http://backend:80 12ms`, '', 12],
    [`${TIME} 192.0.2.1 GET /a 200 12.500 ms`, '', 12.5],
    [`1797760000|192.0.2.1|GET|/a|200|${REFERRER}|curl/8.5.0|12ms`, REFERRER, 12],
  ])('%s', async (line, referrer, latency) => {
    const found = await read(line);
    expect([found.client[0], found.referrer[0], found.latency[0]]).toEqual(['192.0.2.1', referrer, latency]);
  });

  test.each([`${front} ${headers} 12000`, `${TIME} 192.0.2.1 GET /a 200 0.012`])('%s has no unit', async (line) => {
    expect(await read(line)).toMatchObject({ label: expect.stringMatching(/^field \d+$/), unit: undefined });
  });

  test.each([true, false])('counts later lines of other shapes as before; in the kernel: %s', async (usesKernel) => {
    const start = `${TIME} www.example.com ${REQUEST}`;
    const usual = `192.0.2.1 ${start} 200 ${headers} 0.012\n`;
    const others = `203.0.113.9, 192.0.2.1 ${start} 200 "-" "-" 0.012\n192.0.2.1 ${start} 200\n`;
    const { tsv } = await count(usual.repeat(100) + others, { tuning: { usesKernel } });
    expect(tsv).toBe('102\thttps://www.example.com/a?b=1\n');
  });

  test.each([true, false])('takes a list of clients as one value; in the kernel: %s', async (usesKernel) => {
    const config = { input: { logFormat: '$remote_addr $host $_ "$request"' } };
    const { tsv } = await count(`203.0.113.9, 192.0.2.1 www.example.com - ${REQUEST}\n`, {
      config,
      tuning: { usesKernel },
    });
    expect(tsv).toBe('1\thttps://www.example.com/a?b=1\n');
  });
});
