import type { ByteString } from '../../uri/bytes.js';
import { LF } from '../../uri/bytes.js';
import { MAX_LINE_BYTES } from '../../util/limits.js';
import { bareLine } from './bare-line.js';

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
