// A line without its ending, and the first lines of an input, which detection reads again and again.
import { type ByteString, LF } from '../../uri/bytes.js';
import { MAX_LINE_BYTES } from '../../util/limits.js';

const BYTE_ORDER_MARK = '\xef\xbb\xbf';

/**
 * A line without its carriage return and byte-order mark. Files that were joined have such a mark in the middle. A log that
 * was emptied while its writer kept its place starts with zeros.
 */
export function bareLine(line: ByteString): ByteString {
  const start = line.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0;
  if (line[0] === '\0') return bareLine(line.replace(/^\0+/, ''));
  return line.slice(start, line.endsWith('\r') ? -1 : undefined);
}

export const COLOUR_CODE = /\x1b\[[\d;]*[mK]/g;

export const withoutColour = (text: ByteString): ByteString => text.replace(COLOUR_CODE, '');

const NO_BYTES = Buffer.alloc(0);

/**
 * The whole lines at the start of an input, without line ends. They become strings only as far as they are read:
 * detection runs on each of thousands of small files, and mostly needs a few.
 */
export class FirstLines implements Iterable<ByteString> {
  private readonly lines: ByteString[] = [];
  private readonly starts = new Map<string, number>();
  private position = 0;

  constructor(private readonly bytes: Buffer = NO_BYTES) {}

  /** As if they were written one below the other and read again. */
  static of(lines: readonly ByteString[]): FirstLines {
    const first = new FirstLines();
    const cut = lines.some((line) => line.includes('\n')) ? lines.join('\n').split('\n') : lines;
    for (const line of cut) first.lines.push(line.length > MAX_LINE_BYTES ? '' : bareLine(line));
    return first;
  }

  at(index: number): ByteString | undefined {
    while (index >= this.lines.length) {
      const end = this.bytes.indexOf(LF, this.position);
      if (end < 0) return undefined;
      // An overlong line keeps its place, but shows nothing.
      this.lines.push(
        end - this.position > MAX_LINE_BYTES ? '' : bareLine(this.bytes.toString('latin1', this.position, end)),
      );
      this.position = end + 1;
    }
    return this.lines[index];
  }

  /** The index of the first line that passes, or -1. */
  findIndex(test: (line: ByteString) => boolean): number {
    for (let index = 0, line = this.at(0); line !== undefined; line = this.at(++index)) if (test(line)) return index;
    return -1;
  }

  indexOf(wanted: ByteString): number {
    for (let index = 0, line = this.at(0); line !== undefined; line = this.at(++index))
      if (line === wanted) return index;
    return -1;
  }

  some(test: (line: ByteString) => boolean): boolean {
    return this.findIndex(test) >= 0;
  }

  indexOfStart(text: string): number {
    let index = this.starts.get(text);
    if (index === undefined) {
      const mayBeThere = this.position === this.bytes.length || this.bytes.includes(text, 0, 'latin1');
      index = mayBeThere ? this.findIndex((line) => line.startsWith(text)) : -1;
      this.starts.set(text, index);
    }
    return index;
  }

  *from(start: number): Generator<ByteString> {
    for (let index = start, line = this.at(start); line !== undefined; line = this.at(++index)) yield line;
  }

  [Symbol.iterator](): Generator<ByteString> {
    return this.from(0);
  }
}

/** Undefined outside a detection. */
let kept: unknown[][] | undefined;

/**
 * Caches `work` while a detection runs, which reads the same lines to score each format and again in each trial. An
 * answer is found again only where the lines come in the same order, from the first: a Map would find more, but hashing
 * a line takes about as long as parsing it. `work` must be pure, and nobody may change an answer.
 */
export function onceALine<Answer>(work: (line: ByteString) => Answer): (line: ByteString) => Answer {
  const known: { line: ByteString; answer: Answer }[] = [];
  let next = 0;
  return (line) => {
    if (!kept) return work(line);
    if (known[next]?.line !== line) next = 0;
    let entry = known[next++];
    if (entry?.line !== line) {
      if (known.length === 0) kept.push(known);
      entry = { line, answer: work(line) };
      next = known.push(entry);
    }
    return entry.answer;
  };
}

/** The answers are let go at the end, so no input's lines outlive it. */
export function keepingLines<T>(detect: () => T): T {
  const outer = kept;
  kept = [];
  try {
    return detect();
  } finally {
    for (const known of kept) known.length = 0;
    kept = outer;
  }
}
