// Byte strings, and their conversion to and from text.

/** A string whose characters are bytes (latin1). URLs travel this way so that no byte is ever replaced. */
export type ByteString = string;

export const LF = 0x0a;
export const CR = 0x0d;

const NON_ASCII = /[^\0-\x7f]/;
const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
/** Used again for each short text, because making a typed array takes longer than decoding it. */
const scratch = new Uint8Array(4096);
/** Well below the number of arguments that a call can take. */
const BYTES_PER_CALL = 4096;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** UTF-8 bytes of a text. A lone surrogate keeps its own three bytes, so different texts stay different. */
export function toBytes(text: string): ByteString {
  if (isAscii(text)) return text;
  let output = '';
  let bytes: number[] = [];
  for (let at = 0; at < text.length; at++) {
    const code = text.codePointAt(at) as number;
    if (code < 0x80) bytes.push(code);
    else if (code < 0x800) bytes.push(0xc0 | (code >> 6), continuationByte(code));
    else if (code < 0x10000) bytes.push(0xe0 | (code >> 12), continuationByte(code >> 6), continuationByte(code));
    else {
      bytes.push(
        0xf0 | (code >> 18),
        continuationByte(code >> 12),
        continuationByte(code >> 6),
        continuationByte(code),
      );
      at++;
    }
    if (bytes.length >= BYTES_PER_CALL) [output, bytes] = [output + String.fromCharCode(...bytes), []];
  }
  return output + String.fromCharCode(...bytes);
}

const continuationByte = (bits: number) => 0x80 | (bits & 0x3f);

/** The text that the bytes encode, or undefined where they are not UTF-8. */
export function toText(bytes: ByteString): string | undefined {
  if (isAscii(bytes)) return bytes;
  const array = bytes.length <= scratch.length ? scratch.subarray(0, bytes.length) : new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) array[at] = bytes.charCodeAt(at);
  try {
    return strictUtf8.decode(array);
  } catch {
    return undefined;
  }
}

/** `toLowerCase` would also change bytes from 0xC0 up. */
export function lowerAscii(bytes: ByteString): ByteString {
  return isAscii(bytes) ? bytes.toLowerCase() : bytes.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

const isWhitespace = (code: number) => code === 0x20 || (code >= 0x09 && code <= 0x0d);

/** `trim` would also take 0xA0, which ends many UTF-8 characters. */
export function trimAscii(bytes: ByteString): ByteString {
  let start = 0;
  let end = bytes.length;
  while (start < end && isWhitespace(bytes.charCodeAt(start))) start++;
  while (end > start && isWhitespace(bytes.charCodeAt(end - 1))) end--;
  return bytes.slice(start, end);
}

/** Linear, where a pattern like `/x+$/` is quadratic. */
export function trimEnd(text: string, character: string): string {
  let end = text.length;
  while (end > 0 && text[end - 1] === character) end--;
  return text.slice(0, end);
}
