// A tally is made of parts: what was counted in one time range, by one shard. Parts of time ranges that do not overlap
// may hold the same inputs.
import type { Shard } from '../../sources/shard.js';
import { option } from '../../util/messages.js';

export interface TimeRange {
  /** Milliseconds since 1970, as in a job's selection. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

export interface Part extends TimeRange {
  /** Empty where the inputs were not shared out. A version 1 tally is one part, perhaps of several shards. */
  readonly shards: readonly Shard[];
}

/** An entry of an input ends in the number of its part. */
export const PART_BYTES = 3;

const timeText = (time: number) => new Date(time).toISOString().replace('.000Z', 'Z');

export function timeRangeText({ since, until }: TimeRange): string {
  const ends = [since !== undefined && `from ${timeText(since)}`, until !== undefined && `until ${timeText(until)}`];
  return ends.filter(Boolean).join(' ') || 'all time';
}

const isSameTimeRange = (a: TimeRange, b: TimeRange) => a.since === b.since && a.until === b.until;
const endsBefore = ({ until }: TimeRange, { since }: TimeRange) =>
  until !== undefined && since !== undefined && until <= since;

/** The parts of a tally that is being put together, each once. */
export class Parts {
  readonly all: Part[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly timeRanges: TimeRange[] = [];
  private readonly timeRangeOfPart: number[] = [];

  constructor(first: readonly Part[] = []) {
    for (const part of first) this.add(part);
  }

  /** Gives its number. */
  add(part: Part): number {
    const key = JSON.stringify([part.since, part.until, part.shards]);
    if (!this.numbers.has(key)) {
      this.numbers.set(key, this.all.push(part) - 1);
      const timeRange = this.timeRanges.findIndex((other) => isSameTimeRange(part, other));
      this.timeRangeOfPart.push(timeRange < 0 ? this.timeRanges.push(part) - 1 : timeRange);
    }
    return this.numbers.get(key) as number;
  }

  /** A time range that overlaps this one without being the same. Requests in both could not be taken out again. */
  clashWith(timeRange: TimeRange): TimeRange | undefined {
    return this.timeRanges.find(
      (other) => !(isSameTimeRange(timeRange, other) || endsBefore(timeRange, other) || endsBefore(other, timeRange)),
    );
  }

  /** A number that parts of one time range share. */
  timeRangeOf(part: number): number {
    return this.timeRangeOfPart[part] as number;
  }

  /** Different shards of one run cannot overlap, whatever their files hold. */
  areSiblings(first: number, second: number): boolean {
    const [a = [], b = []] = [this.all[first]?.shards, this.all[second]?.shards];
    return (
      a.length > 0 && b.length > 0 && a.every((own) => b.every(({ index, of }) => own.of === of && own.index !== index))
    );
  }

  /** In words, the first time range that lacks a shard. */
  missingShards(): string[] {
    const shardsOf = this.timeRanges.map((): Shard[] => []);
    for (const [part, { shards }] of this.all.entries()) shardsOf[this.timeRangeOf(part)]?.push(...shards);
    for (const [number, shards] of shardsOf.entries()) {
      const of = shards[0]?.of ?? 0;
      const present = new Set(shards.map(({ index }) => index));
      if (present.size === of || shards.some((shard) => shard.of !== of)) continue;
      let missing = 0;
      while (present.has(missing)) missing++;
      const when = this.timeRanges.length > 1 ? `${timeRangeText(this.timeRanges[number] as TimeRange)}, ` : '';
      return [`${when}this is ${present.size} of ${of} shards; ${missing}/${of} is the first that is missing`];
    }
    return [];
  }
}

/** In words, or undefined if all these parts are of this time range. */
export function timeRangeDifference(own: TimeRange, parts: readonly Part[]): string | undefined {
  const other = parts.find((part) => !isSameTimeRange(own, part));
  return (
    other && `${option('since')} and ${option('until')} give ${timeRangeText(own)} instead of ${timeRangeText(other)}`
  );
}
