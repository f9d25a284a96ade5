// Guesses from a parameter's name, as it was logged. They only ever inform advice and masking, never a count.
import { comparableName } from './name-rules.js';
import { eitherReading, wordSet, wordsOf } from './words.js';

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
const DOUBTFUL_TRACKER_WORDS = wordSet('ref refid refsrc referrer referer referral src source medium partner via');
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
  isSureTrackerName(name) || hasWordOf(name, DOUBTFUL_TRACKER_WORDS);

export const isCacheBusterName = (name: string): boolean =>
  /^_+t?$/.test(comparableName(name)) || matchesWords(name, CACHE_BUSTER);

/** Named like a tracker, cache buster, token or session, and hardly ever content. */
export const isNoiseName = (name: string): boolean =>
  isSureTrackerName(name) || isCacheBusterName(name) || matchesWords(name, PER_REQUEST);

/** Says when a signature holds. */
export const isExpiryName = (name: string): boolean =>
  eitherReading(name, (words) => EXPIRY.test(words.join('')) || words.includes('exp'));
