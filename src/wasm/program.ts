// Compiles regular expressions for the kernel. It works from an expression's end to its start, so each step knows which
// bytes may follow it, and most never have to be tried twice.
import { createRequire } from 'node:module';
import type { AST } from '@eslint-community/regexpp';
import { rememberTexts } from '../util/memoize.js';
import type { ByteSet, Fork, Instruction, Span } from './instructions.js';
import { ALL_BYTES, bytesMatching, countInstructions, LINE_END, onlyByteOf } from './instructions.js';
import { compileModule, type Program } from './kernel.js';
import { translate } from './translate.js';

/**
 * Regular expressions, with the flag `s`. Each starts where the one before it ended, and that one is not tried again.
 */
export type Sources = readonly string[];

const FLAGS = 's';
const MATCH: Instruction = { kind: 'match', first: ALL_BYTES };
const MAX_INSTRUCTIONS = 2048;
const MAX_REPEATS = 16;
const REMEMBERED_PROGRAMS = 64;

class Unsupported extends Error {}

/**
 * A group whose name is among `groups` is noted as the field of that number. Undefined where the kernel lacks something
 * that is used, such as a look back.
 */
export function compileProgram(sources: Sources, groups: readonly (string | undefined)[]): Program | undefined {
  return programOf(JSON.stringify([sources, groups])) ?? undefined;
}

const programOf = rememberTexts(
  (key) => {
    const [sources, groups]: [Sources, (string | null)[]] = JSON.parse(key);
    try {
      const start = new Compiler(groups).program(sources);
      return countInstructions(start) > MAX_INSTRUCTIONS ? null : compileModule(translate(start));
    } catch (error) {
      if (error instanceof Unsupported) return null;
      throw error;
    }
  },
  { texts: REMEMBERED_PROGRAMS, length: Number.POSITIVE_INFINITY },
);

/** One that means the same with the flag `s`. */
export const sourceOf = ({ source, dotAll }: RegExp): string => (dotAll ? source : withoutDots(source));

const withoutDots = rememberTexts(
  (source) => source.replace(/\\.|\[(?:\\.|[^\]\\])*\]|\./gs, (piece) => (piece === '.' ? '[^\\r]' : piece)),
  { texts: REMEMBERED_PROGRAMS, length: 4096 },
);

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/-]/g, '\\$&');

class Compiler {
  constructor(private readonly groups: readonly (string | null)[]) {}

  program(sources: Sources): Instruction {
    const { RegExpParser } = createRequire(import.meta.url)(
      '@eslint-community/regexpp',
    ) as typeof import('@eslint-community/regexpp');
    return sources.reduceRight<Instruction>((rest, source) => {
      const { alternatives } = new RegExpParser().parsePattern(source, 0, source.length, {});
      // A cut must not show what follows it, or the steps before it would look for a match that suits that.
      const cut: Instruction = rest === MATCH ? MATCH : { kind: 'cut', first: ALL_BYTES, next: rest };
      return this.anyOf(alternatives, cut);
    }, MATCH);
  }

  private anyOf(alternatives: readonly AST.Alternative[], next: Instruction): Instruction {
    return alternatives
      .map(({ elements }) => elements.reduceRight((rest, element) => this.element(element, rest), next))
      .reduceRight((other, preferred) => fork(preferred, other));
  }

  private element(node: AST.Element, next: Instruction): Instruction {
    if (isOneByte(node)) return span(bytesMatching(node.raw, FLAGS), 1, 1, next);
    if (node.type === 'Quantifier') return this.repeated(node, next);
    if (node.type === 'Group' && !node.modifiers) return this.anyOf(node.alternatives, next);
    if (node.type === 'CapturingGroup') return this.group(node, next);
    if (node.type !== 'Assertion') throw new Unsupported();
    if (node.kind === 'start') return { kind: 'start', first: next.first, next };
    if (node.kind === 'end') return { kind: 'end', first: LINE_END, next };
    if (node.kind !== 'lookahead') throw new Unsupported();
    const ahead = this.anyOf(node.alternatives, MATCH);
    const first = node.negate ? next.first : next.first & ahead.first;
    return { kind: 'look', isNegated: node.negate, first, next, ahead };
  }

