// Reads the time of a record.
import { fromEpoch } from '../../../workers/kernel/formulas.js';
import { trimAscii } from '../../uri/bytes.js';
import { rememberLast } from '../../util/memoize.js';
import type { TimeZone } from '../../util/time.js';
import type { Fields } from './layout.js';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const EPOCH = /^\d{9,19}(?:\.\d+)?$/;
const CLOCK = '(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d+))?)? ?(Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?';
const ISO_8601 = new RegExp(`^(\\d{4})[-/](\\d\\d)[-/](\\d\\d)(?:[T ]${CLOCK})?$`, 'i');
const COMMON_LOG = new RegExp(`^\\[?(\\d\\d?)/([a-z]{3})/(\\d{4})[: ]${CLOCK}\\]?$`, 'i');
const PART_OF_EACH_FORM = /\d{9}|\d{4}[-/]\d\d[-/]\d\d|\d\/[a-z]{3}\/\d{4}/i;

/** False where no part of the text is a time that `parseTime` reads. */
export const mayHoldTime = (text: string): boolean => PART_OF_EACH_FORM.test(text);

/**
 * Milliseconds since 1970, from epoch seconds down to nanoseconds, ISO 8601, or the common log's form.
 * A time with no zone is in `zone`, or else UTC. Forms such as 01/02/2026 are not read: day and month would be a guess.
 */
export function parseTime(text: string, zone?: TimeZone): number | undefined {
  if (EPOCH.test(text)) return fromEpoch(Number(text));
  const iso = ISO_8601.exec(text);
  if (iso) return fromParts(Number(iso[1]), Number(iso[2]) - 1, Number(iso[3]), iso, zone);
  const log = COMMON_LOG.exec(text);
  return log
    ? fromParts(Number(log[3]), MONTHS.indexOf(log[2]?.toLowerCase() ?? ''), Number(log[1]), log, zone)
    : undefined;
}

/** In both forms, the groups of the clock start at the fourth. */
function fromParts(
  year: number,
  month: number,
  day: number,
  match: RegExpExecArray,
  assumed: TimeZone | undefined,
): number | undefined {
  const hour = Number(match[4] ?? 0);
  const minute = Number(match[5] ?? 0);
  const second = Number(match[6] ?? 0);
  const fraction = match[7] ?? '';
  const zone = match[8] ?? '';
  const midnight = Date.UTC(year, month, day);
  if (new Date(midnight).getUTCMonth() !== month || hour > 24 || minute > 59 || second > 60) return undefined;
  const time =
    midnight +
    ((hour * 60 + minute - minutesAhead(zone)) * 60 + second) * 1000 +
    Number(fraction.padEnd(3, '0').slice(0, 3));
  return zone === '' && assumed ? assumed.momentOf(time) : time;
}

function minutesAhead(zone: string): number {
  if (zone[0] !== '+' && zone[0] !== '-') return 0;
  const minutes = Number(zone.slice(1, 3)) * 60 + (zone.length > 3 ? Number(zone.slice(-2)) : 0);
  return zone[0] === '-' ? -minutes : minutes;
}

/** Neighbouring lines mostly share their second. */
const parseLineTime = rememberLast((text: string) => parseTime(text));

export function timeOf({ date, time }: Fields): number | undefined {
  const isClockOnly = time === undefined || /^\d\d?:/.test(time);
  return parseLineTime(trimAscii(date && isClockOnly ? `${date} ${time ?? ''}` : (time ?? '')));
}
