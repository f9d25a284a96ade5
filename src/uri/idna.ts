// International host names (UTS 46). The runtime's URL class would convert them, but browsers and versions of Node
// disagree on thousands of names. In Node the build loads tr46 on first use; see scripts/build.js.
import { toASCII, toUnicode } from 'tr46';

/** Far above any real name. Punycode takes time quadratic in its length. */
export const MAX_NAME_LENGTH = 1024;

/** Directions are not checked: a name that mixes them cannot be registered, but its requests can still be counted. */
const OPTIONS = { checkJoiners: true };
const FORBIDDEN = /[\0- #%/:<>?@[\\\]^|\x7f]/;
const ENDS_IN_NUMBER = /(?:^|\.)(?:\d+|0x[\da-f]*)\.?$/;

/** The name in lower case and punycode. Undefined for what cannot be a name. */
export function nameToAscii(name: string): string | undefined {
  // Unicode 15.1 changed what the capital sharp s becomes, and saved tallies have the older form.
  const ascii = name.length > MAX_NAME_LENGTH ? undefined : toASCII(name.replaceAll('ẞ', 'ss'), OPTIONS);
  if (!ascii || FORBIDDEN.test(ascii)) return undefined;
  return ENDS_IN_NUMBER.test(ascii) ? asIpv4(ascii) : ascii;
}

/** The name as people read it. Undefined for what cannot be a name. */
export function nameToUnicode(name: string): string | undefined {
  const ascii = nameToAscii(name);
  const unicode = ascii === undefined ? undefined : toUnicode(ascii, { ...OPTIONS, checkBidi: true });
  // Mixed directions could make it look like another name.
  return unicode?.error === false ? unicode.domain : undefined;
}

function asIpv4(name: string): string | undefined {
  try {
    const { hostname } = new URL(`http://${name}`);
    return /^[\d.]+$/.test(hostname) ? hostname : undefined;
  } catch {
    return undefined;
  }
}
