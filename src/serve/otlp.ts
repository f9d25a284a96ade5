// OpenTelemetry's protocol over HTTP: its replies, and its JSON encoding. otlp-protobuf.ts has the other encoding.
import type { IncomingHttpHeaders } from 'node:http';
import { isObject, valueAt } from '../formats/parsers/json.js';
import { toBytes } from '../uri/bytes.js';
import { decompressed, type JsonEnvelope, jsonItems } from './body.js';
import { type LogRecord, lineOf, type Value } from './otlp-lines.js';
import { headerOf, jsonReply, mediaTypeOf, replyOf, type Sender, unreadableBody } from './protocol.js';

const PROTOBUF = 'application/x-protobuf';
/** The array of scopes was renamed before version 1.0. */
const ENVELOPE: JsonEnvelope = { name: "OTLP's JSON", key: 'resourceLogs', below: '.*.*.logRecords.*' };
/** google.rpc.Code, by HTTP status. */
const RPC_CODES = { 400: 3, 401: 16, 403: 7, 408: 4, 413: 8, 429: 8, 503: 14 };
const MAX_MESSAGE_CHARACTERS = 4096;

export function otlpSender(headers: IncomingHttpHeaders): Sender {
  const isProtobuf = mediaTypeOf(headers).endsWith('protobuf');
  return {
    batchId: headerOf(headers, 'idempotency-key'),
    async *unpack(body, { mostBytes, mostHeldBytes }) {
      const read = isProtobuf ? (await import('./otlp-protobuf.js')).protobufRecords : jsonRecords;
      for await (const records of read(decompressed(body, headers, mostBytes), mostHeldBytes))
        yield Buffer.from(records.map((record) => `${lineOf(record)}\n`).join(''), 'latin1');
    },
    reply(status, cause = 'refused') {
      if (status === 200) return isProtobuf ? replyOf(200, PROTOBUF, Buffer.alloc(0)) : jsonReply(200, {});
      const [code, message] = [RPC_CODES[status], cause.slice(0, MAX_MESSAGE_CHARACTERS)];
      // An exporter would not send the batch again after 408.
      const sent = status === 408 ? 503 : status;
      return isProtobuf ? replyOf(sent, PROTOBUF, rpcStatus(code, message)) : jsonReply(sent, { code, message });
    },
  };
}

/** google.rpc.Status, written without the library, which a request that is refused at once has not loaded. */
function rpcStatus(code: number, message: string): Buffer {
  const text = Buffer.from(message);
  const length = text.length < 0x80 ? [text.length] : [0x80 | (text.length & 0x7f), text.length >> 7];
  return Buffer.concat([Buffer.of(0x08, code, 0x12, ...length), text]);
}

async function* jsonRecords(chunks: AsyncIterable<Buffer>, mostHeldBytes: number): AsyncGenerator<LogRecord[]> {
  for await (const items of jsonItems(chunks, ENVELOPE, mostHeldBytes)) yield items.map(recordOf);
}

const malformed = (what: string) =>
  unreadableBody(`the body is not ${ENVELOPE.name}: ${what}. Check the sender's format`);

function recordOf(item: unknown): LogRecord {
  if (!isObject(item)) throw malformed('a log record is not an object');
  return {
    nanoseconds: nanosecondsOf(item.timeUnixNano) || nanosecondsOf(item.observedTimeUnixNano),
    body: anyValueOf(item.body),
    attributes: mapOf(item.attributes),
  };
}

function nanosecondsOf(time: unknown): bigint {
  const digits = String(time ?? 0);
  if (!/^\d{1,20}$/.test(digits)) throw malformed('a time is not a number of nanoseconds');
  return BigInt(digits);
}

function listOf(list: unknown): unknown[] {
  if (list === undefined || list === null) return [];
  if (!Array.isArray(list)) throw malformed('attributes or values are not an array');
  return list;
}

const mapOf = (pairs: unknown): Record<string, Value> =>
  Object.fromEntries(
    listOf(pairs).map((pair) => [toBytes(String(valueAt(pair, ['key']))), anyValueOf(valueAt(pair, ['value']))]),
  );

function anyValueOf(value: unknown): Value {
  if (value === undefined || value === null) return undefined;
  if (!isObject(value)) throw malformed('a value is not an object such as {"stringValue": …}');
  const { stringValue, bytesValue, boolValue, arrayValue, kvlistValue } = value;
  if (typeof stringValue === 'string') return toBytes(stringValue);
  if (typeof bytesValue === 'string') return Buffer.from(bytesValue, 'base64').toString('latin1');
  if (typeof boolValue === 'boolean') return boolValue;
  if (arrayValue) return listOf(valueAt(arrayValue, ['values'])).map(anyValueOf);
  if (kvlistValue) return mapOf(valueAt(kvlistValue, ['values']));
  const number = value.intValue ?? value.doubleValue;
  return number === undefined || number === null ? undefined : Number(number);
}
