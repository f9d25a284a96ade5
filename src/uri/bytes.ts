/** A string whose characters are bytes (latin1). URLs travel this way so that no byte is ever replaced. */
export type ByteString = string;

export const LF = 0x0a;

const NON_ASCII = /[^\0-\x7f]/;
const LONE_SURROGATE = /(\p{Surrogate})/u;
const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** UTF-8 bytes of a text. A lone surrogate keeps its own three bytes, so different texts stay different. */
export function toBytes(text: string): ByteString {
  if (isAscii(text)) return text;
  return text
    .split(LONE_SURROGATE)
    .map((piece, index) => (index % 2 ? surrogateBytes(piece.charCodeAt(0)) : Buffer.from(piece).toString('latin1')))
    .join('');
}

function surrogateBytes(unit: number): ByteString {
  return String.fromCharCode(0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
}

/** The text that the bytes spell, or undefined where they are not UTF-8. */
export function toText(bytes: ByteString): string | undefined {
  if (isAscii(bytes)) return bytes;
  try {
    return strictUtf8.decode(Buffer.from(bytes, 'latin1'));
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
