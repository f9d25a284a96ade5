// Comparing a million click ids tells no more than comparing a few thousand. So of a large log, the raw URLs of each
// common shape are thinned out, and those of a rare shape all stay. The same rows always give the same sample.
import type { Cursor } from '../../aggregate/cursor.js';
import { rawUrlStart } from '../../aggregate/raw-urls.js';
import { findByte, sharedLength } from '../../util/buffers.js';

/** A log with no more requests is not sampled. */
export const REQUESTS_COMPARED_IN_FULL = 250_000;
/** This many raw URLs of a shape stay, and then a share that falls as more come. */
const FIRST_OF_A_SHAPE = 500;
const MOST_OF_A_SHAPE_IN_A_ROW = 64;
/** Shapes with the same hash are thinned out as one. */
const SHAPES = 1 << 14;
const [QUESTION, AMPERSAND, EQUALS] = [0x3f, 0x26, 0x3d];

const mix = (hash: number, value: number) => Math.imul(hash ^ (hash >>> 15) ^ value, 0x85ebca6b);
/** All digits are alike here, and so are the letters of one case. */
const KIND_OF_BYTE = Uint8Array.from({ length: 256 }, (_, byte) =>
  String.fromCharCode(byte).replace(/\d/, '0').replace(/[a-z]/, 'a').replace(/[A-Z]/, 'A').charCodeAt(0),
);

/** The sum of the hashes of a query's names. It starts at a `?` or `&`. */
function sumOfNames(view: DataView, start: number, end: number): number {
  let sum = 0;
  for (let at = start + 1; at < end; at++) {
    let hash = 1;
    for (; at < end; at++) {
      const byte = view.getUint8(at);
      if (byte === EQUALS || byte === AMPERSAND) break;
      hash = mix(hash, byte);
    }
    sum = (sum + hash) | 0;
    at = findByte(view, at, end, AMPERSAND);
  }
  return sum;
}

/**
 * A raw URL's shape stands in for the rules that touch it, which take much longer to find: the names that it loses, how
 * its front first differs from its URL's, and the policy of that URL. It makes no strings.
 */
export class RawUrlSample {
  hasLeftOut = false;
  private readonly seen = new Float64Array(SHAPES);
  private readonly seenInRow = new Uint8Array(SHAPES);
  private readonly shapesInRow: number[] = [];
  /** The four figures below are those of the current row. */
  private knowsRow = false;
  private frontLength = 0;
  private policy = 0;
  private namesOfUrl = 0;
  /** From 0 to 1. One draw serves all shapes, so that the raw URLs which stay have others to be compared with. */
  private draw = 0;

  constructor(private readonly policyOf?: (row: Cursor) => number) {}

  /** Call it for each raw URL of a row, in key order, and then call `endRow`. */
  takes(rawRow: Cursor, row: Cursor): boolean {
    const start = rawUrlStart(rawRow, row);
    if (start === rawRow.keyEnd) return true;
    if (!this.knowsRow) this.readRow(row);

    const shape = this.shapeOf(rawRow, start, row);
    const inRow = this.seenInRow[shape] as number;
    if (inRow === 0) this.shapesInRow.push(shape);
    if (inRow < MOST_OF_A_SHAPE_IN_A_ROW) {
      this.seenInRow[shape] = inRow + 1;
      if (this.draw * (this.seen[shape] as number) < FIRST_OF_A_SHAPE) return true;
    }
    this.hasLeftOut = true;
    return false;
  }

  endRow(): void {
    const { seen, seenInRow, shapesInRow } = this;
    for (let shape = shapesInRow.pop(); shape !== undefined; shape = shapesInRow.pop()) {
      seen[shape] = (seen[shape] as number) + (seenInRow[shape] as number);
      seenInRow[shape] = 0;
    }
    this.knowsRow = false;
  }

  private readRow(row: Cursor): void {
    const { view, keyStart, keyEnd } = row;
    let hash = 0;
    for (let at = keyStart; at < keyEnd; at++) hash = mix(hash, view.getUint8(at));
    const mark = findByte(view, keyStart, keyEnd, QUESTION);
    this.knowsRow = true;
    this.frontLength = mark - keyStart;
    this.policy = mix(1, this.policyOf?.(row) ?? 0);
    this.namesOfUrl = sumOfNames(view, mark, keyEnd);
    this.draw = (mix(hash, 0) >>> 0) / 2 ** 32;
  }

  private shapeOf({ view, keyEnd: end }: Cursor, start: number, row: Cursor): number {
    const { frontLength } = this;
    const goesOnFromUrl = view.getUint8(start) === QUESTION || view.getUint8(start) === AMPERSAND;
    if (goesOnFromUrl) return this.shapeWith(sumOfNames(view, start, end), 0);
    const shared = sharedLength(row.view, row.keyStart, view, start, Math.min(frontLength, end - start));
    const mark = findByte(view, start + shared, end, QUESTION);
    const logged = start + shared < mark ? (KIND_OF_BYTE[view.getUint8(start + shared)] as number) : 0;
    const kept = shared < frontLength ? (KIND_OF_BYTE[row.view.getUint8(row.keyStart + shared)] as number) : 0;
    return this.shapeWith(sumOfNames(view, mark, end) - this.namesOfUrl, (logged << 8) | kept);
  }

  private shapeWith(lostNames: number, change: number): number {
    return (mix(this.policy + lostNames, change) >>> 8) % SHAPES;
  }
}
