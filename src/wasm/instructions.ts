import type { ByteSet } from './byte-set.js';

interface Step {
  /** The program can match from here only if the next byte is one of these. */
  readonly first: ByteSet;
}

interface Leading extends Step {
  next: Instruction;
}

export interface Text extends Leading {
  readonly kind: 'text';
  readonly bytes: readonly number[];
}

/** As many bytes of a set as it can get, between its least and most. */
export interface Span extends Leading {
  readonly kind: 'span';
  readonly set: ByteSet;
  readonly least: number;
  readonly most: number;
  /** Fewer bytes may have to be tried. */
  readonly mayRetry: boolean;
}

/** Goes on if the next byte is in the set, and else to the other instruction. */
export interface Fork extends Leading {
  readonly kind: 'fork';
  readonly set: ByteSet;
  readonly other: Instruction;
  /** The other may match where going on has failed. */
  readonly mayRetry: boolean;
}

/** Notes the place in a word of FIELDS. */
interface Save extends Leading {
  readonly kind: 'save';
  readonly word: number;
}

/** Goes on if the program ahead matches here, or if it does not and that is what is wanted. */
export interface Look extends Leading {
  readonly kind: 'look';
  readonly ahead: Instruction;
  readonly isNegated: boolean;
}

/** At the line's start or end. After a cut, what has matched so far is not tried in another way. */
interface Mark extends Leading {
  readonly kind: 'start' | 'end' | 'cut';
}

interface Match extends Step {
  readonly kind: 'match';
}

/** A step of a program, with the steps that follow it. */
export type Instruction = Text | Span | Fork | Save | Look | Mark | Match;

const followersOf = (step: Instruction): Instruction[] =>
  step.kind === 'match' ? [] : step.kind === 'fork' ? [step.other, step.next] : [step.next];

/** With those that look ahead. */
export function countInstructions(start: Instruction): number {
  // A Set is walked in the order of its additions, those made meanwhile included.
  const all = new Set([start]);
  for (const step of all)
    for (const other of [...followersOf(step), ...(step.kind === 'look' ? [step.ahead] : [])]) all.add(other);
  return all.size;
}

/** Each comes before those that follow it, except where a loop leads back. Its `next` comes at once where it can. */
export function inOrder(start: Instruction): Instruction[] {
  const met = new Set<Instruction>();
  const finished: Instruction[] = [];
  const visit = (step: Instruction) => {
    if (met.has(step)) return;
    met.add(step);
    for (const follower of followersOf(step)) visit(follower);
    finished.push(step);
  };
  visit(start);
  return finished.reverse();
}
