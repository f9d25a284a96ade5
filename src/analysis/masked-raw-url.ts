import type { RuleBook } from '../normalize/rule-book.js';
import { MASK, type MaskOf, maskSecrets } from '../normalize/secrets.js';
import { type ByteString, toBytes, trimAscii } from '../uri/bytes.js';
import { escapeByte, normalizeEscapes } from '../uri/percent.js';
import { splitTarget } from '../uri/split.js';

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
