import { detach } from '../base/detach.js';
import { hashOf } from '../base/hash.js';
import { decodeEscapes, normalizeEscapes } from '../uri/percent.js';
import { pairName, splitTarget } from '../uri/split.js';
import { endsInAcl } from './akamai-token.js';
import { comparableName } from './name-rules.js';
import { BUILT_IN } from './presets.js';
import { isContentName, isNoiseName, looksRandom } from './value-kinds.js';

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

const BUILT_IN_SECRETS = new Set(
  [
    ...Object.values(BUILT_IN.tokens).flat(),
    ...Object.values(BUILT_IN.signatures).map(({ marker }) => marker),
    'CMCD',
  ].map((name) => name.toLowerCase()),
);
const SECRET_NAME =
  /token|secret|sess|signature|hmac|credential|passw|bearer|nonce|ticket|jwt|csrf|xsrf|assertion|saml|auth(?!or(?!iz))|(?:^|[^a-z])(?:sig|sign|sid|pwd|pass|otp|code|state|hash|policy|tok|tk)$|key_?(?:id)?$/;
/** `name=value` inside a path or inside another value. */
const INNER_PAIR = /(?<![\w.-])([\w.-]+)(=|%3d)[^/;]*/gi;
const INNER_NAME = /(?<![\w.-])([\w.-]+)(?:=|["']\s?:)/g;
/** ASP.NET's cookieless session, `/(S(…))/`. */
const SESSION_SEGMENT = /\/\((?:[AFS]\([\w-]+\))+\)/g;
const SECRET_LENGTH = 12;

export function isSecretName(rawName: string): boolean {
  const name = comparableName(rawName);
  return BUILT_IN_SECRETS.has(name) || SECRET_NAME.test(name);
}

/** As in a redirect to a signed URL, or a JSON value, at any depth of escaping. */
function wrapsSecret(value: string): boolean {
  const text = decodeEscapes(decodeEscapes(decodeEscapes(value)));
  return /\/\/[^/?#]*@/.test(text) || [...text.matchAll(INNER_NAME)].some(([, name = '']) => isSecretName(name));
}

/** A name can be a secret too, where a token is the whole pair. */
export function maskName(name: string): string {
  return wrapsSecret(name) || (name.length >= SECRET_LENGTH && /\d/.test(name) && looksRandom(name)) ? MASK : name;
}

function maskPair(pair: string, isHidden: (pair: string) => boolean, maskOf: MaskOf): string {
  const name = pairName(pair);
  const value = pair.slice(name.length + 1);
  if (value === '') return (maskName(name) === MASK ? maskOf(name, '') : name) + pair.slice(name.length);
  const comparable = comparableName(name);
  const isSuspect = isNoiseName(comparable) || (value.length >= SECRET_LENGTH && !isContentName(comparable));
  const isToken = value.startsWith('eyJ') || (isSuspect && looksRandom(value));
  if (maskName(name) === MASK) return `${MASK}=${maskOf(pair, '')}`;
  return `${name}=${isToken || isHidden(pair) || isSecretName(name) || wrapsSecret(value) ? maskOf(value, name) : value}`;
}

function maskPath(path: string, maskOf: MaskOf): string {
  return path
    .replace(/^([^/]*:\/\/)[^/]*@/, `$1${MASK}@`)
    .replace(SESSION_SEGMENT, (segment) => `/(${maskOf(segment, '')})`)
    .replace(INNER_PAIR, (pair, name: string, equals: string) =>
      isSecretName(name) || wrapsSecret(pair) || endsInAcl(normalizeEscapes(pair))
        ? name + equals + maskOf(pair, name)
        : pair,
    );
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
