import { type Cursor, compareKeys } from '../aggregate/cursor.js';
import type { Result } from '../engine/result.js';
import type { RuleBook } from '../normalize/rule-book.js';
import { MASK, type MaskOf, maskSecrets } from '../normalize/secrets.js';
import { type ByteString, toBytes, trimAscii } from '../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../uri/percent.js';
import { splitTarget } from '../uri/split.js';
import { findByte } from '../util/buffers.js';
import type { Habits } from './sizes/responses.js';

/** A tally whose keys are canonical URLs, with no period before them. */
export type UrlRows = Pick<Result, 'allRows' | 'rawUrlRows' | 'columns' | 'space' | 'summary' | 'job'>;

/** Rows whose habits are known if they were watched while their raw URLs were added up. */
export type Watched<Rows> = Rows & { readonly habits?: Habits | undefined };

/** Longer URLs are left out of comparisons, which hold many at once. */
export const MAX_COMPARED_LENGTH = 8192;

const TAB = 0x09;

/** Looks up rows by their keys, which must be asked for in order. It makes no strings. */
export class RowFinder {
  private hasRow: boolean;

  constructor(private readonly rows: Cursor) {
    this.hasRow = rows.next();
  }

  /** The row whose key is that of `wanted`, up to its first tab. */
  find(wanted: Cursor): Cursor | undefined {
    const { view, keyStart, keyEnd } = wanted;
    const length = findByte(view, keyStart, keyEnd, TAB) - keyStart;
    for (const { rows } = this; this.hasRow; this.hasRow = rows.next()) {
      const ownLength = rows.keyEnd - rows.keyStart;
      const order = compareKeys(rows, wanted, Math.min(length, ownLength)) || ownLength - length;
      if (order >= 0) return order === 0 ? rows : undefined;
    }
    return undefined;
  }
}

/** A key in two parts, at its first tab. */
export function splitAtTab(key: string): [string, string] {
  const tab = key.indexOf('\t');
  return [key.slice(0, tab), key.slice(tab + 1)];
}

const SESSION_IDS = /;jsessionid=[^;]*/gi;

/** A URL as it was logged, in ASCII, with its secrets and every value that cleaning removed masked. */
export function maskedRawUrl(raw: ByteString, canonical: string, book: RuleBook, maskOf?: MaskOf): string {
  const kept = new Set(splitTarget(canonical).query?.split('&'));
  const isHidden = (pair: string) => !kept.has(normalizeEscapes(pair));
  const masked = maskSecrets(maskSegments(raw, canonical, book, maskOf), { isHidden, maskOf });
  return masked.replace(/[^ -~]/g, escapeByte);
}

/** Shows each segment that `stripSegments` dropped as its pattern, with a mask for each wildcard. */
function maskSegments(raw: ByteString, canonical: string, book: RuleBook, maskOf: MaskOf = () => MASK): ByteString {
  const rules = book.sections.flatMap(({ segments }) => segments);
  if (rules.length === 0) return raw;
  const kept = new Set(splitTarget(canonical).path.split('/'));
  const { path } = splitTarget(raw);
  const shown = path.split('/').map((segment) => {
    if (kept.has(normalizeEscapes(segment))) return segment;
    // The rules saw it after spaces at the URL's end and a session id had gone.
    const forms = [segment, trimAscii(segment), segment.replace(SESSION_IDS, '')];
    const rule = rules.find(({ matches }) => forms.some(matches));
    return rule ? toBytes(rule.pattern).replaceAll('*', maskOf(segment, rule.pattern)) : segment;
  });
  return shown.join('/') + raw.slice(path.length);
}
