// Guesses from the look of a name or a value what kind of thing it is, such as an id, a time or a token. The guesses
// inform only advice and masking, never a count.
import { decodeEscapes } from '../uri/percent.js';
import { comparableName } from './name-patterns.js';

/** Each redirect that wraps a URL escapes it once more. */
export const unescaped = (text: string): string => decodeEscapes(decodeEscapes(decodeEscapes(text)));

export const wordSet = (...lines: string[]): ReadonlySet<string> => new Set(lines.join(' ').split(' '));

/** In lower case. Anything but a letter parts words, and so does a capital: `X-apiKey[0]` is x, api, key. */
function wordsOf(text: string): string[] {
  return (unescaped(text).match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? []).map((word) => word.toLowerCase());
}

/** Names match in any letter case, so a capital may start a word (`urlSig`) or mean nothing (`sIG`). */
export function eitherReading(name: string, test: (words: readonly string[]) => boolean): boolean {
  return test(wordsOf(name)) || test(wordsOf(unescaped(name).toLowerCase()));
}

const SAME_SIZE = wordSet(
  'id ids uuid guid sku isbn asin ean gtin sort sortby sortkey sortorder order orderby dir direction asc desc',
  'color colour theme skin style variant v ver version rev revision lang language locale hl currency',
  'p page pg offset start end from to since until cursor index date year month day',
  'range bytes byterange chunk part segment seg fragment frag seq sequence frame',
  'tile tilerow tilecol tilematrix row col x y z zoom bbox lat lon lng latitude longitude rotate flip crop',
);
const OTHER_CONTENT = wordSet(
  'q query search s keyword keywords term w h width height size imwidth imheight impolicy imformat format fmt type',
  'filter category cat tag limit file filename path url u slug name title view tab feed flav quality bitrate',
  'product item article post story doc document video asset image img photo',
);
/** After other words, these say little: `redirect_to`, `session_start`, `request_id`. */
const ONLY_ALONE = wordSet('id ids uuid guid to from start end');

const TRACKER =
  /campaign|visitor|affiliat|click|track(?:ing|er|id)|clk?id$|^utm|^(?:itm|mtm|pk|piwik|matomo|ga|gad|mc|hsa|oly|vero|mkt|sms)(?: |$)|^(?:elq|hs(?:enc|mi|fp|sc|tc)|unique|trk)/;
const TRACKER_WORDS = wordSet(
  'cmp cmpid cmpgn icid ncid ocid mcid intcmp extcmp intcid aff affid trk trkid trkcampaign adid adgroup adgroupid adset',
  'gclsrc gbraid wbraid srsltid igshid mkwid spm',
);
const TRACKER_NAMES = /^(?:_gl|_kx|_branch_match_id|int_(?:content|term))$/;
/** As often content, as in `src=a.png` and `ref=main`. */
const AMBIGUOUS_TRACKER_WORDS = wordSet('ref refid refsrc referrer referer referral src source medium partner via');
const CACHE_BUSTER =
  /^(?:t ?s|cb|rnd|ord|rand(?:om)?(?:id|num|number|val|value)?)$|(?:^| |cache)bust|no ?cache|time ?stamp|cache ?(?:break|kill)|(?:^| )(?:rand|random|rnd)(?: |$)/;
const PER_REQUEST =
  /token|(?<!as|pos|ob)sess|nonce|correl|trace|^(?:sid|uid|sig|signature|hmac|track|req(?:uest)? ?id)$/;
const EXPIRY =
  /^(?:e|exp|et|st|se|nva|nvb|nbf|iat|ttl|policy|deadline|wstime|txtime|(?:start|end)time|x(?:amz|goog)date)$|expir|valid(?:to|from|until|till|before|after)|not(?:before|after)/;

const matchesWords = (name: string, pattern: RegExp) => eitherReading(name, (words) => pattern.test(words.join(' ')));
const hasWordOf = (name: string, set: ReadonlySet<string>) =>
  eitherReading(name, (words) => set.has(words.join('')) || words.some((word) => set.has(word)));

/** The whole name is one of the set, or its last word is, as in `sortDir` and `page_size`. */
function isNamedFor(name: string, set: ReadonlySet<string>): boolean {
  // One letter means something only as the whole name: `s2` and `_p` are anyone's guess.
  if (wordsOf(name).join('').length === 1) return set.has(comparableName(name));
  const last = wordsOf(name).at(-1) ?? '';
  const isTelling = last.length > 2 && !ONLY_ALONE.has(last) && !isTrackerName(name) && !isNoiseName(name);
  return (isTelling && set.has(last)) || eitherReading(name, (words) => set.has(words.join('')));
}

function isContentId(name: string): boolean {
  const whole = wordsOf(name).join('');
  const owner = whole.replace(/(?:uu|gu)?ids?$/, '');
  // `sid` and `uid` name a session and a user.
  return owner !== whole && !/^[su]id$/.test(whole) && (SAME_SIZE.has(owner) || OTHER_CONTENT.has(owner));
}

/** Its values often choose different content of the very same size, so equal sizes prove nothing. */
export const isSameSizeContentName = (name: string): boolean => isNamedFor(name, SAME_SIZE) || isContentId(name);

/** A name that usually chooses what is served: `page`, `productId`. */
export const isContentName = (name: string): boolean => isSameSizeContentName(name) || isNamedFor(name, OTHER_CONTENT);

const isSureTrackerName = (name: string) =>
  TRACKER_NAMES.test(comparableName(name)) || matchesWords(name, TRACKER) || hasWordOf(name, TRACKER_WORDS);

/** Named like a campaign tag, click id, referral or affiliate tag, or visitor id. */
export const isTrackerName = (name: string): boolean =>
  isSureTrackerName(name) || hasWordOf(name, AMBIGUOUS_TRACKER_WORDS);

export const isCacheBusterName = (name: string): boolean =>
  /^_+t?$/.test(comparableName(name)) || matchesWords(name, CACHE_BUSTER);

/** Named like a tracker, cache buster, token or session, and hardly ever content. */
export const isNoiseName = (name: string): boolean =>
  isSureTrackerName(name) || isCacheBusterName(name) || matchesWords(name, PER_REQUEST);

/** Says when a signature holds. */
export const isExpiryName = (name: string): boolean =>
  eitherReading(name, (words) => EXPIRY.test(words.join('')) || words.includes('exp'));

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

/** Random text that separators cut into pieces too short to classify alone. */
function areRandomTogether(parts: readonly string[]): boolean {
  const all = parts.join('');
  if (all.length >= 12 && isHex(all)) return true;
  const odd = parts.filter((part) => !PLAIN_PART.test(part) && !isCamelCase(part)).join(' ');
  return all.length >= SHORTEST && odd.length >= all.length / 2 && isMixed(all, countOf(odd, CHANGE));
}

/**
 * Hexadecimal, base64, a UUID, `Math.random()`, a long number or a token, in any number of parts; not words, slugs,
 * dates or file names.
 */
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
