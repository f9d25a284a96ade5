import { hashOf } from '../base/hash.js';
import { KIB } from '../base/limits.js';
import { Cursor, viewOf } from '../tally/cursor.js';
import type { ByteString } from '../uri/bytes.js';

/** Divides a row's key from a spelling. It sorts before any byte of a key, so a row's spellings stay together. */
export const SPELLING_MARK = '\t';
/** A longer URL is known by its start and a digest, so that a spelling cannot double the size of a huge key. */
const MAX_SPELLING_LENGTH = 8 * KIB;
const START_LENGTH = 400;
const DIGEST_MARK = '\\#';

/** A URL as it was logged, in the bytes that a key may hold. Different URLs have different spellings. */
export function spellingOf(raw: ByteString, canonical: string): string {
  if (raw === canonical) return '';
  if (raw.length <= MAX_SPELLING_LENGTH) return toKeyBytes(raw);
  return `${toKeyBytes(raw.slice(0, START_LENGTH))}${DIGEST_MARK}${hashOf(raw, 1)}-${hashOf(raw, 2)}`;
}

const toKeyBytes = (raw: ByteString) =>
  raw.replace(/[^ -[\]-~]/g, (byte) => `\\${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);

/** The logged URL that a spelling which is not empty stands for, or the start of one that was too long to keep. */
export function loggedUrl(spelling: string): { raw: ByteString; isWhole: boolean } {
  if (!spelling.includes('\\')) return { raw: spelling, isWhole: true };
  const [start = '', digest] = spelling.split(DIGEST_MARK);
  const raw = start.replace(/\\(..)/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
  return { raw, isWhole: digest === undefined };
}

/** An empty spelling is the canonical URL itself. A row from a saved tally has none. */
export function splitSpelling(key: string): [key: string, spelling: string | undefined] {
  const mark = key.indexOf(SPELLING_MARK);
  return mark < 0 ? [key, undefined] : [key.slice(0, mark), key.slice(mark + 1)];
}

/** Adds up the spellings of each row. */
export class WithoutSpellings extends Cursor {
  private nextKey: string | undefined;
  /** One for all rows: spent buffers of long URLs would pile up between collections. */
  private bytes = Buffer.alloc(0);

  constructor(private readonly spelled: Cursor) {
    super(spelled.columns);
    this.advance();
  }

  next(): boolean {
    const key = this.nextKey;
    if (key === undefined) return false;
    if (key.length > this.bytes.length) {
      this.bytes = Buffer.allocUnsafeSlow(key.length * 2);
      this.view = viewOf(this.bytes);
    }
    this.keyEnd = this.bytes.write(key, 'latin1');
    this.values.set(this.spelled.values);
    while (this.advance() === key) this.columns.combine(this.values, this.spelled.values);
    return true;
  }

  private advance(): string | undefined {
    this.nextKey = this.spelled.next() ? splitSpelling(this.spelled.key())[0] : undefined;
    return this.nextKey;
  }
}
