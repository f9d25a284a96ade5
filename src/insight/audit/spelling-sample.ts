// Comparing a million click ids tells no more than comparing a few thousand. So of a large log, the spellings of each
// common shape are thinned out, and those of a rare shape all stay. The choice depends on nothing but the rows.
import { SPELLING_MARK_BYTE } from '../../../workers/kernel/abi.js';
import { type Cursor, copyKey, viewOf } from '../../tally/cursor.js';

/** A log with no more requests is not sampled. */
export const REQUESTS_COMPARED_IN_FULL = 250_000;
/** So many spellings of a shape stay, and then a share that falls as more come. */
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
    for (; at < end && view.getUint8(at) !== EQUALS && view.getUint8(at) !== AMPERSAND; at++)
      hash = mix(hash, view.getUint8(at));
    sum = (sum + hash) | 0;
    at = find(view, at, end, AMPERSAND);
  }
  return sum;
}

function find(view: DataView, start: number, end: number, byte: number): number {
  let at = start;
  while (at < end && view.getUint8(at) !== byte) at++;
  return at;
}

/** Of the first `most` bytes, how many are equal before any differ. */
function sharedLength(url: DataView, other: DataView, start: number, most: number): number {
  let at = 0;
  while (at + 4 <= most && url.getInt32(at, true) === other.getInt32(start + at, true)) at += 4;
  while (at < most && url.getUint8(at) === other.getUint8(start + at)) at++;
  return at;
}

/**
 * A spelling's shape stands in for the rules that touch it, which take much longer to find: the names that it loses, how
 * its front first differs from its URL's, and the policy of that URL. It makes no strings.
 */
export class SpellingSample {
  hasLeftOut = false;
  private readonly seen = new Float64Array(SHAPES);
  private readonly seenInRow = new Uint8Array(SHAPES);
  private readonly shapesInRow: number[] = [];
  /** The URL of the current row, with the mark after it. */
  private url = viewOf(Buffer.alloc(0));
  private length = 0;
  private frontLength = 0;
  private policy = 0;
  private namesOfUrl = 0;
  /** From 0 to 1. One draw serves all shapes, so that the spellings which stay have others to be compared with. */
  private draw = 0;

  constructor(private readonly policyOf?: (row: Cursor) => number) {}

  /** The rows must come in key order. */
  takes(row: Cursor): boolean {
    const { view, keyStart, keyEnd } = row;
    if (view.getUint8(keyEnd - 1) === SPELLING_MARK_BYTE) return true;
    const hasRoom = this.length > 0 && this.length <= keyEnd - keyStart;
    if (!hasRoom || sharedLength(this.url, view, keyStart, this.length) < this.length) this.startRow(row);

    const shape = this.shapeOf(view, keyStart + this.length, keyEnd);
    const inRow = this.seenInRow[shape] as number;
    if (inRow === 0) this.shapesInRow.push(shape);
    if (inRow < MOST_OF_A_SHAPE_IN_A_ROW) {
      this.seenInRow[shape] = inRow + 1;
      if (this.draw * (this.seen[shape] as number) < FIRST_OF_A_SHAPE) return true;
    }
    this.hasLeftOut = true;
    return false;
  }

  private startRow(row: Cursor): void {
    const { seen, seenInRow, shapesInRow } = this;
    for (let shape = shapesInRow.pop(); shape !== undefined; shape = shapesInRow.pop()) {
      seen[shape] = (seen[shape] as number) + (seenInRow[shape] as number);
      seenInRow[shape] = 0;
    }
    const room = row.keyEnd - row.keyStart;
    if (room > this.url.byteLength) this.url = viewOf(Buffer.allocUnsafeSlow(room * 2));
    const { url } = this;
    const mark = find(url, 0, copyKey(row, url, 0), SPELLING_MARK_BYTE);
    let hash = 0;
    for (let at = 0; at < mark; at++) hash = mix(hash, url.getUint8(at));
    this.length = mark + 1;
    this.frontLength = find(url, 0, mark, QUESTION);
    this.policy = mix(1, this.policyOf?.(row) ?? 0);
    this.namesOfUrl = sumOfNames(url, this.frontLength, mark);
    this.draw = (mix(hash, 0) >>> 0) / 2 ** 32;
  }

  private shapeOf(view: DataView, start: number, end: number): number {
    const { url, frontLength } = this;
    const shape = (lostNames: number, change: number) => (mix(this.policy + lostNames, change) >>> 8) % SHAPES;
    const goesOnFromUrl = view.getUint8(start) === QUESTION || view.getUint8(start) === AMPERSAND;
    if (goesOnFromUrl) return shape(sumOfNames(view, start, end), 0);
    const shared = sharedLength(url, view, start, Math.min(frontLength, end - start));
    const mark = find(view, start + shared, end, QUESTION);
    const logged = start + shared < mark ? (KIND_OF_BYTE[view.getUint8(start + shared)] as number) : 0;
    const kept = shared < frontLength ? (KIND_OF_BYTE[url.getUint8(shared)] as number) : 0;
    return shape(sumOfNames(view, mark, end) - this.namesOfUrl, (logged << 8) | kept);
  }
}
