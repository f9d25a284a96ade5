// The preset's tokens and session ids that stand in a path.
import { pairName } from '../uri/split.js';
import { namedTokenStripper, stripNamelessTokens } from './akamai-token.js';
import { nameMatcher } from './name-rules.js';
import { BUILT_IN, type FamilyNames } from './presets.js';
import type { Rule, RuleList } from './rule.js';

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
  add('akamai', '', 'a token with no name', stripNamelessTokens);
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
