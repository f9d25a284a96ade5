import { MASK, maskSecrets } from '../canonical/secrets.js';
import type { SegmentRule } from '../canonical/segment-rules.js';
import { Cursor, viewOf } from '../tally/cursor.js';
import { type ByteString, toBytes, trimAscii } from '../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../uri/percent.js';
import { splitTarget } from '../uri/split.js';

/** Divides a row's key from a spelling. It sorts before any byte of a key, so a row's spellings stay together. */
export const SPELLING_MARK = '\t';
const MAX_SPELLING_LENGTH = 400;
const SESSION_IDS = /;jsessionid=[^;]*/gi;

/** A URL as it was logged, with every value that cleaning removed masked. Masking also keeps the number of spellings small. */
export function maskedSpelling(raw: ByteString, canonical: string, segmentRules: readonly SegmentRule[]): string {
  if (raw === canonical) return '';
  const kept = new Set(splitTarget(canonical).query?.split('&'));
  const masked = maskSecrets(maskSegments(raw, canonical, segmentRules), (pair) => !kept.has(normalizeEscapes(pair)));
  return masked.slice(0, MAX_SPELLING_LENGTH).replace(/[^ -~]/g, escapeByte);
}

/** Shows each segment that `stripSegments` dropped as its pattern, with the mask for each wildcard. */
function maskSegments(raw: ByteString, canonical: string, rules: readonly SegmentRule[]): ByteString {
  if (rules.length === 0) return raw;
  const kept = new Set(splitTarget(canonical).path.split('/'));
  const { path } = splitTarget(raw);
  const shown = path.split('/').map((segment) => {
    if (kept.has(normalizeEscapes(segment))) return segment;
    // The rules saw it after spaces at the URL's end and a session id had gone.
    const forms = [segment, trimAscii(segment), segment.replace(SESSION_IDS, '')];
    const rule = rules.find(({ matches }) => forms.some(matches));
    return rule ? toBytes(rule.pattern).replaceAll('*', MASK) : segment;
  });
  return shown.join('/') + raw.slice(path.length);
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
