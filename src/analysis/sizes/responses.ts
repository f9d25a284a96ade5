// What is known of the responses to one URL, and of how sizes vary in the log as a whole. sizes/ rests on one idea,
// DustBuster's (Bar-Yossef, Keidar and Schonfeld, 2007): two URLs of one resource get responses of the same size.
import type { ValueColumns } from '../../aggregate/columns.js';
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import type { Result } from '../../engine/result.js';

/** The responses to one URL that held the whole resource. */
export interface Responses {
  readonly count: number;
  readonly least: number;
  readonly greatest: number;
  /** One of 31 bits for each size. */
  readonly bits: number;
  /** The times of the first and the last request. They are infinite where the log has none. */
  readonly first: number;
  readonly last: number;
}

/** What the same URL, requested again, shows of the log as a whole. It is the control for every comparison. */
export interface Habits {
  readonly hasSizes: boolean;
  readonly hasCacheResults: boolean;
  /** How likely a second response is to differ from the first. */
  readonly variation: number;
  /** False only where enough URLs were requested again, and hardly any came both large and small. */
  readonly mayCompress: boolean;
  /** One and the same URL nearly always came in quite different sizes, so sizes that differ mean nothing. */
  readonly isErratic: boolean;
}

const NONE: Responses = { count: 0, least: 0, greatest: 0, bits: 0, first: 0, last: 0 };
const TOLERANCE = 0.002;
/** Beyond this, even a large file's difference is no mere header. */
const MAX_TOLERANCE_BYTES = 256;
/** Text shrinks at least this many times when it is compressed. */
const LEAST_COMPRESSION = 1.8;
const RARE = 0.03;
const NEARLY_ALWAYS = 0.9;
/** A page whose size changes by no greater ratio still shows what size it is. */
export const NARROW_SPREAD = 1.25;
const REPEATS_TO_KNOW_A_HABIT = 5;

export const isClose = (a: number, b: number): boolean =>
  Math.abs(a - b) <= Math.min(MAX_TOLERANCE_BYTES, Math.max(a, b) * TOLERANCE);

export const isSteady = ({ least, greatest }: Responses): boolean => isClose(least, greatest);

export function bitCount(bits: number): number {
  let count = 0;
  for (let left = bits; left !== 0; left &= left - 1) count++;
  return count;
}

export function responsesReader(columns: ValueColumns): (values: Float64Array) => Responses {
  const [at, timeAt] = [columns.indexOf('whole_responses'), columns.indexOf('first_seen')];
  return (values) =>
    at === 0 || values[at] === 0
      ? NONE
      : {
          count: values[at] as number,
          least: values[at + 1] as number,
          greatest: values[at + 2] as number,
          bits: values[at + 3] as number,
          first: values[timeAt] as number,
          last: values[timeAt + 1] as number,
        };
}

export function joinResponses(a: Responses, b: Responses): Responses {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  return {
    count: a.count + b.count,
    least: Math.min(a.least, b.least),
    greatest: Math.max(a.greatest, b.greatest),
    bits: a.bits | b.bits,
    first: Math.min(a.first, b.first),
    last: Math.max(a.last, b.last),
  };
}

/** Learns a log's habits. Call `see` once for each raw URL. */
class HabitWatcher {
  private readonly at: number;
  private hasSizes = false;
  private repeated = 0;
  private wide = 0;
  private compressed = 0;
  private weight = 0;
  private varyingWeight = 0;

  constructor(columns: ValueColumns) {
    this.at = columns.indexOf('whole_responses');
  }

  readonly see = ({ values }: Cursor): void => {
    const { at } = this;
    const count = values[at] as number;
    this.hasSizes ||= count > 0;
    if (count < 2) return;
    const [least, greatest] = [values[at + 1] as number, values[at + 2] as number];
    this.repeated++;
    if (greatest > least * NARROW_SPREAD) this.wide++;
    if (greatest >= least * LEAST_COMPRESSION) this.compressed++;
    // A URL with two responses shows the chance itself. One with many has had many chances to vary.
    this.weight += 1 / (count - 1);
    if (!isClose(least, greatest)) this.varyingWeight += 1 / (count - 1);
  };

  habits(): Omit<Habits, 'hasCacheResults'> {
    const { hasSizes, repeated, wide, compressed, weight, varyingWeight } = this;
    return {
      hasSizes,
      variation: weight > 0 ? varyingWeight / weight : 0,
      mayCompress: repeated < REPEATS_TO_KNOW_A_HABIT || compressed > repeated * RARE,
      isErratic: repeated >= REPEATS_TO_KNOW_A_HABIT && varyingWeight > weight * NEARLY_ALWAYS && wide > repeated / 2,
    };
  }
}

export async function habitsOf({
  allRows,
  rawUrlRows,
  space,
}: Pick<Result, 'allRows' | 'rawUrlRows' | 'space'>): Promise<Habits> {
  const rawRow = rawUrlRows();
  const watcher = new HabitWatcher(rawRow.columns);
  const keptSizes = rawRow.columns.indexOf('whole_responses') > 0;
  if (keptSizes) await eachRow(rawRow, watcher.see, space.signal);
  return { ...watcher.habits(), hasCacheResults: keptSizes && hasCacheResults(allRows()) };
}

function hasCacheResults(row: Cursor): boolean {
  const at = row.columns.indexOf('cache_hits');
  while (at > 0 && row.next()) if (row.values[at] || row.values[at + 1]) return true;
  return false;
}
