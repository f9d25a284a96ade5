// What Unicode 15.0 says of the characters in a host name (UTS 46). scripts/idna-table.js writes the table.
import table from './idna-table.json' with { type: 'json' };

type CharacterClass = Exclude<keyof typeof table, 'special'>;

const patterns = new Map<CharacterClass, RegExp>();
let specialMappings: ReadonlyMap<string, string> | undefined;

/** Whether any character of the text is of this class. A pattern is made on first use, as most runs need none. */
export function has(text: string, name: CharacterClass): boolean {
  let pattern = patterns.get(name);
  if (!pattern) {
    pattern = new RegExp(`[${table[name].replace(/ ?([\da-f]+)/g, '\\u{$1}')}]`, 'u');
    patterns.set(name, pattern);
  }
  return pattern.test(text);
}

/** Lower case and one spelling for each character. Undefined where a character may not stand in a name. */
export function mapCharacters(name: string): string | undefined {
  if (has(name, 'refused')) return undefined;
  return name.replace(/[A-Z]|[^\0-\x7f]/gu, mapCharacter).normalize('NFC');
}

function mapCharacter(character: string): string {
  if (has(character, 'ignored')) return '';
  specialMappings ??= new Map(table.special.split(' ').map(readMapping));
  // Unicode never changes these forms of a character that it has, so every runtime gives the same.
  return specialMappings.get(character) ?? character.normalize('NFKC').toLowerCase().normalize('NFKC');
}

function readMapping(codes: string): [from: string, to: string] {
  const [from = '', ...to] = codes.split(':').map((code) => String.fromCodePoint(Number.parseInt(code, 16)));
  return [from, to.join('')];
}
