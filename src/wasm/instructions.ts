// The instructions that program.ts compiles a regular expression to, and the sets of bytes that they test.

/** A bit for each byte. No line holds a line feed, so that stands for the line's end. */
export type ByteSet = bigint;

const setOf = (byte: number): ByteSet => 1n << BigInt(byte);

export const ALL_BYTES: ByteSet = setOf(256) - 1n;
export const LINE_END: ByteSet = setOf(0x0a);

const known = new Map<string, ByteSet>();

/** The bytes of a line that a character or class matches. JavaScript is asked, so that the two cannot differ. */
export function bytesMatching(source: string, flags: string): ByteSet {
  let set = known.get(`${flags}/${source}`);
  if (set === undefined) {
    const test = new RegExp(source, flags);
    set = 0n;
    for (let byte = 0; byte < 256; byte++) if (test.test(String.fromCharCode(byte))) set |= setOf(byte);
    known.set(`${flags}/${source}`, set);
  }
  return set & ~LINE_END;
}

export const onlyByteOf = (set: ByteSet): number | undefined =>
  set !== 0n && (set & (set - 1n)) === 0n ? set.toString(2).length - 1 : undefined;

/** Bytes in a row, which may go on from 255 to 0. */
export interface ByteRange {
  readonly first: number;
  readonly length: number;
}

const knownRanges = new Map<ByteSet, readonly ByteRange[]>();

export function rangesOf(set: ByteSet): readonly ByteRange[] {
  const ranges = knownRanges.get(set) ?? findRanges(set);
  knownRanges.set(set, ranges);
  return ranges;
}

function findRanges(set: ByteSet): ByteRange[] {
  const bits = [...set.toString(2).padStart(256, '0')].reverse().join('');
  const ranges = [...bits.matchAll(/1+/g)].map(({ 0: run, index }) => ({ first: index, length: run.length }));
  const [lowest, highest] = [ranges[0], ranges.at(-1)];
  if (!lowest || !highest || lowest === highest || !bits.startsWith('1') || !bits.endsWith('1')) return ranges;
  return [...ranges.slice(1, -1), { first: highest.first, length: highest.length + lowest.length }];
}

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
