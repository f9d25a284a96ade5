import type { ByteString } from '../../uri/bytes.js';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/** A line without its carriage return and byte-order mark. Files that were joined have such a mark in the middle. */
export function bareLine(line: ByteString): ByteString {
  const start = line.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  return line.slice(start, line.endsWith('\r') ? -1 : undefined);
}

export const COLOUR_CODE = /\x1b\[[\d;]*[mK]/g;

export const withoutColour = (text: ByteString): ByteString => text.replace(COLOUR_CODE, '');
