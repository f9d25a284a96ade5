// Amazon Data Firehose's delivery to an HTTP endpoint: a JSON envelope of records in Base64.
import type { IncomingHttpHeaders } from 'node:http';
import { Lookahead } from '../decode/lookahead.js';
import { gunzip } from '../decode/zlib.js';
import { isObject, OBJECT_PARSERS, valueAt } from '../formats/parsers/json.js';
import { LF } from '../uri/bytes.js';
import { atMost, decompressed, isGzip, type JsonEnvelope, jsonItems } from './body.js';
import { headerOf, jsonReply, recordTooLarge, type Sender, unreadableBody } from './protocol.js';

const ENVELOPE: JsonEnvelope = { name: "Firehose's envelope", key: 'records', below: '' };
const MAX_ERROR_MESSAGE = 8192;
const CLOUDWATCH_DELIVERY = /^\{\s*"(?:messageType|owner)"/;
const LINE_END = Buffer.of(LF);

/** Undefined if the request is not Firehose's. */
export function firehoseSender(headers: IncomingHttpHeaders): Sender | undefined {
  const requestId = headerOf(headers, 'x-amz-firehose-request-id');
  if (requestId === undefined && !headers['x-amz-firehose-protocol-version']) return undefined;
  return {
    batchId: requestId,
    unpack: (body, { mostBytes, mostHeldBytes }) =>
      atMost(textOfRecords(decompressed(body, headers, mostBytes), mostHeldBytes), mostBytes),
    reply: (status, message, now) =>
      // After 413 Firehose drops the batch. After any other refusal it ends up in the backup bucket.
      jsonReply(status === 413 ? 400 : status, {
        requestId: requestId ?? '',
        timestamp: Math.floor(now),
        errorMessage: status === 200 ? undefined : (message ?? 'refused').slice(0, MAX_ERROR_MESSAGE),
      }),
  };
}

async function* textOfRecords(envelope: AsyncIterable<Buffer>, mostHeldBytes: number): AsyncGenerator<Buffer> {
  for await (const records of jsonItems(envelope, ENVELOPE, mostHeldBytes)) {
    // Most records are one line, and a chunk for each would cost more than counting it.
    const texts: Buffer[] = [];
    for (const record of records) {
      const data = dataOf(record);
      const text = eventsOrText(isGzip(data) ? await gunzipped(data, mostHeldBytes) : data);
      texts.push(text);
      if (text.length > 0 && text.at(-1) !== LF) texts.push(LINE_END);
      if (isGzip(data)) yield Buffer.concat(texts.splice(0));
    }
    yield Buffer.concat(texts);
  }
}

function dataOf(record: unknown): Buffer {
  const base64 = valueAt(record, ['data']);
  if (typeof base64 === 'string') {
    const data = Buffer.from(base64, 'base64');
    // Node passes over what is not Base64.
    if (data.length === Buffer.byteLength(base64, 'base64')) return data;
  }
  throw unreadableBody(`a record of ${ENVELOPE.name} has no "data" in Base64. Check the sender's format`);
}

async function gunzipped(data: Buffer, mostHeldBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of gunzip(new Lookahead(data))) {
    size += chunk.length;
    if (size > mostHeldBytes) throw recordTooLarge(mostHeldBytes);
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}

/** A delivery of a CloudWatch subscription may be longer than a line can be, so each event gets one of its own. */
function eventsOrText(text: Buffer): Buffer {
  if (!CLOUDWATCH_DELIVERY.test(text.toString('latin1', 0, 32))) return text;
  const delivery: unknown = OBJECT_PARSERS.json(text.toString('latin1'));
  if (!isObject(delivery) || !Array.isArray(delivery.logEvents)) return text;
  // CloudWatch's test of the destination is a skipped line.
  if (delivery.messageType === 'CONTROL_MESSAGE') return LINE_END;
  const lines = delivery.logEvents.map((event) => `${JSON.stringify({ logEvents: [event] })}\n`);
  return Buffer.from(lines.join(''), 'latin1');
}
