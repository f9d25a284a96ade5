// International host names (UTS 46, as the WHATWG URL Standard uses it). The runtime's URL class would do this, but
// browsers and versions of Node disagree on thousands of names. This file gives the answers of Node 20 everywhere.
import { isAscii } from './bytes.js';
import { has, mapCharacters } from './idna-characters.js';
import { decodePunycode, encodePunycode } from './punycode.js';

/** Far above any real name. Punycode takes time quadratic in its length. */
export const MAX_NAME_LENGTH = 1024;

const PREFIX = 'xn--';
const FORBIDDEN = /[\0- #%/:<>?@[\\\]^|\x7f]/;
const ENDS_IN_NUMBER = /(?:^|\.)(?:\d+|0x[\da-f]*)\.?$/;
const JOINER = '\u200d';
const NON_JOINER = '\u200c';

/** The name in lower case and punycode. Undefined for what cannot be a name. */
export function nameToAscii(name: string): string | undefined {
  const mapped = name.length > MAX_NAME_LENGTH ? undefined : mapCharacters(name);
  if (!mapped || FORBIDDEN.test(mapped)) return undefined;
  const labels = mapped.split('.').map(labelToAscii);
  if (labels.includes(undefined)) return undefined;
  const ascii = labels.join('.');
  return ENDS_IN_NUMBER.test(ascii) ? asIpv4(ascii) : ascii;
}

/** The name as people read it. Undefined for what cannot be a name. */
export function nameToUnicode(name: string): string | undefined {
  const labels = nameToAscii(name)?.split('.');
  return labels
    ?.map((label) => (label.startsWith(PREFIX) ? decodePunycode(label.slice(PREFIX.length)) : label))
    .join('.');
}

function labelToAscii(label: string): string | undefined {
  if (label.startsWith(PREFIX)) {
    const decoded = decodePunycode(label.slice(PREFIX.length));
    return decoded && mapCharacters(decoded) === decoded && isValidLabel(decoded) ? label : undefined;
  }
  if (isAscii(label)) return label;
  return isValidLabel(label) ? PREFIX + encodePunycode(label) : undefined;
}

function isValidLabel(label: string): boolean {
  const characters = [...label];
  if (has(characters[0] ?? '', 'mark')) return false;
  const joiner = characters.findIndex((character) => character === JOINER || character === NON_JOINER);
  if (joiner >= 0) return isJoinerInPlace(characters, joiner);
  return !has(label, 'rightToLeft') || hasOneDirection(characters);
}

/** After RFC 5892 appendix A: a joiner is unseen, so it may stand only where it changes how letters are drawn. */
function isJoinerInPlace(characters: readonly string[], at: number): boolean {
  if (has(characters[at - 1] ?? '', 'virama')) return true;
  const [before, after] = [characters.slice(0, at).join(''), characters.slice(at + 1).join('')];
  return characters[at] === NON_JOINER && has(before, 'joinsNext') && has(after, 'joinsPrevious');
}

/** After RFC 5893 section 2, for a label with right-to-left characters. A left-to-right one may end in one of them. */
function hasOneDirection(characters: readonly string[]): boolean {
  const end = characters.findLastIndex((character) => !has(character, 'nonSpacing'));
  const [front, last = ''] = [characters.slice(0, end).join(''), characters[end]];
  if (has(characters[0] ?? '', 'leftToRight')) return !has(front, 'rightToLeft') && !has(front, 'noDirection');
  const whole = front + last;
  const mixesDigits = has(whole, 'arabicDigit') && has(whole, 'europeanDigit');
  return !has(whole, 'leftToRight') && !has(whole, 'noDirection') && !has(last, 'neutral') && !mixesDigits;
}

/** Up to four numbers, in decimal, octal or hexadecimal. The last fills the bytes that are left. */
function asIpv4(name: string): string | undefined {
  const numbers = name.replace(/\.$/, '').split('.').map(addressNumber);
  const last = numbers.pop() as number;
  const fits = numbers.length < 4 && numbers.every((number) => number < 256) && last < 256 ** (4 - numbers.length);
  return fits ? [0, 1, 2, 3].map((at) => numbers[at] ?? (last >>> (24 - 8 * at)) & 0xff).join('.') : undefined;
}

function addressNumber(text: string): number {
  if (/^0x[\da-f]*$/.test(text)) return Number.parseInt(`0${text.slice(2)}`, 16);
  if (/^0[0-7]*$/.test(text)) return Number.parseInt(text, 8);
  return /^[1-9]\d*$/.test(text) ? Number(text) : Number.NaN;
}
