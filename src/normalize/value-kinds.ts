import { unescaped, wordSet, wordsOf } from './words.js';

export * from './name-kinds.js';

/** Seconds to microseconds since 1970, between 2001 and 2065. */
export const looksLikeTime = (value: string): boolean => /^[12]\d{9}(?:\d{3}){0,2}(?:\.\d+)?$/.test(value);

/** Dates, times of day, coordinates and sizes: digits that a person can read. */
const MEASURE =
  /(?<![a-z\d])(?:(?:19|20)\d\d-[01]\d(?:-[0-3]\d(?:T[\d:.]{2,18}Z?)?)?|[0-3]?\d-[0-3]?\d-(?:19|20)\d\d|\d{8}T\d{4,6}Z?|(?<!\.)\d{1,3}\.\d+(?!\.)|\d{1,5}x\d{1,5})(?![a-z\d])/gi;
/** A number with its unit, or a word with its number: `1080p`, `h264`. */
const PLAIN_PART = /^(?:\d+[a-z]{0,4}|(?:[A-Z]?[a-z]+|[A-Z]+)\d{0,4})$/;
const CAMEL_WORD = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;
const CHANGE = /[a-z](?=[A-Z\d])|[A-Z](?=\d)|\d(?=[A-Za-z])/g;
const SHORTEST = 8;
/** No word is longer, and a piece of this length tells as much as the whole. */
const PART = /[A-Za-z\d]{1,256}/g;

const countOf = (text: string, pattern: RegExp) => text.match(pattern)?.length ?? 0;
const partsOf = (text: string): string[] => text.match(PART) ?? [];
const isHex = (text: string) => /^[\da-f]+$/i.test(text) && /\d/.test(text) && /[a-f]/i.test(text);
const isMixed = (text: string, changes: number) => changes >= Math.max(2, text.length / 8);
const isUnspeakable = (letters: string) =>
  /[^aeiouy\d]{6}/i.test(letters) && countOf(letters, /[aeiouy]/gi) < letters.length / 4;

/** As in `getUserById` and `iPhone15ProMax`. In random text, the runs of one case are short or have no vowel. */
function isCamelCase(part: string): boolean {
  if (!/[A-Z][a-z]{2}/.test(part) || /\d[a-z]/.test(part)) return false;
  const words = part.match(CAMEL_WORD) ?? [];
  const spoken = words.filter(
    (word) => /^.[a-z]{2}/.test(word) && /[aeiouy]/i.test(word) && !/[^aeiouy]{5}|q[^u]/i.test(word),
  );
  return spoken.join('').length >= part.length * 0.7 && words.length <= part.length / 2.8;
}

function isRandomPart(part: string): boolean {
  if (part.length < SHORTEST) return false;
  if (isHex(part) || (part.length >= 12 && isUnspeakable(part))) return true;
  return !isCamelCase(part) && isMixed(part, countOf(part, CHANGE));
}

/** Random text that separators cut into pieces too short to judge alone. */
function areRandomTogether(parts: readonly string[]): boolean {
  const all = parts.join('');
  if (all.length >= 12 && isHex(all)) return true;
  const odd = parts.filter((part) => !PLAIN_PART.test(part) && !isCamelCase(part)).join(' ');
  return all.length >= SHORTEST && odd.length >= all.length / 2 && isMixed(all, countOf(odd, CHANGE));
}

/** Hexadecimal, base64, a UUID, `Math.random()`, a long number or a token, in any number of parts; not words, slugs, dates or file names. */
export function looksRandom(value: string): boolean {
  const text = unescaped(value);
  if (text.length < SHORTEST) return false;
  if (/^(?:0\.\d{6,}|[\da-f]+)$/i.test(text) || looksSigned(text)) return true;
  const rest = text.replace(MEASURE, ' ');
  const isLongNumber = /^[A-Z]{0,3}[^A-Za-z]*$/.test(rest) && /\d{9}|\d{3}-\d{2,4}-\d{4}/.test(rest);
  const parts = partsOf(rest);
  return isLongNumber || parts.some(isRandomPart) || areRandomTogether(parts);
}

