// Reads a time in any common spelling. One grammar takes them all: a date, a clock, AM or PM, and a zone. Where the text
// leaves the zone or the order of day and month open, the dialect has to settle it.
import { fromEpoch } from '../../../workers/kernel/formulas.js';
import { trimAscii } from '../../uri/bytes.js';
import { rememberLast, rememberTexts } from '../../util/memoize.js';
import { HOUR, MINUTE, offsetText, SECOND, type TimeZone, zoneNamed } from '../../util/time.js';
import type { DateOrder, Dialect, Fields } from './layout.js';
import { likelyOffset, sureZone, zoneSource } from './zones.js';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NUMBERS = new Map(
  MONTHS.flatMap((name, index) => [name, name.slice(0, 3), name.slice(0, 4)].map((each) => [each, index + 1] as const)),
);
const DATE_ORDERS: readonly DateOrder[] = ['dmy', 'mdy', 'ymd'];

const WEEKDAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? +';
const MONTH = '[JFMASONDjfmasond][A-Za-z]{2,8}';
const DAY = '\\d\\d?(?:st|nd|rd|th)?';
const DATES = [
  `\\d{4}[-/.](?:\\d\\d?|${MONTH})[-/.]\\d\\d?`,
  `\\d{4} ${MONTH} +\\d\\d?`,
  `${DAY}[-/. ]${MONTH}[-/., ] ?\\d\\d(?:\\d\\d)?`,
  // In ctime's form, the year comes after the clock.
  `${MONTH}[-/. ] ?${DAY}(?:[-/, ] ?\\d{4})?`,
  '\\d\\d?[-/]\\d\\d?[-/]\\d\\d(?:\\d\\d)?',
  '\\d\\d?\\.\\d\\d?\\.\\d{4}',
  '(?:19|20)\\d{6}',
];
const BEFORE_CLOCK = '(?:[Tt:_-]|,? +| (?:-|@|at) )';
const CLOCK = '\\d\\d?:\\d\\d(?::\\d\\d(?:[.,]\\d+|:\\d{3})?)?|\\d{6}(?:[.,]\\d+)?';
/** Newer locale data puts a narrow no-break space before it. */
const MERIDIEM = '(?: |\xe2\x80\xaf)?([AaPp])\\.?[Mm]\\.?';
/** Go's reading of its monotonic clock. */
const GO_SUFFIX = '(?: m=[+-][\\d.]+)?';

/** Its groups are the date, the clock, the first letter of AM or PM, and the zone before or after a year. */
const grammar = (zone: string, clock = CLOCK, year = '\\d{4}') =>
  `(?:${WEEKDAY})?(${DATES.join('|')})(?:${BEFORE_CLOCK}(${clock})(?:${MERIDIEM})?` +
  `(?: ?(${zone}))?(?: (${year})(?: ?(${zone}))?)?${GO_SUFFIX})`;

const TIME = new RegExp(`^\\[?${grammar(zoneSource('[A-Z]{1,4}T'))}?\\]?$`);
/** The next word may be anything, so only known zones are taken, and a year only where the date has none. */
const TIME_IN_LINE = new RegExp(
  `${grammar(zoneSource(), `(?:(?<=T)|(?=\\d\\d?:))(?:${CLOCK})`, '(?<=[A-Za-z] +\\d\\d? [\\d:.,]+ (?:\\S+ )?)\\d{4}')}(?=[ \\t\\])|;]|[,:](?: |$)|$)`,
  'y',
);
const EPOCH = /^\d{9,19}(?:\.\d+)?$/;
/** As an epoch, this would lie in 1976 or after 2500. The kernel knows these three lengths. */
const DIGITS_ONLY = /^((?:19|20)\d{6})(\d{4})(?:(\d\d)(\d{3})?)?(\.\d+)?$/;
const STARTS_AS_CLOCK = /^(?:\d\d?:|\d{6}(?!\d))/;
const PART_OF_EACH_FORM = new RegExp(
  `\\d{8}|\\d[-/]\\d\\d?[-/.]\\d|\\d{4}\\.\\d\\d?[-/.]\\d|\\d\\.\\d\\d?\\.\\d{4}|(?:${MONTHS.map((name) => name.slice(0, 3)).join('|')})[a-z]*[-/., ]+\\d`,
  'i',
);

