// What is stripped from a path: the tokens that presets know, and the segments that a config names.
import { toBytes } from '../uri/bytes.js';
import { pairName } from '../uri/split.js';
import { UrltallyError } from '../util/errors.js';
import { comparableName, type Matcher, nameMatcher, wildcard } from './name-patterns.js';
import type { Rule, RuleList } from './rule.js';
import { BUILT_IN, type FamilyNames } from './settings.js';

/** The last segment of each of these tokens has this byte in it, as it is or escaped. */
export const PATH_TOKEN_SIGN = '=';

export const hasTokenSign = (path: string): boolean => path.includes(PATH_TOKEN_SIGN) || path.includes('%3D');

export interface PathToken {
  /** The name that `keep` knows it by. */
  readonly name: string;
  readonly group: string;
  /** Takes a path whose escapes are normalized. */
  readonly strip: (path: string) => string;
  readonly rule: Rule;
}

/** In the order in which they apply. A token with no name is last, since stripping another may complete it. */
export function compilePathTokens(groups: readonly string[], rules: RuleList): PathToken[] {
  const tokens: PathToken[] = [];
  const add = (group: string, name: string, shown: string, strip: PathToken['strip']) => {
    if (!groups.includes(group)) return;
    tokens.push({ name, group, strip, rule: rules.add(`strip ${shown} from the path`, `preset group ${group}`) });
  };
  for (const [group, names] of Object.entries(BUILT_IN.pathParameters)) {
    for (const name of names) add(group, name, `;${name}=`, remover(`;${name}=[^;/]*`));
  }
  for (const [group, names] of Object.entries(BUILT_IN.pathSegments)) {
    for (const name of names) {
      add(group, name, `/${name}=`, group === 'akamai' ? namedTokenStripper(name) : remover(`/${name}=[^/]*`));
    }
  }
  const { bunny } = BUILT_IN.signatures;
  if (bunny) add('bunny', bunny.marker, `/${bunny.marker}=`, familyStripper(bunny));
  add('akamai', '', 'a token with no name', (path) => dropTokens(path, STARTS_WITH_FIELD, isNamelessToken));
  return tokens;
}

function remover(source: string): PathToken['strip'] {
  const pattern = new RegExp(source, 'gi');
  return (path) => path.replace(pattern, '');
}

/**
 * Bunny's signer moves the URL's own parameters into the token's segment. They stay there, behind the marker's name
 * with no value, so that they cannot be taken for a folder's name.
 */
function familyStripper({ marker, with: others }: FamilyNames): PathToken['strip'] {
  const segments = new RegExp(`/${marker}=[^/]*`, 'gi');
  const isMember = nameMatcher([marker, ...others]);
  return (path) =>
    path.replace(segments, (segment) => {
      const pairs = segment.slice(1).split('&');
      const own = pairs.filter((pair) => pair !== '' && !isMember(pairName(pair).toLowerCase()));
      return own.length > 0 ? `/${marker}=&${own.join('&')}` : '';
    });
}

/** A pattern of `stripSegments`. It matches a segment as `strip` matches a name: whole, decoded, in any letter case. */
export interface SegmentRule {
  readonly pattern: string;
  /** The pattern as it is compared. */
  readonly comparable: string;
  readonly matches: Matcher;
  /** Every segment that it matches has PATH_TOKEN_SIGN in it, as the preset's tokens do. */
  readonly hasSign: boolean;
  readonly rule: Rule;
}

export function checkSegmentPattern(pattern: string): void {
  if (!/[/?#]/.test(pattern)) return;
  throw new UrltallyError(
    'INVALID_CONFIG',
    `"${pattern}" is not one path segment. Write it like mytoken=*, with no /, ? or #`,
  );
}

export function compileSegmentRule(pattern: string, rule: Rule): SegmentRule {
  const comparable = comparableName(toBytes(pattern));
  const matches = wildcard(comparable);
  return {
    pattern,
    comparable,
    matches: (segment) => segment !== '' && matches(comparableName(segment)),
    hasSign: comparable.includes(PATH_TOKEN_SIGN),
    rule,
  };
}

export function withoutSegments(path: string, { matches }: SegmentRule): string {
  const kept = path.split('/').filter((segment) => !matches(segment));
  return kept.join('/') || '/';
}

const SIGN = '(?:=|%3D)';
const FIRST_FIELD = `(?:ip|st|exp|acl|id|data)${SIGN}`;
const STARTS_WITH_FIELD = new RegExp(`^${FIRST_FIELD}`, 'i');
const HMAC = new RegExp(`~hmac${SIGN}`, 'i');
/** A `~` with no name after it is part of a value, as in `acl=/~me/*`. */
const BETWEEN_FIELDS = /~(?=[a-z]+=)/i;
const FIELD = /^(?:(?:st|exp)=\d+|(?:ip|id)=[^/]*|(?:acl|data)=.*)$/i;

const fieldsOf = (text: string) => text.replaceAll('%3D', '=').split(BETWEEN_FIELDS);

/** Whether a segment stops inside an `acl`, so that the token may go on after the slash. */
export function endsInAcl(segment: string): boolean {
  return !HMAC.test(segment) && /^(?:\w+=)?acl=/i.test(fieldsOf(segment).at(-1) ?? '');
}

/** With no name to go by, every field must be Akamai's. */
function isNamelessToken(text: string): boolean {
  const fields = fieldsOf(text);
  return (
    /^hmac=[\da-f]+$/i.test(fields.pop() ?? '') &&
    fields.every((field) => FIELD.test(field)) &&
    fields.some((field) => /^exp=/i.test(field))
  );
}

/** A second expiry means a second token, and what lies between the two is real path. */
const hasTwoExpiries = (text: string) => text.split(/exp(?:=|%3D)/i).length > 2;

/**
 * Drops each of Akamai's tokens, from its first segment to the one with its `hmac`, in one pass. A token is fields
 * joined by `~`, as in `exp=1~acl=/v/*~hmac=ab`. Signers do not escape the slashes in `acl`, so one token can span
 * several segments.
 */
function dropTokens(path: string, start: RegExp, isToken: (text: string) => boolean): string {
  if (!HMAC.test(path)) return path;
  const kept: string[] = [];
  /** The places in `kept` of tokens that have not met their `hmac` yet. */
  let open: number[] = [];
  for (const segment of path.split('/')) {
    const isStart = start.test(segment);
    if (HMAC.test(segment)) {
      if (isStart && isToken(segment)) continue;
      const first = open.pop() ?? kept.length;
      const text = [...kept.slice(first), segment].join('/');
      if (first < kept.length && !hasTwoExpiries(text) && isToken(text)) {
        kept.length = first;
        continue;
      }
      // No token reaches past an `hmac`.
      open = [];
    } else if (isStart && endsInAcl(segment)) {
      open.push(kept.length);
    }
    kept.push(segment);
  }
  return kept.join('/');
}

/** Strips `/name=…`. If the `=` is escaped, a field must follow to show that it is a token. */
function namedTokenStripper(name: string): (path: string) => string {
  const opening = `${name}(?:=|%3D${FIRST_FIELD})`;
  const start = new RegExp(`^${opening}`, 'i');
  const segments = new RegExp(`/${opening}[^/]*`, 'gi');
  return (path) => (path.search(segments) < 0 ? path : dropTokens(path, start, () => true).replace(segments, ''));
}
