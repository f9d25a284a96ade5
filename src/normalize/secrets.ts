import { normalizeEscapes } from '../uri/percent.js';
import { pairName, splitTarget } from '../uri/split.js';
import { detach } from '../util/detach.js';
import { hashOf } from '../util/hash.js';
import { rememberTexts } from '../util/remember-texts.js';
import { endsInAcl } from './akamai-token.js';
import { isPersonalName, isSecretName } from './secret-names.js';
import { holdsEmailAddress, isContentName, isNoiseName, looksRandom, looksSigned } from './value-kinds.js';
import { unescaped } from './words.js';

export { isSecretName };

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
