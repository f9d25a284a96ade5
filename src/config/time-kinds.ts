// Kinds of value for moments, spans of time and time zones.

import { parseTime } from '../formats/records/time.js';
import { DAY, floorTo, HOUR, MINUTE, SECOND, TimeZone } from '../util/time-zone.js';
import { badValue, type Kind, readBy } from './kinds.js';

const UNITS: Record<string, number> = { ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const LEAST_SPAN_MS = 100;
const DAYS_BACK = new Map([
  ['today', 0],
  ['yesterday', 1],
]);

function spanIn(text: string): number | undefined {
  const [, number, unit = ''] = /^(\d{1,6}(?:\.\d+)?)(ms|[smhdw])$/.exec(text) ?? [];
  return number === undefined ? undefined : Math.round(Number(number) * (UNITS[unit] as number));
}

/** A moment as the user gave it, which may depend on the time zone and on the clock. */
export interface Moment {
  /** As milliseconds since 1970. */
  at(zone: TimeZone, now: number): number;
  /** It is a span back from now, so no two runs share it. */
  readonly isMoving?: boolean;
}

function readMoment(value: string | Date): Moment | undefined {
  if (value instanceof Date) return { at: () => value.getTime() };
  const days = DAYS_BACK.get(value.toLowerCase());
  if (days !== undefined)
    return { at: (zone, now) => zone.momentOf(floorTo(now + zone.offsetAt(now), DAY) - days * DAY) };
  const span = spanIn(value);
  if (span !== undefined) return { at: (_, now) => now - span, isMoving: true };
  if (parseTime(value) === undefined) return undefined;
  return { at: (zone) => parseTime(value, zone) as number };
}

export const moment: Kind<string | Date, Moment> = readBy(
  (z) => z.union([z.string(), z.date()], 'must be text or a valid Date'),
  (value, name) => {
    const read = readMoment(value);
    if (read) return read;
    const remedy = 'Give a time such as 2026-12-20, 2026-12-20T10:00:00Z, epoch seconds, today, yesterday, 24h or 7d';
    throw badValue(name, value, remedy);
  },
);

export const timeZone: Kind<string> = readBy(
  (z) => z.string(),
  (value, name) => {
    try {
      return new TimeZone(value).name ?? 'UTC';
    } catch {
      throw badValue(name, value, 'Give a name such as Europe/Berlin, or an offset such as +05:30');
    }
  },
);

/** As milliseconds. */
export const span: Kind<string, number> = readBy(
  (z) => z.custom<string>((value) => typeof value === 'string', "must be text with a unit, such as '10s'"),
  (value, name) => {
    const length = spanIn(value) ?? 0;
    if (length >= LEAST_SPAN_MS) return length;
    throw badValue(name, value, `Give a span of ${LEAST_SPAN_MS}ms or more, such as 10s, 5m or 1h`);
  },
);
