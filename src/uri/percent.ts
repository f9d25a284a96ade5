// Percent-escapes: the character classes of RFC 3986 and 3987, decoding, and the normal form.
import type { ByteString } from './bytes.js';

/** Character classes of RFC 3986 section 2, as they go between `[` and `]`. */
export const UNRESERVED = 'A-Za-z0-9\\-._~';
export const SUB_DELIMS = "!$&'()*+,;=";
export const PATH_CHARACTERS = `${UNRESERVED}${SUB_DELIMS}:@/`;
export const QUERY_CHARACTERS = `${PATH_CHARACTERS}?`;

const planes = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => (first + index).toString(16))
    .map((plane) => `\\u{${plane}0000}-\\u{${plane}fffd}`)
    .join('');

/** RFC 3987 2.2, less the marks of text direction that 4.1 forbids. */
export const UCS_CHARACTERS = `\\xa0-\\u200d\\u2010-\\u2029\\u202f-\\ud7ff\\uf900-\\ufdcf\\ufdf0-\\uffef${planes(1, 13)}\\u{e1000}-\\u{efffd}`;
export const PRIVATE_CHARACTERS = `\\ue000-\\uf8ff${planes(15, 16)}`;

const ESCAPE = /%[0-9A-Fa-f]{2}/g;
const PERCENT = 0x25;

const BYTES = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
const among = (characters: string) => {
  const pattern = new RegExp(`[${characters}]`);
  return Uint8Array.from(BYTES, (byte) => Number(pattern.test(byte)));
};
const IS_ALLOWED = among(QUERY_CHARACTERS);
const IS_UNRESERVED = among(UNRESERVED);
const HEX_VALUES = Int8Array.from(BYTES, (byte) => '0123456789abcdef'.indexOf(byte.toLowerCase()));
const ESCAPES = BYTES.map((_, byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`);
const NORMAL_FORMS = ESCAPES.map((escaped, byte) => (IS_UNRESERVED[byte] ? BYTES[byte] : escaped));

export function escapeByte(byte: ByteString): string {
  return ESCAPES[byte.charCodeAt(0)] as string;
}

export function escapedByte(escaped: string): ByteString {
  return String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
}

/** Decodes every escape once. A stray `%` stays. */
export function decodeEscapes(bytes: ByteString): ByteString {
  return bytes.includes('%') ? bytes.replace(ESCAPE, escapedByte) : bytes;
}

/** RFC 3986 6.2.2.1 and 6.2.2.2, and bytes that may not stand in a URI get escaped. */
export function normalizeEscapes(bytes: ByteString): string {
  let output = '';
  let copied = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes.charCodeAt(at);
    if (IS_ALLOWED[byte]) continue;
    const escaped = byte === PERCENT && at + 2 < bytes.length ? hexValue(bytes, at + 1) : -1;
    output += bytes.slice(copied, at) + (escaped < 0 ? ESCAPES[byte] : NORMAL_FORMS[escaped]);
    if (escaped >= 0) at += 2;
    copied = at + 1;
  }
  return copied === 0 ? bytes : output + bytes.slice(copied);
}

/** Negative when the two characters are not hexadecimal digits. */
function hexValue(bytes: ByteString, at: number): number {
  return ((HEX_VALUES[bytes.charCodeAt(at)] as number) << 4) | (HEX_VALUES[bytes.charCodeAt(at + 1)] as number);
}

/** Lower case for all but the digits of escapes. */
export function lowerOutsideEscapes(ascii: string): string {
  const lower = ascii.toLowerCase();
  return lower.includes('%') ? lower.replace(ESCAPE, (escaped) => escaped.toUpperCase()) : lower;
}
