import { MIB } from '../util/limits.js';
import type { ValueColumns } from './columns.js';
import { Cursor, copyKey, Sections, viewOf } from './cursor.js';

const DIGITS = 2048;
/** Below this, clearing the counters would cost more than the sort. */
const FEW_ITEMS = 32;

/** Sorts row numbers by a whole number of each row, highest first, and keeps the order of ties. `spare` is as long as `order`. */
function sortDescending(order: Uint32Array, spare: Uint32Array, numberOf: (row: number) => number): void {
  // Most rows have a small number, so one pass sorts those and gathers the others in front.
  const large = order.length < FEW_ITEMS ? order : order.subarray(0, sortByDigit(order, spare, numberOf, 0));
  if (large.length < FEW_ITEMS) large.set([...large].sort((a, b) => numberOf(b) - numberOf(a)));
  else {
    const highest = large.reduce((most, row) => Math.max(most, numberOf(row)), 0);
    for (let unit = 1; unit <= highest; unit *= DIGITS) sortByDigit(large, spare, numberOf, unit);
  }
}

/** One pass of a radix sort. With a unit of 0, the digit is the number itself, capped. It returns how many have the highest digit. */
function sortByDigit(order: Uint32Array, spare: Uint32Array, numberOf: (row: number) => number, unit: number): number {
  const [starts, digits] = [new Uint32Array(DIGITS), new Uint16Array(order.length)];
  countDigits(order, numberOf, unit, digits, starts);
  for (let digit = DIGITS - 1, start = 0; digit >= 0; digit--) {
    const rows = starts[digit] as number;
    starts[digit] = start;
    start += rows;
  }
  distribute(order, digits, starts, spare);
  order.set(spare.subarray(0, order.length));
  return starts[DIGITS - 1] as number;
}

// These loops are functions of their own so that V8 optimizes each once, and not again for every loop that follows it.
function countDigits(
  order: Uint32Array,
  numberOf: (row: number) => number,
  unit: number,
  digits: Uint16Array,
  counts: Uint32Array,
): void {
  for (let at = 0; at < order.length; at++) {
    // `&` cuts off the fraction, and keeps the low bits of a number of any size.
    const number = numberOf(order[at] as number);
    const digit = (unit === 0 ? Math.min(number, DIGITS - 1) : number / unit) & (DIGITS - 1);
    digits[at] = digit;
    (counts[digit] as number)++;
  }
}

function distribute(order: Uint32Array, digits: Uint16Array, starts: Uint32Array, to: Uint32Array): void {
  for (let at = 0; at < order.length; at++) to[(starts[digits[at] as number] as number)++] = order[at] as number;
}

const MAX_BYTES = 1024 * MIB;

/** Where a row's key is: which of the views, its start and its end. */
const PLACE_WORDS = 3;

/** Holds rows within a budget. A key is copied only if its bytes would not last; pages never written take no memory. */
export class RowBuffer {
  private readonly views: DataView[];
  private readonly values: Float64Array;
  private readonly places: Uint32Array;
  private readonly order: Uint32Array;
  private readonly maxRows: number;
  private readonly rowBytes: number;
  private readonly budget: number;
  private readonly spare: Uint32Array;
  private readonly sections: Sections;
  /** 1 for each row that starts a section. */
  private readonly sectionStarts: Uint8Array;
  private keyBytes = 0;
  private size = 0;

  constructor(
    private readonly columns: ValueColumns,
    budgetBytes: number,
    inputBytes: number,
    sectionLength: number,
  ) {
    this.budget = Math.min(budgetBytes, MAX_BYTES);
    // Its values, its place, `order` and `spare`, a byte of `sectionStarts`, and two for its digit while it is sorted.
    this.rowBytes = columns.width * 8 + (PLACE_WORDS + 2) * 4 + 3;
    this.maxRows = Math.ceil(Math.min(this.budget / this.rowBytes, inputBytes / columns.headBytes)) + 1;
    this.views = [viewOf(Buffer.allocUnsafeSlow(Math.min(this.budget, inputBytes)))];
    this.values = new Float64Array(this.maxRows * columns.width);
    this.places = new Uint32Array(this.maxRows * PLACE_WORDS);
    this.order = new Uint32Array(this.maxRows);
    this.spare = new Uint32Array(this.maxRows);
    this.sectionStarts = new Uint8Array(this.maxRows);
    this.sections = new Sections(sectionLength);
  }

  hasRoomFor(row: Cursor): boolean {
    return (
      this.size === 0 || this.keyBytes + row.keyEnd - row.keyStart + (this.size + 1) * this.rowBytes <= this.budget
    );
  }

  /** Rows must come in key order. */
  add(row: Cursor): void {
    const { views, values, places } = this;
    const { width } = this.columns;
    const index = this.size++;
    let { keyStart, keyEnd } = row;
    let view = 0;
    if (row.isLasting) {
      while (view < views.length && views[view] !== row.view) view++;
      views[view] = row.view;
    } else {
      if (keyEnd - keyStart > (views[0] as DataView).byteLength)
        views[0] = viewOf(Buffer.allocUnsafeSlow(keyEnd - keyStart));
      keyStart = this.keyBytes;
      keyEnd = this.keyBytes = copyKey(row, views[0] as DataView, keyStart);
    }
    places[index * PLACE_WORDS] = view;
    places[index * PLACE_WORDS + 1] = keyStart;
    places[index * PLACE_WORDS + 2] = keyEnd;
    for (let column = 0; column < width; column++) values[index * width + column] = row.values[column] as number;
    this.order[index] = index;
    this.sectionStarts[index] = Number(this.sections.startsAt(row));
  }

  /** The rows so far, each section by its value at this place, highest first. They are valid until more are added. */
  take(at: number): () => Cursor {
    const { columns, views, values, places, size } = this;
    const { width } = columns;
    const order = this.order.subarray(0, size);
    const starts = this.sectionStarts.subarray(0, size);
    for (let start = 0; start < size; ) {
      const next = starts.indexOf(1, start + 1);
      const end = next < 0 ? size : next;
      sortDescending(
        order.subarray(start, end),
        this.spare.subarray(start, end),
        (row) => values[row * width + at] || 0,
      );
      start = end;
    }
    this.keyBytes = this.size = 0;
    return () => new RowBufferCursor(columns, views, values, places, order);
  }
}

class RowBufferCursor extends Cursor {
  private step = 0;

  constructor(
    columns: ValueColumns,
    private readonly views: readonly DataView[],
    private readonly allValues: Float64Array,
    private readonly places: Uint32Array,
    private readonly order: Uint32Array,
  ) {
    super(columns);
  }

  next(): boolean {
    if (this.step === this.order.length) return false;
    const { values, places } = this;
    const index = this.order[this.step++] as number;
    this.view = this.views[places[index * PLACE_WORDS] as number] as DataView;
    this.keyStart = places[index * PLACE_WORDS + 1] as number;
    this.keyEnd = places[index * PLACE_WORDS + 2] as number;
    for (let column = 0; column < values.length; column++)
      values[column] = this.allValues[index * values.length + column] as number;
    return true;
  }
}
