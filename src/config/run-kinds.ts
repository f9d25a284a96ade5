// Kinds of value for the options of a run: filters, sizes and limits.
import { MAX_PARAMETER_NAME } from '../../workers/kernel/abi.js';
import { DIMENSION_NAMES, type Dimension, isDimension } from '../aggregate/dimensions.js';
import { METRIC_NAMES, type PublicMetric } from '../aggregate/metrics.js';
import { inRanges, pathMatcher } from '../engine/job/filters.js';
import type { RejectLimit } from '../engine/stats-collector.js';
import { isMethod } from '../formats/records/request-url.js';
import { parseTime } from '../formats/records/time.js';
import { hostMatcher } from '../normalize/scope.js';
import type { Shard } from '../sources/shard.js';
import { causeOf, UrltallyError } from '../util/errors.js';
import { KIB, MIB } from '../util/limits.js';
import { DAY, floorTo, HOUR, MINUTE, SECOND, TimeZone } from '../util/time.js';
import { badValue, checkedList, type Items, type Kind, readBy, someOf, type Zod } from './kinds.js';

type Texts = string | readonly string[];

const textOrNumber = (z: Zod) => z.union([z.string(), z.number()], 'must be text or a number');
const texts = (z: Zod) => z.union([z.string(), z.array(z.string())], 'must be text or a list of texts');

function readStatuses(value: Items, name: string): string[] {
  const isStatus = (item: string) => /^\d(?:\d[\dx]|xx)$/i.test(item);
  return checkedList(value, name, isStatus, 'Give codes or classes, such as 2xx,304').map((item) => item.toLowerCase());
}

export const statuses: Kind<Items, readonly string[]> = {
  ...readBy<Items, string[]>(
    (z) => z.union([textOrNumber(z), z.array(textOrNumber(z))], 'must be a status or a list of them'),
    readStatuses,
  ),
  repeats: true,
};

function readMethods(value: Texts, name: string): string[] {
  return checkedList(value, name, isMethod, 'Give methods, such as GET,HEAD').map((method) => method.toUpperCase());
}

export const methods: Kind<Texts, readonly string[]> = {
  ...readBy<Texts, string[]>(texts, readMethods),
  repeats: true,
};

function readHosts(value: Texts, name: string): string[] {
  const patterns = checkedList(value, name, () => true, 'Give hosts, such as www.example.com or *.example.com');
  try {
    for (const pattern of patterns) hostMatcher(pattern, { stripWww: false });
  } catch (error) {
    throw new UrltallyError('INVALID_OPTION', `${name}: ${causeOf(error)}`);
  }
  return patterns;
}

export const hosts: Kind<Texts, readonly string[]> = { ...readBy<Texts, string[]>(texts, readHosts), repeats: true };

/** Commas are part of such a text, so each is given on its own. */
function wholeTexts(remedy: string, check: (text: string) => unknown = () => {}): Kind<Texts, readonly string[]> {
  const read = (value: Texts, name: string) => {
    const items = [value].flat();
    if (items.length === 0 || items.includes('')) throw badValue(name, '', remedy);
    try {
      items.forEach(check);
    } catch (error) {
      throw new UrltallyError('INVALID_OPTION', `${name}: ${causeOf(error)}`);
    }
    return items;
  };
  return { ...readBy<Texts, string[]>(texts, read), repeats: true };
}

export const pathPatterns = wholeTexts('Give a path, such as /api/* or *.html', (pattern) =>
  pathMatcher(pattern, { stripWww: false, lowercasePath: false }),
);

export const agentParts = wholeTexts('Give a part of a user agent, such as Googlebot');

function isRange(range: string): boolean {
  try {
    return Boolean(inRanges([range]));
  } catch {
    return false;
  }
}

export const addressRanges: Kind<Texts, readonly string[]> = {
  ...readBy<Texts, string[]>(texts, (value, name) =>
    checkedList(value, name, isRange, 'Give addresses or ranges, such as 192.0.2.7,10.0.0.0/8,2001:db8::/32'),
  ),
  repeats: true,
};