const SIGNING_FIELD = /(?<![a-z\d])(?:hmac|sig|signature|mac|hash|md5|token|acl)[=:]/i;
const LIMITING_FIELD = /(?<![a-z\d])(?:e|exp|expires?|expiry|st|t|ts|nva|nvb|ip|id|data|keyname)[=:]/i;
const JWT = /(?<![\w-])eyJ[\w-]{8,}\.[\w-]*\./;
const TIME = /(?<![a-z\d])(?:[12]\d{9}(?:\d{3})?|20\d{10}(?:\d\d)?)(?![a-z\d])/i;
const HEX_TIME = /(?<![a-z\d])[5-7][\da-f]{7}(?![a-z\d])/i;

/** A token with a structure: fields such as `exp` and `hmac` in one value, a JWT, or a timestamp with a long digest. */
export function looksSigned(value: string): boolean {
  const text = unescaped(value);
  if (JWT.test(text) || (SIGNING_FIELD.test(text) && (LIMITING_FIELD.test(text) || /~hmac=/i.test(text)))) return true;
  if (HEX_TIME.test(text) && /[\da-f]{32}/i.test(text)) return true;
  if (!TIME.test(text)) return false;
  // Base64 has separators of its own, so a digest may come in pieces.
  const digest = partsOf(text).filter((part) => part.length >= 4 && !PLAIN_PART.test(part) && !isCamelCase(part));
  return digest.join('').length >= 16 && areRandomTogether(digest);
}

/** `logo@2x.png` is a file. */
export const holdsEmailAddress = (value: string): boolean =>
  /[\w+-]@(?!\d(?:\.\d)?x\.|\d+\.\d)[a-z\d-]{1,63}(?:\.[a-z\d-]{1,63}){0,4}\.[a-z]{2}/i.test(unescaped(value));

/** Jargon that is seldom anything but marketing. */
const CAMPAIGN_WORDS = wordSet(
  'cpc ppc cpm retarget retargeting remarketing prospecting newsletter campaign promo affiliate adwords winback',
  'nonbrand lookalike eblast edm',
);
/** Everyday words, of which it takes two. */
const CAMPAIGN_HINTS = wordSet(
  'sale email em nl fb ig facebook instagram google bing twitter tiktok linkedin social paid organic display banner hero',
  'cta ad ads brand launch offer deal deals promotion discount blackfriday bfcm holiday weekly digest welcome drip sms',
  'push crm spring summer autumn fall winter',
);
/** A title has these, and a tag does not. */
const PROSE_WORDS = wordSet('a an the to for of in on and with how what why your is');

/** A tag such as `spring_sale_2026` or `fb_cpc_retarget`. */
export function looksLikeCampaign(value: string): boolean {
  const text = unescaped(value);
  if (text.length > 100 || /\/|\.[a-z]{2,4}\d?$/.test(text) || partsOf(text).some(isRandomPart)) return false;
  const words = wordsOf(text);
  if (words.length + Number(/\d/.test(text)) < 2 || words.some((word) => PROSE_WORDS.has(word))) return false;
  const hints = new Set(words.filter((word) => CAMPAIGN_HINTS.has(word)));
  return hints.size >= 2 || words.some((word) => CAMPAIGN_WORDS.has(word));
}

const ORDER_WORDS = wordSet(
  'asc desc ascending descending az za new newest latest recent old oldest date created updated modified',
  'name title alpha alphabetical price cheapest rating score rank relevance popular popularity best top featured size',
);

/** As `price_asc`. The same items in another order make a different page of the very same size. */
export const looksLikeSortOrder = (value: string): boolean =>
  value.length <= 40 && wordsOf(value).length > 0 && wordsOf(value).every((word) => ORDER_WORDS.has(word));
