// Masks the secrets and personal data in a URL before it is shown in a message, a report or advice. They are known by
// the name of their parameter or by the look of their value.
import { normalizeEscapes } from '../uri/percent.js';
import { pairName, splitTarget } from '../uri/split.js';
import { hashOf } from '../util/hash.js';
import { detach, rememberTexts } from '../util/memoize.js';
import { comparableName } from './name-patterns.js';
import { endsInAcl } from './path-tokens.js';
import { BUILT_IN } from './settings.js';
import {
  eitherReading,
  holdsEmailAddress,
  isContentName,
  isNoiseName,
  looksRandom,
  looksSigned,
  unescaped,
  wordSet,
} from './value-kinds.js';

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

/**
 * A token, session, signature or credential. An unclear name counts as one: `fooCode` is one, and `zipCode` is known
 * not to be.
 */
export function isSecretName(name: string): boolean {
  return BUILT_IN_SECRETS.has(comparableName(name)) || eitherReading(name, hasSecretWord);
}

const PERSONAL_WORDS = wordSet(
  'email emailaddress phone phonenumber telephone tel msisdn ssn dob birthday birthdate dateofbirth passport iban',
  'cvv cvc creditcard cardnumber ccnumber accountnumber firstname lastname fullname surname username',
  'ip ipaddress clientip userip imei idfa gaid',
);

