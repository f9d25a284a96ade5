// Tells which protocol a request speaks. Most senders post a log as a file might hold it, and want only a status back.
import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { UrltallyError } from '../util/errors.js';
import { decompressed, hasFileEncoding } from './body.js';
import { firehoseSender } from './firehose.js';
import { otlpSender } from './otlp.js';
import { headerOf, jsonReply, mediaTypeOf, type Sender } from './protocol.js';

export { BodyTooLarge, type Reply, type Sender } from './protocol.js';

export function senderOf(isOtlp: boolean, headers: IncomingHttpHeaders): Sender {
  return isOtlp ? otlpSender(headers) : (firehoseSender(headers) ?? plainSender(headers));
}

function plainSender(headers: IncomingHttpHeaders): Sender {
  return {
    batchId: headerOf(headers, 'logplex-frame-id') ?? headerOf(headers, 'idempotency-key'),
    // A batch may hold only the app's lines, which tell of the router's requests a second time.
    format: mediaTypeOf(headers) === 'application/logplex-1' ? 'heroku' : undefined,
    unpack: unpackerOf(headers),
    reply: (status, message) => jsonReply(status, status === 200 ? { ok: true } : { ok: false, error: message }),
  };
}

function unpackerOf(headers: IncomingHttpHeaders): Sender['unpack'] {
  const mediaType = mediaTypeOf(headers);
  if (mediaType.endsWith('msgpack')) return refusing("MessagePack is not read. Set the sender's format to json_lines");
  if (mediaType.endsWith('protobuf')) return refusing('protobuf is read only as OTLP. Send that to /v1/logs');
  return hasFileEncoding(headers) ? undefined : (body, { mostBytes }) => decompressed(body, headers, mostBytes);
}

/** It fails when it is read, as any other body that cannot be. */
const refusing = (problem: string) => (): AsyncIterable<Buffer> => ({
  [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new UrltallyError('UNKNOWN_FORMAT', problem)) }),
});

/** What proves to Fastly that these services may send here. `*` stands for any. */
export function fastlyChallenge(serviceIds: readonly string[]): string {
  return serviceIds.map((id) => `${id === '*' ? id : createHash('sha256').update(id).digest('hex')}\n`).join('');
}