/** HTTP's own spelling is accepted too. */
export type GivenDimension = Dimension | 'referer' | 'referer-host';

/** Up to `most` different dimensions, or of these other names. */
function columnList<Other extends string>(most: number, others: readonly Other[]) {
  const respelled = (item: string) => item.replace(/^referer\b/, 'referrer');
  const isValid = (item: string) =>
    others.includes(item as Other) || (isDimension(respelled(item)) && Buffer.byteLength(item) <= MAX_PARAMETER_NAME);
  const read = (value: Texts, name: string) => {
    const items = checkedList(value, name, isValid, `Choose from ${[...others, ...DIMENSION_NAMES].join(', ')}`).map(
      respelled,
    );
    if (items.length > most || new Set(items).size < items.length)
      throw badValue(name, items.join(), `Name up to ${most}, each once`);
    return items as (Dimension | Other)[];
  };
  return readBy(texts, read) as Kind<
    GivenDimension | Other | readonly (GivenDimension | Other)[],
    readonly (Dimension | Other)[]
  >;
}

export const dimensions = columnList<never>(4, []);

/** The columns of a request that are numbers. */
export const NUMBER_COLUMNS = ['time', 'bytes', 'latency'] as const;
export const requestColumns = columnList(24, NUMBER_COLUMNS);

const anyMetrics = someOf([...METRIC_NAMES, 'seen']);
/** `time` is the released name of `seen`, and the one that tallies hold. */
const asReleased = (names: readonly (PublicMetric | 'seen')[]) =>
  names.map((name) => (name === 'seen' ? 'time' : name));

export const metrics: Kind<readonly (PublicMetric | 'seen')[], readonly PublicMetric[]> = {
  ...anyMetrics,
  fromText: (text, name) => asReleased(anyMetrics.fromText?.(text, name) ?? []),
  fromGiven: asReleased,
};

/** As bytes. K, M, G and T are powers of 1024, as in Docker. */
export const memorySize: Kind<string | number, number> = readBy(textOrNumber, (value, name) => {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(String(value)) ?? [];
  const bytes = Math.floor(Number(number) * KIB ** ' kmgt'.indexOf(unit.toLowerCase() || ' '));
  if (bytes >= MIB) return bytes;
  throw badValue(name, value, 'Give a size with its unit, such as 512M or 2G');
});

export const rejectLimit: Kind<string | number, RejectLimit> = readBy(textOrNumber, (value, name) => {
  const text = String(value);
  if (/^\d+$/.test(text)) return { lines: Number(text) };
  if (/^\d+(?:\.\d+)?%$/.test(text) && Number.parseFloat(text) <= 100) return { percent: Number.parseFloat(text) };
  throw badValue(name, value, 'Give a number of lines, or a share such as 1%');
});

export const shard: Kind<string, Shard> = readBy(
  (z) => z.string(),
  (value, name) => {
    const [index = 0, of = 0] = /^\d{1,9}\/\d{1,9}$/.test(value) ? value.split('/').map(Number) : [];
    if (index >= of) throw badValue(name, value, 'Give I/N with I from 0 to N-1, such as 0/4');
    return { index, of };
  },
);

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

export const address: Kind<string, { readonly host: string; readonly port: number }> = readBy(
  (z) => z.custom<string>((value) => typeof value === 'string', "must be text such as '127.0.0.1:8080'"),
  (value, name) => {
    const [, bracketed, host = bracketed, port] = /^(?:\[([^\]]+)\]|([^:]+)):(\d{1,5})$/.exec(value) ?? [];
    if (host && Number(port) <= 65_535) return { host, port: Number(port) };
    throw badValue(name, value, 'Give a host and a port, such as 127.0.0.1:8080, 0.0.0.0:8080 or [::1]:8080');
  },
);
