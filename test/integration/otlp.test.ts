import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { PbfReader } from 'pbf';
import { describe, expect, onTestFinished, test } from 'vitest';
import { lineOf } from '../../src/serve/otlp-lines.js';
import { BodyTooLarge, senderOf } from '../../src/serve/senders.js';
import { UrltallyError } from '../../src/util/errors.js';
import { cli, messages } from '../support/cli.js';
import { REQUESTS } from '../support/contract-requests.js';
import { ROOT } from '../support/files.js';
import { LOG_WRITERS } from '../support/log-writers.js';
import { exportLogs } from '../support/otel.js';
import { unpacked } from '../support/senders.js';

const timestamp = new Date('2026-12-20T09:46:59.999Z');
const LINE = '192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /é HTTP/1.1" 200 5 "-" "curl/8"';
const PROTOBUF = { 'content-type': 'application/x-protobuf' };
const CHATTER = [
  'Listening on http://0.0.0.0:8080',
  'loaded /etc/app.conf',
  'retrying in 200 ms',
  'GET /a failed: timeout',
  'Error: no\n    at run (/app/a.js:120:7)',
  { event: 'started', file: '/etc/app.conf' },
  42,
  undefined,
].map((body) => ({ body }));

/** The last request of a real exporter. The server gives these statuses in turn, and then 200. */
async function exported(kind, records, { statuses = [], ...options } = {}) {
  let request;
  const server = createServer(async (incoming, response) => {
    request = { sender: senderOf(true, incoming.headers), body: await buffer(incoming) };
    const { status, headers, body } = request.sender.reply(statuses.shift() ?? 200, 'the cause', 0);
    response.writeHead(status, { ...headers, 'retry-after': '0', connection: 'close' }).end(body);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  await exportLogs(`http://127.0.0.1:${server.address().port}/v1/logs`, kind, records, {}, options);
  return request;
}

describe.each(['json', 'protobuf'])("OpenTelemetry's exporter in %s", (kind) => {
  async function counted(records, ...flags) {
    const { sender, body } = await exported(kind, records);
    return cli(flags, { input: await unpacked(sender, body) });
  }

  test.each(['none', 'gzip'])('bodies are lines, however the request is cut (%s)', async (compression) => {
    const records = [{ body: LINE }, { body: `${LINE}\n` }, { body: new TextEncoder().encode(LINE) }];
    const { sender, body } = await exported(kind, records, { compression });
    for (const chunkBytes of [1, 16, 65_536])
      expect(String(await unpacked(sender, body, { chunkBytes }))).toBe(`${LINE}\n`.repeat(3));
  });

  test('current and older attributes, and a map body, give the same request', async () => {
    const current = {
      'url.scheme': 'http',
      'server.address': 'web',
      'server.port': 8080,
      'url.path': '/é',
      'url.query': 'a=1',
      'http.request.method': 'POST',
      'http.response.status_code': 503,
      'http.response.body.size': 10,
      'user_agent.original': 'curl/8',
      'client.address': '192.0.2.1',
      'http.server.request.duration': 0.25,
    };
    const older = {
      'http.scheme': 'http',
      'http.host': 'web:8080',
      'http.target': '/é?a=1',
      'http.method': 'POST',
      'http.status_code': '503',
      'http.response_content_length': 10,
      'http.user_agent': 'curl/8',
      'http.client_ip': '192.0.2.1',
      'http.server.duration': 250,
    };
    const nested = {
      url: { full: 'http://web:8080/é?a=1' },
      http: { request: { method: 'POST' }, response: { status_code: 503, body: { size: 10 } } },
      user_agent: { original: 'curl/8' },
      client: { address: '192.0.2.1' },
      event: { duration: 250_000_000 },
    };
    const records = [{ attributes: current, body: 'done' }, { attributes: older }, { body: nested }];
    const flags = ['--per', 'minute', '--by', 'url,method,agent,client', '--metrics', 'bytes,errors,latency'];
    const run = await counted([...CHATTER, ...records.map((each) => ({ ...each, timestamp }))], ...flags);
    const cells = run.stdout.trimEnd().split('\t');
    const row = ['2026-12-20T09:46Z', '3', 'http://web:8080/%C3%A9?a=1', 'POST', 'curl/8', '192.0.2.1', '30', '3'];
    expect([...cells.slice(0, 8), ...cells.slice(-2)]).toEqual([...row, '250', '750']);
    expect(messages(run, 'warn')).toEqual([]);
  });

  test('records may differ in what they have, also after the first thousands', async () => {
    const records = [
      ...Array(5100).fill({ 'url.path': '/a' }),
      { 'url.path': '/a', 'server.address': '2001:db8::1', 'server.port': 81, 'url.scheme': 'http' },
      { 'url.path': '/a', 'server.address': 'example.com', 'server.port': 443, 'url.scheme': 'https' },
      { 'http.url': 'https://example.com/a' },
    ];
    const { stdout } = await counted(records.map((attributes) => ({ attributes })));
    expect(stdout).toBe('5100\t/a\n2\thttps://example.com/a\n1\thttp://[2001:db8::1]:81/a\n');
  });

  test('a map body with names of its own is a JSON log', async () => {
    const body = { request_uri: '/a', status: 200, cached: true, tags: ['x', -1] };
    const { sender, body: sent } = await exported(kind, [{ body }]);
    expect(JSON.parse(await unpacked(sender, sent))).toEqual(body);
  });

  test('records that are no requests are skipped, even if there are no others', async () => {
    const run = await counted(CHATTER, '--per', 'minute', '--metrics', 'latency');
    expect(run).toMatchObject({ status: 0, stdout: '', stderr: expect.stringContaining('8 skipped') });
  });

  test('only a record has to fit in memory', async () => {
    const many = await exported(kind, Array(3000).fill({ body: LINE }));
    expect(String(await unpacked(many.sender, many.body, { mostHeldBytes: 1000 }))).toBe(`${LINE}\n`.repeat(3000));
    const { sender, body } = await exported(kind, [{ body: LINE.repeat(3000) }], { compression: 'gzip' });
    for (const limit of ['mostBytes', 'mostHeldBytes'])
      await expect(unpacked(sender, body, { [limit]: 100_000 })).rejects.toBeInstanceOf(BodyTooLarge);
  });

  test('a body that is cut anywhere is refused', async () => {
    const { sender, body } = await exported(kind, [{ body: LINE, attributes: { a: 1 } }, { body: LINE }]);
    for (let length = 1; length < body.length; length++)
      await expect(unpacked(sender, body.subarray(0, length))).rejects.toBeInstanceOf(UrltallyError);
  });

  test('it sends again after a timeout, and gives up after 400', async () => {
    const statuses = [408, 400];
    await expect(exported(kind, [{ body: LINE }], { statuses })).rejects.toMatchObject({ code: 400 });
    expect(statuses).toEqual([]);
  });
});

test('no request of any format is taken for another message', () => {
  const samples = readdirSync(`${ROOT}/sample-logs`)
    .filter((name) => /\.(?:log|ndjson|ltsv)$/.test(name))
    .flatMap((name) => readFileSync(`${ROOT}/sample-logs/${name}`, 'latin1').split('\n').slice(-6, -2));
  const written = Object.values(LOG_WRITERS).flatMap(({ line }) => REQUESTS.map((request) => line(request)));
  const isLeftOut = (body) => lineOf({ nanoseconds: 0n, body, attributes: {} }) === '';
  expect([...samples, ...written].filter(isLeftOut)).toEqual([]);
});

test('the time is the observed one where there is no other, and may be a number', async () => {
  const attributes = [{ key: 'url.path', value: { stringValue: '/a' } }];
  const logRecords = [
    { timeUnixNano: '0', observedTimeUnixNano: '1000000001', attributes },
    { timeUnixNano: 2_000_000_000, observedTimeUnixNano: '1', attributes },
  ];
  const body = JSON.stringify({ resourceLogs: [{ scopeLogs: [{ logRecords }] }] });
  expect(String(await unpacked(senderOf(true, {}), body)).match(/1970[^"]*/g)).toEqual([
    '1970-01-01T00:00:01.000000001Z',
    '1970-01-01T00:00:02.000000000Z',
  ]);
});

test.each([
  [{}, '{}'],
  [{}, '{"resourceLogs":[{"scopeLogs":[]}]}'],
  [PROTOBUF, ''],
])('a request may be empty (%#)', async (headers, body) =>
  expect(await unpacked(senderOf(true, headers), body)).toHaveLength(0),
);

test.each([
  [{}, '{"resourceSpans":[]}'],
  [{}, '{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":"GET /a"}]}]}]}'],
  [{}, LINE],
  [PROTOBUF, '{"resourceLogs":[]}'],
  [PROTOBUF, Buffer.alloc(20)],
])('what is not OTLP is refused (%#)', (headers, body) =>
  expect(unpacked(senderOf(true, headers), body)).rejects.toBeInstanceOf(UrltallyError),
);

test("replies are in the request's encoding, and a failure is a google.rpc.Status", () => {
  const [json, protobuf] = [senderOf(true, { 'content-type': 'application/json' }), senderOf(true, PROTOBUF)];
  expect(json.reply(200, undefined, 0)).toMatchObject({ headers: { 'content-type': 'application/json' }, body: '{}' });
  expect(protobuf.reply(200, undefined, 0)).toMatchObject({ headers: PROTOBUF, body: Buffer.alloc(0) });
  expect(JSON.parse(json.reply(401, 'no token', 0).body)).toEqual({ code: 16, message: 'no token' });
  for (const message of ['short', 'é'.repeat(64), '日'.repeat(4096)]) {
    const read = (field, fields, reader) => fields.push(field === 1 ? reader.readVarint() : reader.readString());
    expect(new PbfReader(protobuf.reply(400, message, 0).body).readFields(read, [])).toEqual([3, message]);
  }
});
