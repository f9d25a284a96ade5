// Reads a request's body a piece at a time, within limits: its compression, and the items of a JSON envelope.
import type { IncomingHttpHeaders } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { createInflate } from 'node:zlib';
import { Lookahead } from '../decode/lookahead.js';
import { gunzip } from '../decode/zlib.js';
import { isObject } from '../formats/parsers/json.js';
import { causeOf, systemCode, UrltallyError } from '../util/errors.js';
import { KIB, MAX_JSON_DEPTH } from '../util/limits.js';
import { BodyTooLarge, recordTooLarge, unreadableBody } from './protocol.js';

/** The limit on what is held is checked this often. */
const STEP_BYTES = 64 * KIB;
/** These are known by their first bytes, as in a file. */
const SELF_EVIDENT = ['', 'identity', 'gzip', 'x-gzip', 'zstd', 'br'];

const encodingOf = (headers: IncomingHttpHeaders) => (headers['content-encoding'] ?? '').trim().toLowerCase();

/** Whether the body is compressed as a file may be, or not at all. */
export const hasFileEncoding = (headers: IncomingHttpHeaders): boolean => SELF_EVIDENT.includes(encodingOf(headers));

export const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

export async function* atMost(chunks: AsyncIterable<Buffer>, mostBytes: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > mostBytes)
      throw new BodyTooLarge(`the batch has more than ${mostBytes} bytes when it is unpacked. Send smaller batches`);
    yield chunk;
  }
}

/** The body without its Content-Encoding. Gzip is known by its first bytes, since a proxy may change either. */
export async function* decompressed(
  body: AsyncIterable<Buffer>,
  headers: IncomingHttpHeaders,
  mostBytes: number,
): AsyncGenerator<Buffer> {
  const input = new Lookahead(body);
  try {
    yield* atMost(await decoderOf(input, encodingOf(headers)), mostBytes);
  } finally {
    input.close();
  }
}

async function decoderOf(input: Lookahead, encoding: string): Promise<AsyncIterable<Buffer>> {
  const start = await input.peek(2);
  if (isGzip(start)) return gunzip(input);
  if (start.length === 0 || ['', 'identity', 'gzip', 'x-gzip'].includes(encoding)) return input;
  if (encoding === 'deflate') return inflate(input);
  if (encoding === 'zstd') return (await import('../decode/zstd.js')).unzstd(input);
  throw new UrltallyError(
    'UNKNOWN_FORMAT',
    `the Content-Encoding ${JSON.stringify(encoding.slice(0, 40))} is not read. Set the sender's compression to gzip`,
  );
}

async function* inflate(input: Lookahead): AsyncGenerator<Buffer> {
  let size = 0;
  // A stream reads ahead, and a chunk is valid only until the next is asked for.
  async function* copies() {
    for await (const chunk of input) {
      size += chunk.length;
      yield Buffer.from(chunk);
    }
  }
  const engine = createInflate({ chunkSize: STEP_BYTES });
  try {
    yield* pipeline(Readable.from(copies(), { objectMode: false }), engine, () => {});
  } catch (error) {
    if (!systemCode(error)?.startsWith('Z_')) throw error;
    throw unreadableBody(`the deflate data is corrupt (${causeOf(error)}). Set the sender's compression to gzip`);
  }
  // zlib stops without a word at the end of the first stream.
  if (engine.bytesWritten < size || (await input.peek(1)).length > 0)
    throw unreadableBody("more follows the deflate data. Set the sender's compression to gzip");
}

/** Where a protocol's JSON has its items. */
export interface JsonEnvelope {
  readonly name: string;
  /** The key of the outermost array. */
  readonly key: string;
  /** From an element of that array to the items, as in `.*.records.*`. Empty if the elements are the items. */
  readonly below: string;
}

/** The items of a JSON envelope, a few at a time. An empty body has none. */
export async function* jsonItems(
  chunks: AsyncIterable<Buffer>,
  { name, key, below }: JsonEnvelope,
  mostHeldBytes: number,
): AsyncGenerator<unknown[]> {
  const { JSONParser, TokenType } = await import('@streamparser/json');
  const parser = new JSONParser({ paths: [`$.${key}.*${below}`], keepStack: false });
  const notIt = (cause: string) => unreadableBody(`the body is not ${name}: ${cause}. Check the sender's format`);
  const items: unknown[] = [];
  let [heldBytes, depth] = [0, 0];
  /** The bytes so far, until an item shows that they are the envelope. */
  let start: Buffer[] | undefined = [];

  parser.onValue = ({ value }) => items.push(value);
  parser.onToken = ({ token }) => {
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    else if ((token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) && ++depth > MAX_JSON_DEPTH)
      throw new RangeError();
  };
  // The parser's own message may quote the body, and so a secret.
  parser.onError = () => {
    throw notIt(depth > MAX_JSON_DEPTH ? `it is nested more than ${MAX_JSON_DEPTH} deep` : 'it is not valid JSON');
  };

  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += STEP_BYTES) {
      const step = chunk.subarray(at, at + STEP_BYTES);
      parser.write(step);
      if (items.length > 0) {
        [heldBytes, start] = [0, undefined];
        yield items.splice(0);
      } else {
        heldBytes += step.length;
        if (heldBytes > mostHeldBytes) throw recordTooLarge(mostHeldBytes);
        start?.push(Buffer.from(step));
      }
    }
  }
  const text = start && Buffer.concat(start).toString().trim();
  if (text === '') return;
  if (!parser.isEnded) throw notIt('it is cut short');
  if (text === undefined) return;
  // Other JSON must not pass for an empty batch.
  const whole: unknown = JSON.parse(text);
  if (!isObject(whole) || !(Array.isArray(whole[key]) || Object.keys(whole).length === 0))
    throw notIt(`it has no array "${key}"`);
}
