// Compiles regular expressions for the kernel. It works from an expression's end to its start, so each step knows which
// bytes may follow it, and most never have to be tried twice.
import { createRequire } from 'node:module';
import type { AST } from '@eslint-community/regexpp';
import * as abi from '../../workers/kernel/abi.js';
import { ALL_BYTES, type ByteSet, bytesMatching, highFlagOf, LINE_END, onlyByteOf } from './byte-set.js';
import { assemble, type Instruction } from './instructions.js';

/** Regular expressions, with the flag `s`. Each starts where the one before it ended, and that one is not tried again. */
export type Sources = readonly string[];

const FLAGS = 's';
const MATCH: Instruction = { operation: abi.OP_MATCH, first: ALL_BYTES };
const MAX_TEXT_BYTES = 16;
const MAX_REPEATS = 16;
const REMEMBERED_PROGRAMS = 64;

class Unsupported extends Error {}

const programs = new Map<string, Buffer | undefined>();

/**
 * A group whose name is among `groups` is noted as the field of that number. Undefined where the kernel lacks something
 * that is used, such as a look back.
 */
export function compileProgram(sources: Sources, groups: readonly (string | undefined)[]): Buffer | undefined {
  const key = JSON.stringify([sources, groups]);
  if (programs.has(key)) return programs.get(key);
  if (programs.size === REMEMBERED_PROGRAMS) programs.clear();
  try {
    programs.set(key, assemble(new Compiler(groups).program(sources)));
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    programs.set(key, undefined);
  }
  return programs.get(key);
}

/** One that means the same with the flag `s`. */
export const sourceOf = ({ source, dotAll }: RegExp): string =>
  dotAll ? source : source.replace(/\\.|\[(?:\\.|[^\]\\])*\]|\./gs, (piece) => (piece === '.' ? '[^\\r]' : piece));

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/-]/g, '\\$&');

class Compiler {
  constructor(private readonly groups: readonly (string | undefined)[]) {}

  program(sources: Sources): Instruction {
    const { RegExpParser } = createRequire(import.meta.url)(
      '@eslint-community/regexpp',
    ) as typeof import('@eslint-community/regexpp');
    return sources.reduceRight((rest, source) => {
      const { alternatives } = new RegExpParser().parsePattern(source, 0, source.length, {});
      // A cut must not show what follows it, or the steps before it would look for a match that suits that.
      const cut = rest === MATCH ? MATCH : { operation: abi.OP_CUT, first: ALL_BYTES, next: rest };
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
    if (node.kind === 'start') return { operation: abi.OP_START, first: next.first, next };
    if (node.kind === 'end') return { operation: abi.OP_END, first: LINE_END, next };
    if (node.kind !== 'lookahead') throw new Unsupported();
    const other = this.anyOf(node.alternatives, MATCH);
    const first = node.negate ? next.first : next.first & other.first;
    return { operation: abi.OP_LOOK, flags: node.negate ? abi.NEGATED : 0, first, next, other };
  }

  private group(node: AST.CapturingGroup, next: Instruction): Instruction {
    const field = node.name === null ? -1 : this.groups.indexOf(node.name);
    if (field < 0) return this.anyOf(node.alternatives, next);
    for (let outer: AST.Node | null = node.parent; outer; outer = outer.parent)
      if (mayForgetGroups(outer)) throw new Unsupported();
    const save = (word: number, rest: Instruction) => ({
      operation: abi.OP_SAVE,
      least: word * 4,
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

function fork(next: Instruction, other: Instruction): Instruction {
  const flags =
    (highFlagOf(next.first) && abi.HAS_HIGH) |
    (next.first & other.first || highFlagOf(next.first) === abi.HIGH_UNSURE ? abi.MAY_RETRY : 0);
  return { operation: abi.OP_FORK, flags, set: next.first, first: next.first | other.first, next, other };
}

function span(set: ByteSet, least: number, most: number, next: Instruction): Instruction {
  if (most === 0) return next;
  const byte = least === 1 && most === 1 ? onlyByteOf(set) : undefined;
  if (byte !== undefined) {
    const joined = next.text && next.text.length < MAX_TEXT_BYTES ? next : { text: [], next };
    const text = [byte, ...(joined.text ?? [])];
    return { operation: abi.OP_TEXT, text, least: text.length, first: set, next: joined.next as Instruction };
  }
  const isSameFixedSpan = next.operation === abi.OP_SPAN && next.set === set && next.least && next.least === next.most;
  if (least === most && isSameFixedSpan)
    return span(set, least + (next.least ?? 0), most + (next.most ?? 0), next.next as Instruction);
  const mayGiveBack = least < most && (set & next.first) !== 0n && next.operation !== abi.OP_CUT && next !== MATCH;
  const flags = highFlagOf(set) | (mayGiveBack ? abi.MAY_RETRY : 0);
  return { operation: abi.OP_SPAN, flags, set, least, most, first: least > 0 ? set : set | next.first, next };
}

/** Passes in one step over the bytes at which what follows cannot start, and tries that at each of the others. */
function lazySpan(set: ByteSet, next: Instruction): Instruction {
  const passed = set & ~next.first;
  const loop: Instruction = {
    operation: abi.OP_SPAN,
    flags: highFlagOf(passed),
    set: passed,
    most: Number.POSITIVE_INFINITY,
    first: set | next.first,
  };
  loop.next = fork(next, span(set, 1, 1, loop));
  return loop;
}
