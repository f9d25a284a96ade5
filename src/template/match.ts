// Matches a URI against a template: compiles the template into a graph of every text that it can expand to, finds the
// best way through it, and turns the captures into values.
import { toText } from '../uri/bytes.js';
import { ESCAPED_CHARACTER, escapeComponent, unescapeComponent, unescapeSome } from '../uri/escaping.js';
import { decodeEscapes, UNRESERVED } from '../uri/percent.js';
import { escapeLiteral, RESERVED_OR_NOT } from './expand.js';
import type { Expression, Operator, Token, Variable } from './syntax.js';

const NO_MATCH = -1;

export type MatchedValue = string | string[] | Record<string, string>;

const CHARACTER = new RegExp(`${ESCAPED_CHARACTER.source}|%[\\da-f]{2}|[^]`, 'gi');
const IS_UNRESERVED = new RegExp(`^[${UNRESERVED}]$`);
const IS_RESERVED_OR_NOT = new RegExp(`^[${RESERVED_OR_NOT}]$`);

/** Whether a character of the URI can come from a value. */
export type Alphabet = (character: string, allowsReserved: boolean) => boolean;

/** Only what expansion writes, so that expanding a match gives the URI back. */
export const STRICT: Alphabet = (character, allowsReserved) => {
  if (character.length === 1) return (allowsReserved ? IS_RESERVED_OR_NOT : IS_UNRESERVED).test(character);
  const decoded = toText(decodeEscapes(character));
  return allowsReserved || (decoded !== undefined && !IS_UNRESERVED.test(decoded));
};

/** A character is one as a value counts them, so all the escapes of one code point. Their letter case is ignored. */
const charactersOf = (text: string) => (text.match(CHARACTER) ?? []).map(comparable);
const comparable = (character: string) => (character.length > 1 ? character.toUpperCase() : character);

/** The captures of the best way through the graph, or undefined if there is none. */
export function bestPath(graph: Graph, uri: string, alphabet: Alphabet): [Capture, string][] | undefined {
  const written = uri.match(CHARACTER) ?? [];
  const characters = written.map(comparable);
  const allowed: Uint8Array[] = [];
  let lengths: number[] | undefined;
  const walkerOf = ({ text = '', span, capture }: Edge): Walker => {
    if (!span) return new TextWalker(characters, charactersOf(text));
    const reserved = capture?.operator.allowsReserved ?? false;
    allowed[Number(reserved)] ??= Uint8Array.from(characters.map((each) => Number(alphabet(each, reserved))));
    const countsDecoded = reserved && Number.isFinite(span.max);
    if (countsDecoded) lengths ??= decodedLengths(written);
    return new SpanWalker(allowed[Number(reserved)] as Uint8Array, span.max, countsDecoded ? lengths : undefined);
  };
  const found = bestCaptures(graph, characters.length, walkerOf);
  return found?.map(({ capture, start, end }) => [capture, written.slice(start, end).join('')]);
}

/** Where reserved characters pass unescaped, an escape is decoded only if expansion would write it again. */
function decode(text: string, allowsReserved: boolean): string {
  if (!allowsReserved) return unescapeComponent(text);
  return unescapeSome(text, (character, end) => {
    if (character === '%') return !/^[\da-f]{2}/i.test(text.slice(end, end + 2));
    return !IS_RESERVED_OR_NOT.test(character) && text.endsWith(escapeComponent(character), end);
  });
}

/** The length of the value up to each position, where an escape that is not decoded counts in full. */
function decodedLengths(characters: readonly string[]): number[] {
  const lengths = [0];
  characters.forEach((character, index) => {
    const after = character === '%25' ? characters.slice(index + 1, index + 3).join('') : '';
    const staysAsItIs = character.length === 1 || decode(character + after, true).startsWith(character);
    lengths.push((lengths[index] as number) + (staysAsItIs ? character.length : 1));
  });
  return lengths;
}

/** Each variable's value, once for each place that it stands in. Undefined where a map has a key twice. */
export function valuesOf(captures: readonly [Capture, string][]): [Variable, MatchedValue][] | undefined {
  const pieces = new Map<Variable, { isMap: boolean; texts: string[] }>();
  for (const [{ variable, operator, as }, text] of captures) {
    if (!pieces.has(variable)) pieces.set(variable, { isMap: as === 'key', texts: [] });
    pieces.get(variable)?.texts.push(decode(text, operator.allowsReserved));
  }
  const values: [Variable, MatchedValue][] = [];
  for (const [variable, { isMap, texts }] of pieces) {
    const pairs = texts.flatMap((key, index) =>
      isMap && index % 2 === 0 ? [[key, texts[index + 1] as string] as const] : [],
    );
    const map = Object.fromEntries(pairs);
    if (Object.keys(map).length < pairs.length) return undefined;
    values.push([variable, isMap ? map : texts.length === 1 && !variable.explodes ? (texts[0] as string) : texts]);
  }
  return values;
}