/** A time as it was written, with all that it may mean. */
interface Written {
  /** The midnight of the date in each order that makes one of it. */
  readonly days: readonly (readonly [DateOrder | undefined, number])[];
  /** Milliseconds after midnight. Undefined for a date alone. */
  readonly clock: number | undefined;
  /** Empty where it has none. */
  readonly zone: string;
}

function midnightOf(year: string, month: number | undefined, day: string): number | undefined {
  if (month === undefined || (year.length !== 2 && year.length !== 4)) return undefined;
  // Two digits are read as POSIX does.
  const century = year.length === 4 ? 0 : Number(year) < 69 ? 2000 : 1900;
  const midnight = Date.UTC(century + Number(year), month - 1, Number(day));
  return new Date(midnight).getUTCMonth() === month - 1 ? midnight : undefined;
}

function daysOf(date: string, lateYear: string | undefined): Written['days'] {
  const spaced = date.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1 $2 $3').replace(/(?<=\d)(?:st|nd|rd|th)/, '');
  const parts = [...spaced.split(/[-/., ]+/), ...(lateYear ? [lateYear] : [])];
  if (parts.length !== 3) return [];
  const [first = '', second = ''] = parts;
  const isName = (part: string) => /^\D/.test(part);
  const dayIn = (order: DateOrder) => {
    const [year = '', month = '', day = ''] = [...'ymd'].map((letter) => parts[order.indexOf(letter)]);
    return midnightOf(year, isName(month) ? MONTH_NUMBERS.get(month.toLowerCase()) : Number(month), day);
  };
  // No locale puts the month first and writes dots.
  const only = isName(first) ? 'mdy' : first.length === 4 ? 'ymd' : isName(second) || date.includes('.') ? 'dmy' : '';
  return (only ? ([only] as const) : DATE_ORDERS).flatMap((order) => {
    const day = order === 'ymd' && !only && parts[2]?.length === 4 ? undefined : dayIn(order);
    return day === undefined ? [] : [[only ? undefined : order, day] as const];
  });
}

function clockOf(text: string, meridiem: string | undefined): number {
  const [, hours, minutes, seconds = 0, fraction = ''] = /^(\d\d?):?(\d\d)(?::?(\d\d).?(\d*))?$/.exec(text) ?? [];
  const [hour, minute, second] = [Number(hours), Number(minutes), Number(seconds)];
  const isMorning = meridiem?.toUpperCase() === 'A';
  if (hour > (isMorning ? 12 : 24) || minute > 59 || second > 60) return Number.NaN;
  const ofDay = meridiem && hour <= 12 ? (hour % 12) + (isMorning ? 0 : 12) : hour;
  return ofDay * HOUR + minute * MINUTE + second * SECOND + Number(fraction.padEnd(3, '0').slice(0, 3));
}

/** A log has few dates. */
const daysOfDate = rememberTexts((date) => daysOf(date, undefined));

/** A number is an epoch, in milliseconds. Detection asks several things of each time. */
const read = rememberLast((text: string): Written | number | undefined => {
  if (EPOCH.test(text)) {
    const [, date, minute, second = '00', milliseconds, fraction = ''] = DIGITS_ONLY.exec(text) ?? [];
    const compact = date && read(`${date}T${minute}${second}${milliseconds ? `.${milliseconds}` : fraction}`);
    return compact || fromEpoch(Number(text));
  }
  const match = TIME.exec(text);
  if (!match) return undefined;
  const days = match[5] ? daysOf(match[1] ?? '', match[5]) : daysOfDate(match[1] ?? '');
  const clock = match[2] === undefined ? undefined : clockOf(match[2], match[3]);
  return days.length === 0 || Number.isNaN(clock) ? undefined : { days, clock, zone: match[4] ?? match[6] ?? '' };
});

/** From all the fields that a record's time is spread over. A zone in the time itself wins over one beside it. */
function readFields({ date, time, meridiem, zone }: Fields, defaults?: Fields): Written | number | undefined {
  const isClockOnly = time === undefined || STARTS_AS_CLOCK.test(time);
  const text = trimAscii(date && isClockOnly ? `${date} ${time ?? ''}` : (time ?? ''));
  const [half, beside] = [textOf(meridiem), textOf(zone) || defaults?.zone];
  const written = (half && read(text.replace(/:\d\d(?:[.,]\d+)?(?![\d:])/, (end) => `${end} ${half}`))) || read(text);
  return typeof written === 'object' && written.zone === '' && beside ? { ...written, zone: beside } : written;
}

