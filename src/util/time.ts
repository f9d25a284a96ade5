// The clock, units of time, and time zones.
import { rememberTexts } from './memoize.js';

/** The time of day, for what depends on it: windows of the clock, spans back from now, and a file's age. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Calls back once, after this many milliseconds. It returns a function that cancels the call. */
  after(milliseconds: number, callback: () => void): () => void;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => Date.now(),
  after(milliseconds, callback) {
    const timer = setTimeout(callback, milliseconds);
    return () => clearTimeout(timer);
  },
};

// A local time is written here as a number too: the milliseconds since 1970 at which a clock in UTC would show it.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const OFFSET = /^(?:GMT)?([+-])([01]\d|2[0-3]):([0-5]\d)(?::\d\d)?$/;

export const floorTo = (time: number, unit: number): number => Math.floor(time / unit) * unit;

/** From a text such as `+05:30`. Seconds, which some zones had a century ago, are dropped. */
export function offsetIn(text: string): number | undefined {
  const [, sign, hours, minutes] = OFFSET.exec(text) ?? [];
  return sign === undefined ? undefined : Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
}

export const offsetText = (offset: number): string =>
  (offset < 0 ? '-' : '+') + new Date(Math.abs(offset)).toISOString().slice(11, 16);

/** A zone of the IANA database, a fixed offset, or without a name UTC. It throws a RangeError at any other name. */
export class TimeZone {
  /** Undefined for UTC, by whichever name it was given. */
  readonly name: string | undefined;
  private readonly fixed: number;
  private readonly format: Intl.DateTimeFormat | undefined;

  constructor(name?: string) {
    const fixed = name === undefined ? 0 : /^[+-]/.test(name) ? offsetIn(name) : undefined;
    this.fixed = fixed ?? 0;
    if (fixed === undefined)
      this.format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset', year: 'numeric' });
    this.name = fixed === 0 || this.format?.resolvedOptions().timeZone === 'UTC' ? undefined : name;
  }

  offsetAt(time: number): number {
    const text = this.format?.format(time);
    return text === undefined ? this.fixed : (offsetIn(text.slice(text.indexOf('GMT'))) ?? 0);
  }

  /** The first moment at which the zone's clocks show a local time. One that they skip is moved on by the skip. */
  momentOf(local: number): number {
    const [before = 0, after = 0] = [local - DAY, local + DAY].map((time) => local - this.offsetAt(time));
    const isShownAt = (time: number) => time + this.offsetAt(time) === local;
    return isShownAt(before) || !isShownAt(after) ? before : after;
  }
}

/** Null where no zone has this name. */
export const zoneNamed = rememberTexts((name): TimeZone | null => {
  try {
    return new TimeZone(name);
  } catch {
    return null;
  }
});