export const sameUri = (a: string, b: string): boolean => charactersOf(a).join('') === charactersOf(b).join('');

/** What a stretch of the URI is to a variable. */
interface Capture {
  readonly variable: Variable;
  readonly operator: Operator;
  readonly as: 'item' | 'key' | 'value';
}

interface Edge {
  readonly to: number;
  /** Text to match, maybe none; or else a span of characters that the capture's operator allows. */
  readonly text?: string;
  readonly span?: { readonly min: number; readonly max: number };
  readonly capture?: Capture;
  /** A match with more of this wins. */
  readonly reward?: number;
}

/**
 * Every text that a template can expand to, as paths from node 0 to the last node. An edge that leads back always
 * takes at least one character, so a matcher can fill in one position at a time. Earlier edges win ties.
 */
export class Graph {
  readonly edges: Edge[][] = [[]];

  constructor(tokens: readonly Token[]) {
    for (const token of tokens) {
      if (typeof token === 'string') this.append(this.last, { text: escapeLiteral(token) });
      else this.addExpression(token);
    }
  }

  private get last(): number {
    return this.edges.length - 1;
  }

  private node(): number {
    return this.edges.push([]) - 1;
  }

  private link(from: number, to: number, edge: Omit<Edge, 'to'> = { text: '' }): void {
    this.edges[from]?.push({ ...edge, to });
  }

  private append(from: number, edge: Omit<Edge, 'to'>): number {
    const to = this.node();
    this.link(from, to, edge);
    return to;
  }

  /** Two tracks run through an expression: one where no variable has appeared yet, and one where some have. */
  private addExpression({ operator, variables }: Expression): void {
    let none = this.last;
    let some: number | undefined;
    for (const variable of variables) {
      const start = this.node();
      this.link(none, start, { text: operator.first, reward: operator.first.length });
      if (some !== undefined) this.link(some, start, { text: operator.separator, reward: 1 });
      const end = this.addVariable(start, variable, operator);
      const nextSome = this.append(end, { text: '' });
      if (some !== undefined) this.link(some, nextSome);
      const nextNone = this.node();
      // Put first, so that a value that leaves no trace is absent, not empty.
      this.edges[none]?.unshift({ to: nextNone, text: '' });
      [none, some] = [nextNone, nextSome];
    }
    const end = this.append(none, { text: '' });
    if (some !== undefined) this.link(some, end);
  }

  private addVariable(start: number, variable: Variable, operator: Operator): number {
    const { name, explodes, maxLength } = variable;
    const { isNamed, separator } = operator;
    const item: Capture = { variable, operator, as: 'item' };
    if (!explodes) {
      const named = isNamed ? this.append(start, { text: name }) : start;
      const single = isNamed ? this.assignment(named, item, 2) : this.value(named, item, 2);
      if (maxLength) return single;
      const first = this.value(this.append(named, { text: isNamed ? '=' : '' }), item, 2);
      const more = this.append(first, { text: ',' });
      const several = this.value(more, item, 0);
      this.link(several, more, { text: ',' });
      return this.join([single, several]);
    }

    // A pair that bears the variable's own name is rewarded, so that another variable's map does not take it.
    const list = this.append(start, { text: '' });
    const listEnd = isNamed
      ? this.assignment(this.append(list, { text: name, reward: 1 }), item, 0)
      : this.value(list, item, 0);
    this.link(listEnd, list, { text: separator });
    const map = this.append(start, { text: '' });
    const key = this.append(map, { span: { min: 1, max: Number.POSITIVE_INFINITY }, capture: { ...item, as: 'key' } });
    const mapEnd = this.assignment(key, { ...item, as: 'value' }, 0);
    this.link(mapEnd, map, { text: separator });
    return this.join([listEnd, mapEnd]);
  }

  private join(ends: readonly number[]): number {
    const joined = this.node();
    for (const end of ends) this.link(end, joined);
    return joined;
  }

  private value(from: number, capture: Capture, reward: number, mayBeEmpty = true): number {
    const to = this.append(from, {
      span: { min: 1, max: capture.variable.maxLength ?? Number.POSITIVE_INFINITY },
      capture,
      reward,
    });
    if (mayBeEmpty) this.link(from, to, { text: '', capture });
    return to;
  }

  /** `=value`, or what the operator writes for an empty one. */
  private assignment(from: number, capture: Capture, reward: number): number {
    const { isNamed, ifEmpty } = capture.operator;
    const isBareIfEmpty = isNamed && ifEmpty === '';
    const end = this.value(this.append(from, { text: '=' }), capture, reward, !isBareIfEmpty);
    if (isBareIfEmpty) this.link(from, end, { text: '', capture });
    return end;
  }
}

interface Step {
  readonly capture: Capture | undefined;
  readonly to: number;
  readonly reward: number;
  readonly walker: Walker;
}

interface Taken {
  readonly capture: Capture;
  readonly start: number;
  readonly end: number;
}