/** Named for something that tells who a person is. */
function isPersonalName(name: string): boolean {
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

export const MASK = '***';

/** What to show in place of a secret. `name` is that of its parameter, if it has one. */
export type MaskOf = (secret: string, name: string) => string;

export interface Masking {
  /** Pairs of the query to mask, whatever they look like. */
  readonly isHidden?: ((pair: string) => boolean) | undefined;
  readonly maskOf?: MaskOf | undefined;
}

/** Masks that tell different secrets apart, and reveal nothing else: `***1` is the first value seen under a name. */
export function numberedMasks(): MaskOf {
  const byName = new Map<string, Map<number, number>>();
  return (secret, name) => {
    const numbers = byName.get(name) ?? new Map<number, number>();
    // Secrets can be long, so each is known by 52 bits of its hash.
    const digest = hashOf(secret, 1) * 2 ** 20 + (hashOf(secret, 2) >>> 12);
    if (!numbers.has(digest)) byName.set(detach(name), numbers.set(digest, numbers.size + 1));
    return MASK + numbers.get(digest);
  };
}

/** `name=value` inside a segment of a path. */
const INNER_PAIR = /(?<![\w.%[\]-])([\w.%[\]-]+?)(=|%3d)(.*)/is;
/** A name inside a value: in a nested URL, or in JSON. */
const INNER_NAME = /(?<![\w.[\]-])([\w.[\]-]+)(?:=|\\?["']\s?:)/g;
/** ASP.NET's cookieless session, `/(S(…))/`. */
const SESSION_SEGMENT = /\/\((?:[AFS]\([\w-]+\))+\)/g;
/** Base64 of JSON, and keys whose issuers mark them. */
const MARKED_TOKEN =
  /^(?:eyJ|(?:[sr]k_(?:live|test)_|gh[opsu]_|github_pat_|glpat-|xox[abp]-|AKIA|AIza|ya29\.)[\w-]{12})/;
/** Ids and file names are seldom joined with these, except for digests such as `sha256:…`. */
const TOKEN_SEPARATOR = /[|!*$]|(?<!sha\d{1,3}):/;
const SECRET_LENGTH = 12;

const isPrivateName = rememberTexts((name) => isSecretName(name) || isPersonalName(name));
/** One letter says too little about what its values are. */
const isIdName = rememberTexts((name) => isContentName(name) && !/^[xyz]$/i.test(name));
const isNamedLikeNoise = rememberTexts(isNoiseName);
const isSecretAnywhere = (text: string) => MARKED_TOKEN.test(text) || looksSigned(text) || holdsEmailAddress(text);

function isSecretValue(name: string, value: string): boolean {
  if (isPrivateName(name) || isSecretAnywhere(value)) return true;
  return (isNamedLikeNoise(name) || (value.length >= SECRET_LENGTH && !isIdName(name))) && looksRandom(value);
}

/** A random segment is most often an id, so it takes a second sign: `/token/…`, or a timestamp beside it. */
function isSecretSegment(segment: string, before = '', after = ''): boolean {
  if (isSecretAnywhere(segment)) return true;
  if (segment.length < SECRET_LENGTH || !looksRandom(segment)) return false;
  return (
    TOKEN_SEPARATOR.test(unescaped(segment)) ||
    (/^[a-z_-]{1,40}$/i.test(before) && (isSecretName(before) || /reset|confirm|activate|unsubscribe/i.test(before))) ||
    [before, after].some((beside) => /^\d{10,14}$/.test(beside) && looksSigned(`${beside}/${segment}`))
  );
}

/** As in a redirect to a signed URL, or a JSON value, at any depth of escaping. */
function wrapsSecret(value: string): boolean {
  const text = unescaped(value);
  if (!/[/=:]/.test(text)) return false;
  if (/\/\/[^/?#]*@/.test(text) || [...text.matchAll(INNER_NAME)].some(([, name = '']) => isPrivateName(name))) {
    return true;
  }
  if (!/[/=]/.test(text)) return false;
  return text.split(/[/?&;#]/).some((piece, at, pieces) => {
    const name = pairName(piece);
    if (name === piece) return isSecretSegment(piece, pieces[at - 1], pieces[at + 1]);
    return isSecretValue(name, piece.slice(name.length + 1));
  });
}

/** A name can be a secret too, where a token is the whole pair. */
export function maskName(name: string): string {
  const isRandom = name.length >= SECRET_LENGTH && /\d/.test(name) && looksRandom(name);
  return isRandom || isSecretAnywhere(name) || wrapsSecret(name) ? MASK : name;
}

function maskPair(pair: string, isHidden: (pair: string) => boolean, maskOf: MaskOf): string {
  const name = pairName(pair);
  const value = pair.slice(name.length + 1);
  if (value === '') return (maskName(name) === MASK ? maskOf(name, '') : name) + pair.slice(name.length);
  if (maskName(name) === MASK) return `${MASK}=${maskOf(pair, '')}`;
  return `${name}=${isHidden(pair) || isSecretValue(name, value) || wrapsSecret(value) ? maskOf(value, name) : value}`;
}

/** A segment, or one of its matrix parameters. */
function maskPiece(piece: string, before: string | undefined, after: string | undefined, maskOf: MaskOf): string {
  const found = INNER_PAIR.exec(piece);
  if (!found) return isSecretSegment(piece, before, after) || wrapsSecret(piece) ? maskOf(piece, '') : piece;
  const [pair, name = '', equals = '', value = ''] = found;
  const head = piece.slice(0, found.index);
  // What looks like a name can be the token itself, with base64's padding after it.
  if (isSecretSegment(head + name, before, after)) return maskOf(piece, '');
  const isSecret = isSecretValue(name, value) || wrapsSecret(pair) || endsInAcl(normalizeEscapes(pair));
  return isSecret ? head + name + equals + maskOf(pair, name) : piece;
}

function maskPath(target: string, maskOf: MaskOf): string {
  const [origin = ''] = /^[^/]*:\/\/[^/]*/.exec(target) ?? [];
  const path = target
    .slice(origin.length)
    .split('/')
    .map((segment, at, segments) =>
      segment
        .split(';')
        .map((piece) => maskPiece(piece, segments[at - 1], segments[at + 1], maskOf))
        .join(';'),
    )
    .join('/');
  return maskOrigin(origin, maskOf) + path.replace(SESSION_SEGMENT, (segment) => `/(${maskOf(segment, '')})`);
}

/** With no slash after the host, matrix parameters follow it directly. */
function maskOrigin(origin: string, maskOf: MaskOf): string {
  return origin
    .replace(/\/\/.*@/s, `//${MASK}@`)
    .replace(/(?<=;)[^;]+/g, (piece) => maskPiece(piece, undefined, undefined, maskOf));
}

/** A URL fit to pass on: userinfo, the fragment, and the values of tokens, signatures and session ids are masked. */
export function maskSecrets(url: string, { isHidden = () => false, maskOf = () => MASK }: Masking = {}): string {
  const { path, query, fragment } = splitTarget(url);
  const pairs = query?.split('&').map((pair) => maskPair(pair, isHidden, maskOf));
  return (
    maskPath(path, maskOf) +
    (pairs ? `?${pairs.join('&')}` : '') +
    (fragment === undefined ? '' : `#${fragment && maskOf(fragment, '#')}`)
  );
}

/** So much of a text is enough to mask the part of it that a message shows. */
export const MASKED_LENGTH = 4096;
const QUOTED_LENGTH = 60;

/** Every message quotes a log through this. It is masked before it is cut, since half a token looks like none. */
export function quotedFromLog(text: string): string {
  const masked = maskSecrets(text.slice(0, MASKED_LENGTH));
  return JSON.stringify(masked.length > QUOTED_LENGTH ? `${masked.slice(0, QUOTED_LENGTH)}…` : masked);
}
