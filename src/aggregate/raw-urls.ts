// The report and the advice count each raw URL too, in a table of their own: under its row's key, a mark, and the URL packed.
import { MAX_RAW_URL_LENGTH, RAW_URL_MARK_BYTE } from '../../workers/kernel/abi.js';
import type { ByteString } from '../uri/bytes.js';
import { hashOf } from '../util/hash.js';
import { AddedUp, type Cursor, isPartOf } from './cursor.js';

export const RAW_URL_MARK = String.fromCharCode(RAW_URL_MARK_BYTE);
const START_LENGTH = 400;
const DIGEST_MARK = '\\#';

/** Most raw URLs are their key with more parameters. Those are written without the key. */
const goesOnFromKey = (text: string) => text === '' || text.startsWith('?') || text.startsWith('&');

/** A URL as it was logged, in the bytes that a key may hold. Under one key, different URLs have different raw URLs. */
export function packRawUrl(raw: ByteString, key: string): string {
  if (raw === key) return '';
  if (raw.length > MAX_RAW_URL_LENGTH)
    return `${inFull(raw.slice(0, START_LENGTH))}${DIGEST_MARK}${hashOf(raw, 1)}-${hashOf(raw, 2)}`;
  const rest = raw.slice(key.length);
  return raw.startsWith(key) && goesOnFromKey(rest) ? toKeyBytes(rest) : inFull(raw);
}

const escaped = (byte: string) => `\\${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
const toKeyBytes = (raw: ByteString) => raw.replace(/[^ -[\]-~]/g, escaped);
const inFull = (raw: ByteString) => toKeyBytes(raw).replace(/^[?&]/, escaped);

/** The logged URL that a raw URL stands for, or the start of one that was too long to keep. */
export function loggedUrl(key: string, packed: string): { raw: ByteString; isWhole: boolean } {
  const front = goesOnFromKey(packed) ? key : '';
  if (!packed.includes('\\')) return { raw: front + packed, isWhole: true };
  const [start = '', digest] = packed.split(DIGEST_MARK);
  const rest = start.replace(/\\(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return { raw: front + rest, isWhole: digest === undefined };
}

/** An empty raw URL is the key itself. */
export function splitRawUrl(key: string): [key: string, packed: string] {
  const mark = key.indexOf(RAW_URL_MARK);
  return [key.slice(0, mark), key.slice(mark + 1)];
}

/** Adds up the raw URLs of each row. */
export const withoutRawUrls = (rawRow: Cursor): Cursor => new AddedUp(rawRow, RAW_URL_MARK_BYTE);

/** Finds the raw URLs of rows. All rows must be asked for, in order. It makes no strings. */
export class RawUrlFinder {
  private hasMore: boolean;

  constructor(private readonly rawRow: Cursor) {
    this.hasMore = rawRow.next();
  }

  /** Gives false if some of the row's requests come from a saved tally, which keeps no raw URLs. */
  eachOf(row: Cursor, visit: (rawRow: Cursor, row: Cursor) => void): boolean {
    const { rawRow } = this;
    let requests = 0;
    for (; this.hasMore && isPartOf(rawRow, row, RAW_URL_MARK_BYTE); this.hasMore = rawRow.next()) {
      requests += rawRow.count;
      visit(rawRow, row);
    }
    return requests === row.count;
  }
}

/** Where in its view the raw URL of one of `row`'s raw rows starts. */
export const rawUrlStart = (rawRow: Cursor, row: Cursor): number => rawRow.keyStart + row.keyEnd - row.keyStart + 1;

export const packedRawUrlIn = (rawRow: Cursor, row: Cursor): string =>
  rawUrlStart(rawRow, row) === rawRow.keyEnd ? '' : rawRow.key().slice(row.keyEnd - row.keyStart + 1);
