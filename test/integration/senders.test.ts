import { readFileSync } from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { BodyTooLarge, fastlyChallenge, senderOf } from '../../src/serve/senders.js';
import { UrltallyError } from '../../src/util/errors.js';
import { cli, messages } from '../support/cli.js';
import { linesOf, ROOT } from '../support/files.js';
import { cloudWatchRecord, firehoseRequest, SENDERS, unpacked, vercelRecord } from '../support/senders.js';

const logIn = ({ headers, body }, options) => unpacked(senderOf(false, headers), body, options);
const counted = async (request, ...flags) => cli(flags, { input: await logIn(request) });
const sampleOf = (name) => readFileSync(`${ROOT}/sample-logs/${name}`, 'utf8');
const combined = (path) => `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET ${path} HTTP/1.1" 200 5 "-" "curl/8"`;
const entries = Object.entries(SENDERS);

test.each(entries.filter(([, { sample }]) => sample))('%s gives what its lines give as a file', async (_, sender) => {
  const input = sampleOf(sender.sample);
  const request = sender.request(input.trimEnd().split('\n'), { id: 'b-1' });
  const flags = ['--by', 'url,status', '--metrics', 'bytes'];
  const { stdout } = await cli(flags, { input });
  expect(stdout).not.toBe('');
  expect(await counted(request, ...flags)).toMatchObject({ status: 0, stdout });
  expect(senderOf(false, request.headers).batchId).toBe(sender.hasId ? 'b-1' : undefined);
});

test.each(entries.flatMap(([name, { probes }]) => probes?.().map((probe) => [name, probe]) ?? []))(
  'a probe of %s is no request and no error',
  async (_, probe) => {
    const run = await counted(probe, '--per', 'minute', '--metrics', 'errors');
    expect(run).toMatchObject({ status: 0, stdout: '' });
    expect(messages(run, 'warn')).toEqual([]);
  },
);

test("Vercel's lines count once for each request", async () => {
  const lines = [vercelRecord(), vercelRecord('r1', '/a'), vercelRecord('r1', '/a'), vercelRecord('r2', '/a')];
  expect(await counted(SENDERS.Vercel.request(lines))).toMatchObject({ stdout: '2\thttps://example.com/a\n' });
});

test("Fastly's challenge has each id's SHA-256 on a line", () =>
  // The first is the example of FIPS 180.
  expect(fastlyChallenge(['abc', '*'])).toBe('ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad\n*\n'));

describe('a plain sender', () => {
  const deflated = (body) => ({ headers: { 'content-encoding': 'deflate' }, body });

  test.each(['gzip', 'zstd', 'br', undefined])('leaves the encoding %s to the engine', (encoding) =>
    expect(senderOf(false, { 'content-encoding': encoding }).unpack).toBeUndefined(),
  );

  test('may give an id, and is answered in JSON', () => {
    const sender = senderOf(false, { 'idempotency-key': 'k' });
    expect(sender.batchId).toBe('k');
    expect(sender.reply(413, 'é', 0)).toEqual({
      status: 413,
      headers: { 'content-type': 'application/json', 'content-length': '25' },
      body: '{"ok":false,"error":"é"}',
    });
  });

  test.each([
    [{ headers: { 'content-encoding': 'snappy' }, body: 'x' }, /snappy.*gzip/],
    [{ headers: { 'content-type': 'application/msgpack' }, body: 'x' }, /json_lines/],
    [{ headers: { 'content-type': 'application/x-protobuf' }, body: 'x' }, /\/v1\/logs/],
    [deflated(deflateSync('/a\n').subarray(0, -3)), /corrupt/],
    [deflated(Buffer.concat([deflateSync('/a\n'), deflateSync('/b\n')])), /more follows/],
  ])('is refused with the remedy (%#)', async (request, remedy) => {
    const error = await logIn(request).catch((error) => error);
    expect(error).toBeInstanceOf(UrltallyError);
    expect(error.message).toMatch(remedy);
  });

  test('is inflated up to the limit', async () => {
    const text = linesOf(5000, (index) => `/${index}`);
    const request = deflated(deflateSync(text));
    expect(String(await logIn(request, { mostBytes: text.length, chunkBytes: 100 }))).toBe(text);
    await expect(logIn(request, { mostBytes: text.length - 1 })).rejects.toBeInstanceOf(BodyTooLarge);
  });
});