const textOf = (field = '') => trimAscii(field).replace(/^-$/, '');

function dayOf({ days }: Written, order: DateOrder | undefined): number | undefined {
  const meant = days.filter(([own]) => !order || !own || own === order).map(([, day]) => day);
  return meant.every((day) => day === meant[0]) ? meant[0] : undefined;
}

function momentOf(written: Written, order: DateOrder | undefined, zone: number | TimeZone | undefined) {
  const day = dayOf(written, order);
  if (day === undefined || zone === undefined) return undefined;
  const local = day + (written.clock ?? 0);
  return typeof zone === 'number' ? local - zone : zone.momentOf(local);
}

/** Milliseconds since 1970, for a text that leaves no doubt. A time with no zone is in `zone`, or else UTC. */
export function parseTime(text: string, zone?: TimeZone): number | undefined {
  const written = read(text);
  if (typeof written !== 'object') return written;
  return momentOf(written, undefined, written.zone === '' ? (zone ?? 0) : sureZone(written.zone));
}

function resolve(fields: Fields, { dateOrder, timezone, defaults }: Dialect): number | undefined {
  const written = readFields(fields, defaults);
  if (typeof written !== 'object') return written;
  const given = timezone === undefined ? undefined : zoneNamed(timezone);
  const zone = written.zone === '' ? (given ?? 0) : (sureZone(written.zone) ?? given ?? likelyOffset(written.zone));
  return momentOf(written, dateOrder, zone);
}

/** Neighbouring lines mostly share their second. */
let last: { fields: Fields; dialect: Dialect; moment: number | undefined } | undefined;

/** Milliseconds since 1970. */
export function timeOf(fields: Fields, dialect: Dialect): number | undefined {
  const { date, time, meridiem, zone } = fields;
  const held = last?.dialect === dialect ? last.fields : undefined;
  if (!held || held.time !== time || held.date !== date || held.zone !== zone || held.meridiem !== meridiem)
    last = { fields: { date, time, meridiem, zone }, dialect, moment: resolve(fields, dialect) };
  return last?.moment;
}

/** What a record's time leaves open, with the remedy. `timeOf` then has no answer, or only a likely one. */
export function doubtOfTime(fields: Fields, { dateOrder, timezone, defaults }: Dialect): string | undefined {
  const written = readFields(fields, defaults);
  if (typeof written !== 'object') return undefined;
  if (!dateOrder && dayOf(written, undefined) === undefined) {
    const orders = written.days.map(([order]) => order).join(' or ');
    return `its dates do not show the order of day and month. Set input.dateOrder in the config to ${orders}`;
  }
  if (written.zone === '' || timezone !== undefined || sureZone(written.zone) !== undefined) return undefined;
  const likely = likelyOffset(written.zone);
  const problem =
    likely === undefined ? 'is ambiguous or unknown' : `is read as UTC${offsetText(likely)}, but has other meanings`;
  return `its time zone "${written.zone.slice(0, 40)}" ${problem}. Name the zone with input.timezone in the config, as in Asia/Kolkata or -06:00`;
}

/** The only order in which all of these records have a date such as 3/14/2026, if there is one. */
export function dateOrderOf(records: Iterable<Fields>): DateOrder | undefined {
  let open = DATE_ORDERS;
  for (const fields of records) {
    const written = readFields(fields);
    if (typeof written !== 'object') continue;
    if (written.days[0]?.[0] === undefined) break;
    open = open.filter((order) => written.days.some(([own]) => own === order));
  }
  return open.length === 1 ? open[0] : undefined;
}

/** What a text is, whatever it leaves open. A `local` time has no zone. */
export function kindOfTime(text: string): 'date' | 'local' | 'zoned' | 'epoch' | undefined {
  const written = read(text);
  if (typeof written !== 'object') return written === undefined ? undefined : 'epoch';
  return written.clock === undefined ? 'date' : written.zone === '' ? 'local' : 'zoned';
}

/** The date and clock that start at this place in a line, with the words after them that belong to them. */
export function timeAt(line: string, start: number): string | undefined {
  TIME_IN_LINE.lastIndex = start;
  const text = TIME_IN_LINE.exec(line)?.[0];
  return text && read(text) ? text : undefined;
}

/** False where no part of the text is a time. */
export const mayHoldTime = (text: string): boolean => PART_OF_EACH_FORM.test(text);
