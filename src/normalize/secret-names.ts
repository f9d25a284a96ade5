import { comparableName } from './name-rules.js';
import { BUILT_IN } from './presets.js';
import { eitherReading, wordSet } from './words.js';

const BUILT_IN_SECRETS = new Set(
  [
    ...Object.values(BUILT_IN.tokens).flat(),
    ...Object.values(BUILT_IN.signatures).map(({ marker }) => marker),
    'CMCD',
  ].map((name) => name.toLowerCase()),
);

/** These mean a secret wherever they stand in a word. */
const STEM =
  /token|secret|(?<!as|pos|ob)sess|signature|signed|hmac|credential|passw|passphrase|bearer|(?<!an)nonce|ticket|jwt|csrf|xsrf|assertion|saml|auth(?!or(?!i[sz]))|captcha|cookie|verifier|checksum/;
const FALSE_STEM = /(?:de|as|un|re)signed|secretar/g;
/** These do as a word or as its end, as in `accesscode`. */
const ENDING = /(?:sig|sign|code|key|pass|pwd|otp|hash|state|policy|digest|salt)$/;
/** These end too many other words, so only an owner may be run together with them. */
const SHORT =
  /^(?:access|api|app|client|user|login|url|my|php|js|sso|card|[sux])?(?:sid|tok|tkn?|pw|pin|mac|md|sha|creds?|jw[se]|sso|mfa|sas|cert|licen[cs]e|invite|challenge|secure|verify|verification)$/;
/** What may follow in the same word, as in `keyid` and `sigv4`. */
const TAIL = /(?:pairid|id|value|val|data|str|string|hex|param|v|s)$/;

/** What ends like a secret and is none, whether in one word or two. */
const PLAIN = new RegExp(
  `^(?:${[
    '(?:zip|post|postal|country|lang|language|locale|currency|region|state|area|city|airport|iata|iso|geo|colou?r|' +
      'product|item|category|store|status|error|response|source|bar|qr|short|time|en|de|uni|trans|byte|op)code',
    '(?:mon|don|tur|hoc|joc|whis|hot|sort)key',
    '(?:re|web)?(?:de|as|re|con|en|call|star)sign',
    '(?:by|com|over|under|sur|low|high)pass',
    '(?:(?:real)?e|inter|us)state',
    '(?:im|privacy|return)policy',
    'geohash',
    'sign(?:up|in|out)|key(?:word|board|frame|note)|code(?:page|name)|statename',
  ].join('|')})s?$`,
);

function hasSecretWord(words: readonly string[]): boolean {
  return words.some((word, at) => {
    if (STEM.test(word.replace(FALSE_STEM, ''))) return true;
    const [before = '', after = ''] = [words[at - 1], words[at + 1]];
    const forms = [word, word.replace(TAIL, '')];
    if (!forms.some((form) => ENDING.test(form) || SHORT.test(form))) return false;
    return ![...forms, before + word, word + after].some((form) => PLAIN.test(form));
  });
}

/** A token, session, signature or credential. In doubt, yes: `fooCode` is one, and `zipCode` is known not to be. */
export function isSecretName(name: string): boolean {
  return BUILT_IN_SECRETS.has(comparableName(name)) || eitherReading(name, hasSecretWord);
}

const PERSONAL_WORDS = wordSet(
  'email emailaddress phone phonenumber telephone tel msisdn ssn dob birthday birthdate dateofbirth passport iban',
  'cvv cvc creditcard cardnumber ccnumber accountnumber firstname lastname fullname surname username',
  'ip ipaddress clientip userip imei idfa gaid',
);

/** Named for something that tells who a person is. */
export function isPersonalName(name: string): boolean {
  return eitherReading(name, (words) =>
    [1, 2, 3].some((count) =>
      PERSONAL_WORDS.has(
        words
          .slice(-count)
          .join('')
          .replace(/^(?:user|customer)(?=.{5})/, ''),
      ),
    ),
  );
}
