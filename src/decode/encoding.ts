// Detects the character encoding of an input, and converts it to UTF-8.
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { toBytes } from '../uri/bytes.js';
import { UrltallyError } from '../util/errors.js';

/** Stands for bytes that the encoding has no character for. It is not UTF-8, so a URL with it can be rejected. */
const UNDECODABLE = '\xff';
const REPLACEMENT_CHARACTER = toBytes('\ufffd');

const iconv = () => createRequire(import.meta.url)('iconv-lite') as typeof Iconv;

export const isUtf8Name = (encoding: string): boolean => /^utf-?8$/i.test(encoding);

export function checkEncoding(encoding: string): string {
  const isText = !/^(?:hex|base64)$/i.test(encoding);
  if (isUtf8Name(encoding) || (isText && iconv().encodingExists(encoding))) return encoding;
  throw new UrltallyError(
    'INVALID_CONFIG',
    `"${encoding}" is not a known encoding. Try latin1, windows-1252 or shift_jis`,
  );
}

/** UTF-16 by its byte-order mark or, without one, by the zero byte beside each ASCII character. */
export function utf16Of(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const start = head.toString('latin1', 0, 64);
  if (!start.includes('\0')) return undefined;
  const pairs = (pattern: RegExp) => (start.match(pattern)?.length ?? 0) >= Math.max(2, start.length * 0.4);
  if (!pairs(/\0[\t-~]|[\t-~]\0/g)) return undefined;
  return head[0] === 0 ? 'utf-16be' : 'utf-16le';
}

/** The encoding to convert from, or undefined for UTF-8. What the data says of itself beats what the user named. */
export function encodingOf(head: Buffer, named: string | undefined): string | undefined {
  const start = head.toString('latin1', 0, 4);
  if (start.startsWith('\xef\xbb\xbf')) return undefined;
  if (start === '\xff\xfe\0\0') return 'utf-32le';
  if (start === '\0\0\xfe\xff') return 'utf-32be';
  return utf16Of(head) ?? (named === undefined || isUtf8Name(named) ? undefined : named);
}

export async function* toUtf8(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  encoding: string,
): AsyncGenerator<Buffer> {
  const decoder = iconv().getDecoder(encoding as Iconv.Encoding);
  const isUnicode = /^(?:utf|ucs)/i.test(encoding);
  const convert = (text: string) => {
    // Buffer is faster on whole chunks, but would replace a lone surrogate.
    const bytes = /\p{Surrogate}/u.test(text) ? toBytes(text) : Buffer.from(text).toString('latin1');
    return Buffer.from(isUnicode ? bytes : bytes.replaceAll(REPLACEMENT_CHARACTER, UNDECODABLE), 'latin1');
  };
  let highSurrogate = '';
  for await (const chunk of chunks) {
    const text = highSurrogate + decoder.write(chunk);
    highSurrogate = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield convert(highSurrogate ? text.slice(0, -1) : text);
  }
  yield convert(highSurrogate + (decoder.end() ?? ''));
}
