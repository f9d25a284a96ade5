import { type Matcher, wildcard } from './wildcard.js';

/** A gram is this many characters in a row, as one small number. Different ones may share a number. */
const GRAM_LENGTH = 4;
const withCharacter = (gram: number, code: number) => ((gram << 7) | (code & 0x7f)) & 0xfffffff;
/** Stands for both ends of a text, so that a gram can say where it is. */
const EDGE = '\n';
const EDGE_CODE = EDGE.charCodeAt(0);

interface Entry<Value> {
  readonly place: number;
  readonly matches: Matcher;
  readonly value: Value;
}

function gramsOf(text: string): number[] {
  const grams: number[] = [];
  for (let at = 0, gram = 0; at < text.length; at++) {
    gram = withCharacter(gram, text.charCodeAt(at));
    if (at >= GRAM_LENGTH - 1) grams.push(gram);
  }
  return grams;
}

/**
 * Finds the wildcard patterns that match a text without trying them all. Each is filed under the gram of it that the
 * fewest others have, and is tried only on texts with that gram.
 */
export class WildcardIndex<Value> {
  private readonly byGram = new Map<number, Entry<Value>[]>();
  private readonly withoutGram: Entry<Value>[] = [];

  constructor(patterns: readonly (readonly [pattern: string, value: Value])[]) {
    const gramsOfEach = patterns.map(([pattern]) => `${EDGE}${pattern}${EDGE}`.split('*').flatMap(gramsOf));
    const uses = new Map<number, number>();
    for (const grams of gramsOfEach) for (const gram of grams) uses.set(gram, (uses.get(gram) ?? 0) + 1);
    const rarer = (a: number, b: number) => ((uses.get(a) as number) < (uses.get(b) as number) ? a : b);

    for (const [place, [pattern, value]] of patterns.entries()) {
      const [entry, grams] = [{ place, matches: wildcard(pattern), value }, gramsOfEach[place] as number[]];
      const gram = grams.length > 0 ? grams.reduce(rarer) : undefined;
      if (gram === undefined) this.withoutGram.push(entry);
      else if (!this.byGram.get(gram)?.push(entry)) this.byGram.set(gram, [entry]);
    }
  }

  /** The values of the patterns that match, in the order in which they were given. */
  find(text: string): Value[] {
    const lists = [this.withoutGram];
    if (this.byGram.size > 0) {
      for (let at = 0, gram = EDGE_CODE; at <= text.length; at++) {
        gram = withCharacter(gram, at < text.length ? text.charCodeAt(at) : EDGE_CODE);
        const entries = this.byGram.get(gram);
        if (entries && !lists.includes(entries)) lists.push(entries);
      }
    }
    const found: Entry<Value>[] = [];
    for (const entries of lists) for (const entry of entries) if (entry.matches(text)) found.push(entry);
    return found.sort((a, b) => a.place - b.place).map(({ value }) => value);
  }
}