describe('Firehose', () => {
  const { headers } = firehoseRequest([], { id: 'id-1' });

  test.each([1, 7, 65_536])('records become lines, from chunks of %i bytes', async (chunkBytes) => {
    const records = ['/a', '/b\n', '', gzipSync('/c\n/d'), Buffer.of(0x2f, 0xff)];
    for (const isGzipped of [false, true]) {
      const log = await logIn(firehoseRequest(records, { isGzipped }), { chunkBytes });
      expect(log.toString('latin1')).toBe('/a\n/b\n/c\n/d\n/\xff\n');
    }
  });

  test('a CloudWatch delivery may be longer than a line, and lends its time', { tags: 'slow' }, async () => {
    const lines = Array(1100).fill(JSON.stringify({ url: '/café', status: 200, note: 'x'.repeat(1000) }));
    const request = firehoseRequest([cloudWatchRecord(['hello'], 'CONTROL_MESSAGE'), cloudWatchRecord(lines)]);
    expect((await counted(request, '--per', 'minute')).stdout).toBe('2026-12-20T09:46Z\t1100\t/caf%C3%A9\n');
  });

  test.each(['', '{"requestId":"id-1","records":[]}'])('%j is an empty batch', async (body) =>
    expect(await logIn({ headers, body })).toHaveLength(0),
  );

  test.each([
    ['{"records":[{"data":"L2E="}', /cut short/],
    ['{"records":[{"data":"L2E="}]}{}', /not valid JSON/],
    ['{"records":[{"data":"L2E*!"}]}', /Base64/],
    ['{"records":[{}]}', /Base64/],
    ['{"Records":[{"data":"L2E="}]}', /no array "records"/],
    ['['.repeat(100), /nested/],
    ['/a\n', /not valid JSON/],
    [firehoseRequest([gzipSync('/a').subarray(0, -1)]).body, /cut short/],
  ])('a damaged envelope is refused (%#)', async (body, cause) => {
    const error = await logIn({ headers, body }).catch((error) => error);
    expect(error).toBeInstanceOf(UrltallyError);
    expect(error.message).toMatch(cause);
  });

  test('only a record has to fit in memory, and the limits hold after unpacking', async () => {
    const limits = { mostHeldBytes: 100_000, mostBytes: 1_000_000 };
    const line = `${combined('/a')}\n`;
    expect(String(await logIn(firehoseRequest(Array(5000).fill(line)), limits))).toBe(line.repeat(5000));
    for (const records of [
      [line.repeat(3000)],
      [gzipSync(line.repeat(3000))],
      Array(20).fill(gzipSync(line.repeat(1000))),
    ])
      await expect(logIn(firehoseRequest(records), limits)).rejects.toBeInstanceOf(BodyTooLarge);
  });

  test('replies repeat the id, and are never 413', () => {
    const { reply } = senderOf(false, headers);
    expect(reply(200, undefined, 12.5)).toEqual({
      status: 200,
      headers: { 'content-type': 'application/json', 'content-length': '35' },
      body: '{"requestId":"id-1","timestamp":12}',
    });
    const { status, body } = reply(413, 'x'.repeat(9000), 1);
    expect([status, JSON.parse(body)]).toEqual([
      400,
      { requestId: 'id-1', timestamp: 1, errorMessage: 'x'.repeat(8192) },
    ]);
  });
});

test.each([
  ['deflate', false, { 'content-encoding': 'deflate' }, deflateSync('/a\n'.repeat(100))],
  ['Firehose', false, firehoseRequest([]).headers, firehoseRequest(['/a'], { isGzipped: true }).body],
  ['OTLP', true, { 'content-type': 'application/x-protobuf' }, Buffer.alloc(0)],
])('a cut connection is not taken for a bad or whole body: %s', async (_, isOtlp, headers, bytes) => {
  const cut = new Error('aborted');
  async function* body() {
    yield bytes.subarray(0, 10);
    throw cut;
  }
  const read = async () => {
    for await (const _chunk of senderOf(isOtlp, headers).unpack(body(), { mostBytes: 1e6, mostHeldBytes: 1e6 }));
  };
  await expect(read()).rejects.toBe(cut);
});
