// Finds the way through a graph that fills the most variables, the earlier ones greedily. It scores every node at every
// position once, from the end backwards, so its time is linear in the URI's length. Only the last few scores are kept.
import type { Capture, Edge, Graph } from './graph.js';

const NO_MATCH = -1;

/** Follows one edge from each position in turn, from the last to the first. */
export interface Walker {
  /** How many characters ahead lies the score that `walk` needs. */
  readonly reach: number;
  /** Given that score of the node that the edge leads to, it gives the best that the edge gets to from here. */
  walk(position: number, scoreAhead: number): number;
  /** Where that is. */
  endFrom(position: number): number;
}

export class TextWalker implements Walker {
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
export class SpanWalker implements Walker {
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

/** The captures on the best way through a text of this many characters, or undefined if there is no way. */
export function bestCaptures(graph: Graph, length: number, walkerOf: (edge: Edge) => Walker): Taken[] | undefined {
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
