import * as abi from '../../workers/kernel/abi.js';
import { byteSize, timeText, withCommas } from '../util/messages.js';

/** One of the numbers that a row shows. It is NaN or infinite where the row has none. */
export interface ShownColumn {
  readonly name: string;
  /** A time is in milliseconds since 1970. A duration is held in nanoseconds, and shown in milliseconds. */
  readonly type: 'count' | 'bytes' | 'time' | 'decimal' | 'duration';
  /** A decimal is held as a whole number of this many places, because only whole numbers add up and rank exactly. */
  readonly decimals?: number;
}

/** One of the numbers that a row holds beside its count. */
export interface Column extends ShownColumn {
  /** How the values of two requests become one. */
  readonly addsUp: keyof typeof ADDITIONS;
}

/** A column, and its place among a row's values. */
export interface PlacedColumn extends ShownColumn {
  readonly at: number;
}

/** Each way to add up: its number in the kernel, and the value that changes nothing. */
const ADDITIONS = {
  sum: { code: abi.SUM, neutral: 0 },
  least: { code: abi.LEAST, neutral: Number.POSITIVE_INFINITY },
  greatest: { code: abi.GREATEST, neutral: Number.NEGATIVE_INFINITY },
  union: { code: abi.UNION, neutral: 0 },
};

/** The values of a row: its count, and then one for each of these columns. */
export class ValueColumns {
  readonly width: number;
  /** For each value, the kernel's number for how it adds up. */
  readonly additions: Uint8Array;
  /** The values of a row with no requests. */
  readonly neutral: readonly number[];

  constructor(readonly afterCount: readonly Column[]) {
    const additions = [ADDITIONS.sum, ...afterCount.map(({ addsUp }) => ADDITIONS[addsUp])];
    this.width = additions.length;
    if (this.width > abi.MAX_VALUES) throw new RangeError(`a row holds at most ${abi.MAX_VALUES} values`);
    this.additions = Uint8Array.from(additions, ({ code }) => code);
    this.neutral = additions.map(({ neutral }) => neutral);
  }

  /** Where a column is among a row's values, or 0 when the rows lack it. A finished one wins over a state of its name. */
  indexOf(name: string): number {
    return this.afterCount.findLastIndex((column) => column.name === name) + 1;
  }

  /** The bytes of a record before its key: the key's length, then the values. */
  get headBytes(): number {
    return 4 + this.width * 8;
  }

  combine(total: Float64Array, more: Float64Array): void {
    for (let index = 0; index < this.width; index++) {
      const addition = this.additions[index];
      const a = total[index] as number;
      const b = more[index] as number;
      if (addition === abi.SUM) total[index] = a + b;
      else if (addition === abi.UNION) total[index] = a | b;
      else total[index] = addition === abi.LEAST ? Math.min(a, b) : Math.max(a, b);
    }
  }
}

export const hasFraction = ({ type }: ShownColumn): boolean => type === 'decimal' || type === 'duration';

/** The number that a row's value stands for. */
export const shownValue = ({ type, decimals = 0 }: ShownColumn, value: number): number =>
  value / 10 ** (type === 'duration' ? 6 : decimals);

export const decimalText = (column: ShownColumn, value: number): string =>
  column.type === 'duration' ? String(shownValue(column, value)) : shownValue(column, value).toFixed(column.decimals);

/** Three digits are all that a percentile has. */
function durationText(milliseconds: number): string {
  const [number, unit] = milliseconds < 999.5 ? [milliseconds, 'ms'] : [milliseconds / 1000, 's'];
  return `${number < 999.5 ? Number(number.toPrecision(3)) : withCommas(Math.round(number))} ${unit}`;
}

/** A value as people read it. It is empty where the row has none. */
export function valueText(column: ShownColumn, value: number): string {
  const { type } = column;
  if (!Number.isFinite(value)) return '';
  if (type === 'decimal') return decimalText(column, value);
  if (type === 'duration') return durationText(shownValue(column, value));
  return type === 'time' ? timeText(value) : type === 'bytes' ? byteSize(value) : withCommas(value);
}
