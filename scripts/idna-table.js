// Rewrites src/uri/idna-table.json, by asking Node 20 what it makes of each character in a host name.
import { writeFileSync } from 'node:fs';
import { domainToASCII, domainToUnicode } from 'node:url';

if (!process.version.startsWith('v20.')) throw new Error("Run this with Node 20: other versions' answers differ");

// Letters that combine with nothing, so that the character between them is seen as it is.
const [LATIN, HEBREW, ARABIC, ARABIC_DIGIT] = ['q', '\u05d0', '\u0628', '\u0663'];
const [NON_JOINER, JOINER] = ['\u200c', '\u200d'];
const passes = (...pieces) => domainToASCII(`${pieces.join('')}.example`) !== '';
const fold = (character) => character.normalize('NFKC').toLowerCase().normalize('NFKC');

/** Undefined for a character that no name may hold. */
function mappingOf(character) {
  // These pass only in some places, which idna.ts checks.
  if (character < '\x80' || [NON_JOINER, JOINER, '<', '>'].includes(fold(character))) return fold(character);
  const side = [LATIN, HEBREW].find((letter) => passes(letter, character, letter));
  return side && domainToUnicode(side + character + side).slice(1, -1);
}

const isRightToLeft = (character) => !passes(LATIN, character, LATIN);
const fitsRightToLeft = (character) => passes(HEBREW, character, HEBREW);
const CLASSES = {
  mark: (character) => !passes(character, LATIN) && !isRightToLeft(character),
  virama: (character) => passes(LATIN, character, JOINER),
  joinsNext: (character) => passes(character, NON_JOINER, ARABIC),
  joinsPrevious: (character) => passes(ARABIC, NON_JOINER, character),
  rightToLeft: isRightToLeft,
  leftToRight: (character) => !fitsRightToLeft(character) && passes(LATIN, character, HEBREW),
  noDirection: (character) => !fitsRightToLeft(character) && !passes(LATIN, character, HEBREW),
  neutral: (character) => fitsRightToLeft(character) && !passes(HEBREW, character),
  nonSpacing: (character) => passes(HEBREW, character) && !passes(HEBREW, '-', character),
  arabicDigit: (character) => fitsRightToLeft(character) && !passes(HEBREW, '1', character, HEBREW),
  europeanDigit: (character) => fitsRightToLeft(character) && !passes(HEBREW, ARABIC_DIGIT, character, HEBREW),
};

const hex = (character) => character.codePointAt(0).toString(16);

/** Such as `41-5a 7f`. A range may span characters that are not in the list, because nothing asks about those. */
function rangesOf(characters, isMember) {
  const ranges = [];
  let isOpen = false;
  for (const character of characters) {
    const belongs = isMember(character);
    if (belongs && isOpen) ranges.at(-1)[1] = character;
    else if (belongs) ranges.push([character]);
    isOpen = belongs;
  }
  return ranges.map((range) => range.map(hex).join('-')).join(' ');
}

const all = Array.from({ length: 0x110000 }, (_, code) => String.fromCodePoint(code));
const mappings = new Map(all.map((character) => [character, mappingOf(character)]));
const isSpecial = (character) => ![undefined, '', fold(character)].includes(mappings.get(character));
// Node ends or cuts a name at some characters, so they would seem to pass.
const valid = all.filter(
  (character) =>
    mappings.get(character) === character &&
    !/[\0- #./?\\]/.test(character) &&
    (passes(LATIN, character, LATIN) || fitsRightToLeft(character)),
);

const table = {
  refused: rangesOf(all, (character) => mappings.get(character) === undefined),
  ignored: rangesOf(all, (character) => mappings.get(character) === ''),
  special: all
    .filter(isSpecial)
    .map((character) => [character, ...mappings.get(character)].map(hex).join(':'))
    .join(' '),
  ...Object.fromEntries(Object.entries(CLASSES).map(([name, isMember]) => [name, rangesOf(valid, isMember)])),
};
writeFileSync(new URL('../src/uri/idna-table.json', import.meta.url), `${JSON.stringify(table, null, 2)}\n`);