/**
 * The captures on the way through the graph that fills the most variables, the earlier ones greedily, or undefined if
 * there is no way. It scores every node at every position once, from the end backwards, so its time is linear in the
 * length of the text. Only the last few scores are kept.
 */
function bestCaptures(graph: Graph, length: number, walkerOf: (edge: Edge) => Walker): Taken[] | undefined {
  const steps = graph.edges.map((edges) =>
    edges.map(
      (edge): Step => ({ capture: edge.capture, to: edge.to, reward: edge.reward ?? 0, walker: walkerOf(edge) }),
    ),
  );
  const nodes = steps.length;
  const farthest = steps.flat().reduce((most, { walker }) => Math.max(most, walker.reach), 1);
  // The scores of a position lie in the row that its low bits number.
  const rowMask = 2 ** Math.ceil(Math.log2(farthest + 1)) - 1;
  const scores = new Int32Array((rowMask + 1) * nodes).fill(NO_MATCH);
  const choices = new Uint8Array((length + 1) * nodes);

  for (let position = length; position >= 0; position--) {
    for (let node = nodes - 1; node >= 0; node--) {
      const own = steps[node] as Step[];
      let best = node === nodes - 1 && position === length ? 0 : NO_MATCH;
      for (let index = 0; index < own.length; index++) {
        const { to, reward, walker } = own[index] as Step;
        const rest = walker.walk(position, scores[((position + walker.reach) & rowMask) * nodes + to] as number);
        if (rest === NO_MATCH || rest + reward <= best) continue;
        best = rest + reward;
        if (index > 0) choices[position * nodes + node] = index;
      }
      scores[(position & rowMask) * nodes + node] = best;
    }
  }
  if (scores[0] === NO_MATCH) return undefined;

  const taken: Taken[] = [];
  for (let [node, start] = [0, 0]; node < nodes - 1 || start < length; ) {
    const { capture, to, walker } = (steps[node] as Step[])[choices[start * nodes + node] as number] as Step;
    const end = walker.endFrom(start);
    if (capture) taken.push({ capture, start, end });
    [node, start] = [to, end];
  }
  return taken;
}

/** Follows one edge from each position in turn, from the last to the first. */
interface Walker {
  /** How many characters ahead lies the score that `walk` needs. */
  readonly reach: number;
  /** Given that score of the node that the edge leads to, it gives the best that the edge gets to from here. */
  walk(position: number, scoreAhead: number): number;
  /** Where that is. */
  endFrom(position: number): number;
}

class TextWalker implements Walker {
  readonly reach: number;

  constructor(
    private readonly characters: readonly string[],
    private readonly wanted: readonly string[],
  ) {
    this.reach = wanted.length;
  }

  walk(position: number, scoreAhead: number): number {
    const { characters, wanted } = this;
    if (scoreAhead === NO_MATCH) return NO_MATCH;
    for (let index = 0; index < wanted.length; index++)
      if (characters[position + index] !== wanted[index]) return NO_MATCH;
    return scoreAhead;
  }

  endFrom(position: number): number {
    return position + this.reach;
  }
}

/** The best end of a span is a sliding maximum. */
class SpanWalker implements Walker {
  readonly reach = 1;
  private readonly bestEnds: Uint32Array;
  /** From `head` to `tail`: the ends that may yet be the best, and their scores, the farthest first. */
  private readonly ends: number[] = [];
  private readonly scores: number[] = [];
  private head = 0;
  private tail = 0;

  constructor(
    private readonly allowed: Uint8Array,
    private readonly maxLength: number,
    /** Of the value up to each position, where that is not the position itself. */
    private readonly lengths: readonly number[] | undefined,
  ) {
    this.bestEnds = new Uint32Array(allowed.length);
  }

  walk(position: number, scoreAhead: number): number {
    const { ends, scores } = this;
    if (position === this.allowed.length || !this.allowed[position]) this.head = this.tail = 0;
    else if (scoreAhead !== NO_MATCH) this.offer(position + 1, scoreAhead);
    while (this.head < this.tail && this.lengthTo(ends[this.head] as number) - this.lengthTo(position) > this.maxLength)
      this.head++;
    if (this.head === this.tail) return NO_MATCH;
    this.bestEnds[position] = ends[this.head] as number;
    return scores[this.head] as number;
  }

  endFrom(position: number): number {
    return this.bestEnds[position] as number;
  }

  /** Only a better score displaces a farther end, which makes spans greedy. */
  private offer(end: number, score: number): void {
    while (this.tail > this.head && (this.scores[this.tail - 1] as number) < score) this.tail--;
    // Without a limit, the farthest never falls out of reach.
    if (this.tail > this.head && this.maxLength === Number.POSITIVE_INFINITY) return;
    this.ends[this.tail] = end;
    this.scores[this.tail++] = score;
  }

  private lengthTo(position: number): number {
    return this.lengths ? (this.lengths[position] as number) : position;
  }
}
