// Imitations of the requests of senders, from their vendors' descriptions. Header names are in lower case, as Node gives them.
import { randomUUID } from 'node:crypto';
import { deflateSync, gzipSync } from 'node:zlib';
import { streamOf } from './count.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const GZIP = { 'content-encoding': 'gzip' };
const TIME = '2026-12-20T09:46:40Z';

const post = (headers, body) => ({ method: 'POST', headers, body: Buffer.from(body) });
const textOf = (lines) => lines.map((line) => `${line}\n`).join('');
const basic = (token) => (token ? { authorization: `Basic ${btoa(`logs:${token}`)}` } : {});
const bearer = (token) => (token ? { authorization: `Bearer ${token}` } : {});

/** `records` are texts or buffers. */
export function firehoseRequest(records, { token, id = randomUUID(), isGzipped = false } = {}) {
  const data = records.map((record) => ({ data: Buffer.from(record).toString('base64') }));
  const envelope = JSON.stringify({ requestId: id, timestamp: Date.parse(TIME), records: data });
  const headers = {
    ...JSON_TYPE,
    'x-amz-firehose-protocol-version': '1.0',
    'x-amz-firehose-request-id': id,
    ...(token && { 'x-amz-firehose-access-key': token }),
    ...(isGzipped && GZIP),
  };
  return post(headers, isGzipped ? gzipSync(envelope) : envelope);
}

export function cloudWatchRecord(lines, messageType = 'DATA_MESSAGE') {
  const logEvents = lines.map((message, index) => ({ id: String(index), timestamp: Date.parse(TIME), message }));
  const source = { owner: '123456789012', logGroup: 'web', logStream: 'a', subscriptionFilters: ['all'] };
  return gzipSync(JSON.stringify({ messageType, ...source, logEvents }));
}

function logplexFrame(line) {
  const message = `<158>1 ${TIME} host heroku router - ${line}\n`;
  return `${Buffer.byteLength(message)} ${message}`;
}

const vectorEvents = (lines) =>
  JSON.stringify(lines.map((message) => ({ message, source_type: 'kafka', timestamp: TIME, topic: 'access' })));
const fluentBitEvents = (lines) => lines.map((log) => JSON.stringify({ date: Date.parse(TIME) / 1000, log }));

/**
 * `request(lines, { token, id })` and each of `probes({ token })` give `{ method, headers, body }`, which `fetch` takes.
 * `sample` is a file of sample-logs/ with lines that the sender might send. With `hasId`, `id` is the batch's id.
 */
export const SENDERS = {
  'DataStream 2': {
    sample: 'akamai-datastream2.log',
    request: (lines, { token } = {}) => post({ ...basic(token), ...GZIP }, gzipSync(textOf(lines))),
    probes: ({ token } = {}) => [post(basic(token), '0,access_validation')],
  },
  'DataStream 2 in JSON': {
    sample: 'akamai-datastream2.ndjson',
    request: (lines, { token } = {}) => post({ ...basic(token), ...JSON_TYPE }, textOf(lines)),
    probes: ({ token } = {}) => [post({ ...basic(token), ...JSON_TYPE }, '{"access_validation":true}')],
  },
  Cloudflare: {
    sample: 'cloudflare.ndjson',
    request: (lines, { token } = {}) => post({ ...bearer(token), ...GZIP }, gzipSync(textOf(lines))),
    probes: ({ token } = {}) =>
      ['{"content":"tests"}', '{"content":"test","filename":"test.txt"}'].map((text) =>
        post({ ...bearer(token), ...GZIP }, gzipSync(text)),
      ),
  },
  'Fastly with its prefix': {
    sample: 'apache-common.log',
    request: (lines, { token } = {}) =>
      post(bearer(token), textOf(lines.map((line) => `<134>${TIME} cache-fra1 urltally[42]: ${line}`))),
  },
  'Fastly as an array': {
    sample: 'fastly.log',
    request: (lines, { token } = {}) => ({
      ...post({ ...bearer(token), ...JSON_TYPE }, `[${lines.map((line) => line.slice(line.indexOf('{')))}]`),
      method: 'PUT',
    }),
  },
  Firehose: { sample: 'cloudfront-realtime.log', hasId: true, request: firehoseRequest },
  'CloudWatch through Firehose': {
    sample: 'nginx-combined.log',
    hasId: true,
    request: (lines, options) => firehoseRequest([cloudWatchRecord(lines)], { ...options, isGzipped: true }),
    probes: (options) => [
      firehoseRequest([cloudWatchRecord(['CWL CONTROL MESSAGE: Checking health'], 'CONTROL_MESSAGE')], options),
    ],
  },
  Heroku: {
    sample: 'heroku-router.log',
    hasId: true,
    request: (lines, { token, id = randomUUID() } = {}) =>
      post(
        {
          ...basic(token),
          'content-type': 'application/logplex-1',
          'logplex-msg-count': String(lines.length),
          'logplex-frame-id': id,
        },
        lines.map(logplexFrame).join(''),
      ),
  },
  // It has no sample. `vercelRecord` makes its lines.
  Vercel: { request: (lines, { token } = {}) => post({ ...bearer(token), ...JSON_TYPE }, `[${lines}]`) },
  Vector: {
    sample: 'nginx-combined.log',
    request: (lines, { token } = {}) => post({ ...bearer(token), ...JSON_TYPE }, vectorEvents(lines)),
  },
  'Vector with zlib': {
    sample: 'nginx-combined.log',
    request: (lines, { token } = {}) =>
      post({ ...bearer(token), ...JSON_TYPE, 'content-encoding': 'deflate' }, deflateSync(vectorEvents(lines))),
  },
  'Fluent Bit': {
    sample: 'nginx-combined.log',
    request: (lines, { token } = {}) => post({ ...bearer(token), ...JSON_TYPE }, `[${fluentBitEvents(lines)}]`),
  },
  'Fluent Bit with json_lines': {
    sample: 'nginx-combined.log',
    request: (lines, { token } = {}) =>
      post({ ...bearer(token), 'content-type': 'application/x-ndjson' }, textOf(fluentBitEvents(lines))),
  },
};

/** Without a path, it is a line of a build. */
export function vercelRecord(requestId, path) {
  const timestamp = Date.parse(TIME);
  const common = { id: randomUUID(), deploymentId: 'dpl_1', projectId: 'prj_1', timestamp, host: 'app.vercel.app' };
  const proxy = { timestamp, method: 'GET', scheme: 'https', host: 'example.com', path, statusCode: 200 };
  const own = path ? { source: 'lambda', requestId, proxy } : { source: 'build', message: 'Build completed' };
  return JSON.stringify({ ...common, ...own });
}

/** The log in a body, as the server would hand it to the engine. The body comes in one reused buffer. */
export async function unpacked(sender, body, { chunkBytes, ...limits } = {}) {
  if (!sender.unpack) return body;
  const chunks = [];
  const allLimits = { mostBytes: 1 << 28, mostHeldBytes: 1 << 23, ...limits };
  for await (const chunk of sender.unpack(streamOf(body, chunkBytes).read(), allLimits))
    chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}
