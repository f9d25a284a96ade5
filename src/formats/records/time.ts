import { fromEpoch } from '../../../workers/kernel/formulas.js';
import type { TimeZone } from '../../base/time-zone.js';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const EPOCH = /^\d{9,19}(?:\.\d+)?$/;
const CLOCK = '(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d+))?)? ?(Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?';
const ISO_8601 = new RegExp(`^(\\d{4})[-/](\\d\\d)[-/](\\d\\d)(?:[T ]${CLOCK})?$`, 'i');
const COMMON_LOG = new RegExp(`^\\[?(\\d\\d?)/([a-z]{3})/(\\d{4})[: ]${CLOCK}\\]?$`, 'i');

/**
 * Milliseconds since 1970, from epoch seconds down to nanoseconds, ISO 8601, or the common log's form.
 * A time with no zone is in `zone`, or else UTC. Forms such as 01/02/2026 are not read: day and month would be a guess.
 */
export function parseTime(text: string, zone?: TimeZone): number | undefined {
  if (EPOCH.test(text)) return fromEpoch(Number(text));
  const iso = ISO_8601.exec(text);
  if (iso) return fromParts(Number(iso[1]), Number(iso[2]) - 1, Number(iso[3]), iso.slice(4), zone);
  const log = COMMON_LOG.exec(text);
  return log
    ? fromParts(Number(log[3]), MONTHS.indexOf(log[2]?.toLowerCase() ?? ''), Number(log[1]), log.slice(4), zone)
    : undefined;
}

function fromParts(
  year: number,
  month: number,
  day: number,
  clock: readonly (string | undefined)[],
  assumed: TimeZone | undefined,
): number | undefined {
  const [hour, minute, second] = clock.map((part) => Number(part ?? 0)) as [number, number, number];
  const [, , , fraction = '', zone = ''] = clock;
  const midnight = Date.UTC(year, month, day);
  if (new Date(midnight).getUTCMonth() !== month || hour > 24 || minute > 59 || second > 60) return undefined;
  const [, sign, zoneHours = 0, zoneMinutes = 0] = /^([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const time =
    midnight + ((hour * 60 + minute - offset) * 60 + second) * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
  return zone === '' && assumed ? assumed.momentOf(time) : time;
}
