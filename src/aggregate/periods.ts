// Counted by period, a row's key starts with its period. That start has one length in a whole tally, and sorts by time:
//
//   month                2026-12
//   day                  2026-12-20
//   hour                 2026-12-20T09:00Z
//   hour in a time zone  2026-12-20T09:00Z+01:00, which is shown as 2026-12-20T10:00+01:00
//   minute               as an hour
import { floorTo, HOUR, MINUTE, offsetIn, offsetText, TimeZone } from '../util/time.js';

export const PERIOD_UNITS = ['minute', 'hour', 'day', 'month'] as const;

export interface Periods {
  /** `side` is for a comparison: a key starts with 0 before the moment `at`, and with 1 from then on. */
  readonly per: (typeof PERIOD_UNITS)[number] | 'side';
  readonly at?: number;
  /** Undefined for UTC. */
  readonly timezone?: string | undefined;
}

const CLOCK_LENGTH = '2026-12-20T09:00Z'.length;
const LENGTHS = {
  month: '2026-12'.length,
  day: '2026-12-20'.length,
  hour: CLOCK_LENGTH,
  minute: CLOCK_LENGTH,
  side: 1,
};
const REMEMBERED_MINUTES = 4096;

/** The length of the period in a key. */
export function periodLength(periods: Periods | undefined): number {
  if (!periods) return 0;
  return LENGTHS[periods.per] + (LENGTHS[periods.per] === CLOCK_LENGTH && periods.timezone ? '+01:00'.length : 0);
}

const toTheMinute = (time: number) => new Date(time).toISOString().slice(0, CLOCK_LENGTH - 1);

/** Gives a function from a time to the start of its key. A year of more than four digits has none. */
export function periodFinder({ per, timezone, at }: Periods): (time: number) => string | undefined {
  if (at !== undefined) return (time) => (time < at ? '0' : '1');
  const zone = new TimeZone(timezone);
  const periodOf = (time: number) => {
    const offset = zone.offsetAt(time);
    if (LENGTHS[per] < CLOCK_LENGTH) return toTheMinute(time + offset).slice(0, LENGTHS[per]);
    return `${toTheMinute(floorTo(time + offset, per === 'hour' ? HOUR : MINUTE) - offset)}Z${timezone ? offsetText(offset) : ''}`;
  };
  // Asking for a zone's offset is slow, and a period never changes within a minute.
  const byMinute = new Map<number, string | undefined>();
  return (time) => {
    const minute = Math.floor(time / MINUTE);
    const known = byMinute.get(minute);
    if (known !== undefined) return known;
    if (byMinute.size === REMEMBERED_MINUTES) byMinute.clear();
    const period = periodOf(minute * MINUTE);
    byMinute.set(minute, /^\d/.test(period) ? period : undefined);
    return byMinute.get(minute);
  };
}

/** The period that holds the moment this long before another's start. Days go by the calendar, so each has 24 hours. */
export function periodBefore({ per, timezone }: Periods, stored: string, span: number): string {
  const periodOf = periodFinder({ per, timezone: LENGTHS[per] === CLOCK_LENGTH ? timezone : undefined });
  return periodOf(Date.parse(stored.slice(0, CLOCK_LENGTH)) - span) ?? '';
}

/** A period as it is shown, from the start of a key. */
export function periodLabel(stored: string): string {
  const zone = stored.slice(CLOCK_LENGTH);
  if (zone === '') return stored;
  return toTheMinute(Date.parse(stored.slice(0, CLOCK_LENGTH)) + (offsetIn(zone) ?? 0)) + zone;
}
