// What the server needs to know of a sender's protocol. senders.ts picks one for each request.
import type { IncomingHttpHeaders } from 'node:http';
import { UrltallyError } from '../util/errors.js';

export interface Reply {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly body: string | Buffer;
}

export interface BodyLimits {
  /** Of the body, once it is unpacked. */
  readonly mostBytes: number;
  /** Of one piece that must be held whole, such as a record. */
  readonly mostHeldBytes: number;
}

export interface Sender {
  /** The batch's own id, if the sender gives one: Firehose's request id, Logplex-Frame-Id, Idempotency-Key. */
  readonly batchId: string | undefined;
  /** Set where a batch by itself may not show the format. */
  readonly format?: string | undefined;
  /**
   * Set where the body is not a log as a file might hold it. It takes the body as it came, and gives the log's text, in
   * chunks that are each valid until the next is asked for. It throws UrltallyError for a body that cannot be read, and
   * BodyTooLarge beyond a limit. An error of the body's own passes through.
   */
  readonly unpack?: (body: AsyncIterable<Buffer>, limits: BodyLimits) => AsyncIterable<Buffer>;
  /** The answer in the sender's own protocol. `message` is the cause of a refusal. */
  reply(status: 200 | 400 | 401 | 403 | 408 | 413 | 429 | 503, message: string | undefined, now: number): Reply;
}

export class BodyTooLarge extends Error {}

export const recordTooLarge = (mostHeldBytes: number) =>
  new BodyTooLarge(`a record has more than ${mostHeldBytes} bytes. Send smaller records`);

export const unreadableBody = (problem: string) => new UrltallyError('INPUT_CORRUPT', problem);

export function headerOf(headers: IncomingHttpHeaders, name: string): string | undefined {
  return [headers[name]].flat()[0] || undefined;
}

/** Content-Type, without its parameters. */
export const mediaTypeOf = (headers: IncomingHttpHeaders): string =>
  (headers['content-type'] ?? '').replace(/;.*/, '').trim().toLowerCase();

/** With a Content-Length, because Firehose takes a reply without one for a failure. */
export function replyOf(status: number, mediaType: string, body: string | Buffer): Reply {
  return { status, headers: { 'content-type': mediaType, 'content-length': String(Buffer.byteLength(body)) }, body };
}

export const jsonReply = (status: number, value: object): Reply =>
  replyOf(status, 'application/json', JSON.stringify(value));