  private group(node: AST.CapturingGroup, next: Instruction): Instruction {
    const field = node.name === null ? -1 : this.groups.indexOf(node.name);
    if (field < 0) return this.anyOf(node.alternatives, next);
    for (let outer: AST.Node | null = node.parent; outer; outer = outer.parent)
      if (mayForgetGroups(outer)) throw new Unsupported();
    const save = (word: number, rest: Instruction): Instruction => ({
      kind: 'save',
      word,
      first: rest.first,
      next: rest,
    });
    return save(field * 2, this.anyOf(node.alternatives, save(field * 2 + 1, next)));
  }

  private repeated({ element, min, max, greedy }: AST.Quantifier, next: Instruction): Instruction {
    if (isOneByte(element)) {
      const set = bytesMatching(element.raw, FLAGS);
      if (greedy || min === max) return span(set, min, max, next);
      if (max === Number.POSITIVE_INFINITY) return span(set, min, min, lazySpan(set, next));
    }
    if (!greedy || mayBeEmpty(element) || (Number.isFinite(max) ? max : min) > MAX_REPEATS) throw new Unsupported();
    let rest = next;
    if (!Number.isFinite(max)) {
      // Only its first bytes are needed yet, and they do not depend on what follows.
      const loop = fork(this.element(element, MATCH), next);
      loop.next = this.element(element, loop);
      rest = loop;
    } else for (let count = min; count < max; count++) rest = fork(this.element(element, rest), next);
    for (let count = 0; count < min; count++) rest = this.element(element, rest);
    return rest;
  }
}

const isOneByte = ({ type }: AST.Node) => type === 'Character' || type === 'CharacterClass' || type === 'CharacterSet';

/** JavaScript clears a group in each round of a loop, and when a look ahead is left behind for another try. */
function mayForgetGroups(node: AST.Node): boolean {
  if (node.type === 'Quantifier') return node.max > 1;
  return (
    node.type === 'Assertion' &&
    (node.raw.startsWith('(?!') || node.parent.parent?.type !== 'Pattern' || node.parent.parent.raw !== node.raw)
  );
}

function mayBeEmpty(node: AST.Element): boolean {
  if (node.type === 'Quantifier') return node.min === 0 || mayBeEmpty(node.element);
  if (node.type !== 'Group' && node.type !== 'CapturingGroup') return !isOneByte(node);
  return node.alternatives.some(({ elements }) => elements.every(mayBeEmpty));
}

function fork(next: Instruction, other: Instruction): Fork {
  const mayRetry = (next.first & other.first) !== 0n;
  return { kind: 'fork', mayRetry, set: next.first, first: next.first | other.first, next, other };
}

function span(set: ByteSet, least: number, most: number, next: Instruction): Instruction {
  if (most === 0) return next;
  const byte = least === 1 && most === 1 ? onlyByteOf(set) : undefined;
  if (byte !== undefined) {
    const joined = next.kind === 'text' ? next : { bytes: [], next };
    return { kind: 'text', bytes: [byte, ...joined.bytes], first: set, next: joined.next };
  }
  if (least === most && next.kind === 'span' && next.set === set && next.least === next.most)
    return span(set, least + next.least, most + next.most, next.next);
  const mayRetry = least < most && (set & next.first) !== 0n && next.kind !== 'cut' && next !== MATCH;
  return { kind: 'span', mayRetry, set, least, most, first: least > 0 ? set : set | next.first, next };
}

/** Passes in one step over the bytes at which what follows cannot start, and tries that at each of the others. */
function lazySpan(set: ByteSet, next: Instruction): Instruction {
  const loop: Span = {
    kind: 'span',
    mayRetry: false,
    set: set & ~next.first,
    least: 0,
    most: Number.POSITIVE_INFINITY,
    first: set | next.first,
    next,
  };
  loop.next = fork(next, span(set, 1, 1, loop));
  return loop;
}
