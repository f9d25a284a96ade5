// A tally is made of parts: what was counted in one window of time, by one shard. Parts of windows that do not overlap
// may hold the same inputs.

import type { Shard } from '../sources/shard.js';
import { option } from '../util/option-names.js';

export interface Window {
  /** Milliseconds since 1970, as in a job's selection. */
  readonly since?: number | undefined;
  readonly until?: number | undefined;
}

export interface Part extends Window {
  /** Empty where the inputs were not shared out. A version 1 tally is one part, perhaps of several shards. */
  readonly shards: readonly Shard[];
}

/** An entry of an input ends in the number of its part. */
export const PART_BYTES = 3;

const timeText = (time: number) => new Date(time).toISOString().replace('.000Z', 'Z');

export function windowText({ since, until }: Window): string {
  const ends = [since !== undefined && `from ${timeText(since)}`, until !== undefined && `until ${timeText(until)}`];
  return ends.filter(Boolean).join(' ') || 'all time';
}

const isSameWindow = (a: Window, b: Window) => a.since === b.since && a.until === b.until;
const endsBefore = ({ until }: Window, { since }: Window) =>
  until !== undefined && since !== undefined && until <= since;

/** The parts of a tally that is being put together, each once. */
export class Parts {
  readonly all: Part[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly windows: Window[] = [];
  private readonly windowOfPart: number[] = [];

  constructor(first: readonly Part[] = []) {
    for (const part of first) this.add(part);
  }

  /** Gives its number. */
  add(part: Part): number {
    const key = JSON.stringify([part.since, part.until, part.shards]);
    if (!this.numbers.has(key)) {
      this.numbers.set(key, this.all.push(part) - 1);
      const window = this.windows.findIndex((other) => isSameWindow(part, other));
      this.windowOfPart.push(window < 0 ? this.windows.push(part) - 1 : window);
    }
    return this.numbers.get(key) as number;
  }

  /** A window that overlaps this one without being the same. Requests in both could not be taken out again. */
  clashWith(window: Window): Window | undefined {
    return this.windows.find(
      (other) => !(isSameWindow(window, other) || endsBefore(window, other) || endsBefore(other, window)),
    );
  }

  /** A number that parts of one window share. */
  windowOf(part: number): number {
    return this.windowOfPart[part] as number;
  }

  /** Different shards of one run cannot overlap, whatever their files hold. */
  areSiblings(first: number, second: number): boolean {
    const [a = [], b = []] = [this.all[first]?.shards, this.all[second]?.shards];
    return (
      a.length > 0 && b.length > 0 && a.every((own) => b.every(({ index, of }) => own.of === of && own.index !== index))
    );
  }

  /** In words, the first window that lacks a shard. */
  missingShards(): string[] {
    const shardsOf = this.windows.map((): Shard[] => []);
    for (const [part, { shards }] of this.all.entries()) shardsOf[this.windowOf(part)]?.push(...shards);
    for (const [number, shards] of shardsOf.entries()) {
      const of = shards[0]?.of ?? 0;
      const present = new Set(shards.map(({ index }) => index));
      if (present.size === of || shards.some((shard) => shard.of !== of)) continue;
      let missing = 0;
      while (present.has(missing)) missing++;
      const when = this.windows.length > 1 ? `${windowText(this.windows[number] as Window)}, ` : '';
      return [`${when}this is ${present.size} of ${of} shards; ${missing}/${of} is the first that is missing`];
    }
    return [];
  }
}

/** In words, or undefined if all these parts are of this window. */
export function windowDifference(own: Window, parts: readonly Part[]): string | undefined {
  const other = parts.find((part) => !isSameWindow(own, part));
  return other && `${option('since')} and ${option('until')} give ${windowText(own)} instead of ${windowText(other)}`;
}
