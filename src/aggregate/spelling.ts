import { MAX_SPELLING_LENGTH, SPELLING_MARK_BYTE } from '../../workers/kernel/abi.js';
import type { ByteString } from '../uri/bytes.js';
import { findByte } from '../util/byte-search.js';
import { hashOf } from '../util/hash.js';
import { Cursor, compareKeys, copyKey, viewOf } from './cursor.js';

export const SPELLING_MARK = String.fromCharCode(SPELLING_MARK_BYTE);
const START_LENGTH = 400;
const DIGEST_MARK = '\\#';

/** Most spellings are their key with more parameters. Those are written without the key. */
const goesOnFromKey = (text: string) => text === '' || text.startsWith('?') || text.startsWith('&');

/** A URL as it was logged, in the bytes that a key may hold. Under one key, different URLs have different spellings. */
export function spellingOf(raw: ByteString, key: string): string {
  if (raw === key) return '';
  if (raw.length > MAX_SPELLING_LENGTH)
    return `${inFull(raw.slice(0, START_LENGTH))}${DIGEST_MARK}${hashOf(raw, 1)}-${hashOf(raw, 2)}`;
  const rest = raw.slice(key.length);
  return raw.startsWith(key) && goesOnFromKey(rest) ? toKeyBytes(rest) : inFull(raw);
}

const escaped = (byte: string) => `\\${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
const toKeyBytes = (raw: ByteString) => raw.replace(/[^ -[\]-~]/g, escaped);
const inFull = (raw: ByteString) => toKeyBytes(raw).replace(/^[?&]/, escaped);

/** The logged URL that a spelling stands for, or the start of one that was too long to keep. */
export function loggedUrl(key: string, spelling: string): { raw: ByteString; isWhole: boolean } {
  const front = goesOnFromKey(spelling) ? key : '';
  if (!spelling.includes('\\')) return { raw: front + spelling, isWhole: true };
  const [start = '', digest] = spelling.split(DIGEST_MARK);
  const rest = start.replace(/\\(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return { raw: front + rest, isWhole: digest === undefined };
}

/** An empty spelling is the key itself. A row from a saved tally has none. */
export function splitSpelling(key: string): [key: string, spelling: string | undefined] {
  const mark = key.indexOf(SPELLING_MARK);
  return mark < 0 ? [key, undefined] : [key.slice(0, mark), key.slice(mark + 1)];
}

/** Adds up the spellings of each row. */
export class WithoutSpellings extends Cursor {
  private hasMore: boolean;

  constructor(
    private readonly spelled: Cursor,
    private readonly onSpelling?: (spelled: Cursor) => void,
  ) {
    super(spelled.columns);
    this.hasMore = spelled.next();
  }

  next(): boolean {
    const { spelled, values } = this;
    if (!this.hasMore) return false;
    const length = spelled.keyEnd - spelled.keyStart;
    // One buffer for all rows: spent buffers of long URLs would pile up between collections.
    if (length > this.view.byteLength) this.view = viewOf(Buffer.allocUnsafeSlow(length * 2));
    this.keyEnd = findByte(this.view, 0, copyKey(spelled, this.view, 0), SPELLING_MARK_BYTE);
    for (let index = 0; index < values.length; index++) values[index] = spelled.values[index] as number;
    while (this.step() && isSpellingOf(spelled, this)) this.columns.combine(values, spelled.values);
    return true;
  }

  private step(): boolean {
    this.onSpelling?.(this.spelled);
    this.hasMore = this.spelled.next();
    return this.hasMore;
  }
}

/** Finds the spellings of rows that are already added up. All rows must be asked for, in order. It makes no strings. */
export class SpellingFinder {
  private hasMore: boolean;

  constructor(private readonly spelled: Cursor) {
    this.hasMore = spelled.next();
  }

  /** Gives false if some of the row's requests come from a saved tally, which keeps no spellings. */
  eachOf(row: Cursor, visit: (spelled: Cursor, row: Cursor) => void): boolean {
    const { spelled } = this;
    const hasUnspelled = spelled.keyEnd - spelled.keyStart === row.keyEnd - row.keyStart;
    if (hasUnspelled) this.hasMore = spelled.next();
    for (; this.hasMore && isSpellingOf(spelled, row); this.hasMore = spelled.next()) visit(spelled, row);
    return !hasUnspelled;
  }
}

/** Where in its view the spelling of one of `row`'s spelled rows starts. */
export const spellingStart = (spelled: Cursor, row: Cursor): number => spelled.keyStart + row.keyEnd - row.keyStart + 1;

export const spellingIn = (spelled: Cursor, row: Cursor): string =>
  spellingStart(spelled, row) === spelled.keyEnd ? '' : spelled.key().slice(row.keyEnd - row.keyStart + 1);

function isSpellingOf(spelled: Cursor, row: Cursor): boolean {
  const length = row.keyEnd - row.keyStart;
  const mark = spelled.keyStart + length;
  return (
    mark < spelled.keyEnd &&
    spelled.view.getUint8(mark) === SPELLING_MARK_BYTE &&
    compareKeys(spelled, row, length) === 0
  );
}
