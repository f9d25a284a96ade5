// Chooses the columns that a custom layout's time is spread over: date, clock, AM or PM, and zone.
import type { Field } from '../records/fields.js';
import type { ByField, Dialect } from '../records/layout.js';
import { kindOfTime } from '../records/time.js';
import { isZone } from '../records/zones.js';
import { NAMING, type SampledColumn } from './sampled-column.js';
import { isClock, isDate, isMeridiem, isTime } from './value-looks.js';

/** One place has two offsets in a year. */
const MOST_ZONES = 2;

/** `free` gives the columns that are not yet taken, the best named first. `held` is the time and date so far. */
export function chooseTimeParts(
  free: (field: Field) => SampledColumn[],
  held: ByField<SampledColumn>,
): ByField<SampledColumn> {
  let { date, time } = held;
  if (!time?.hasAtLeast(0.5, isTime)) {
    const clock = [...(time ? [time] : []), ...free('time')].find((column) => column.hasAtLeast(0.8, isClock));
    // Any number of eight digits may look like a date, so that takes a clock.
    const isOfDates = (column: SampledColumn) =>
      column.hasAtLeast(0.8, (value) => isDate(value) && (!!clock || /\D/.test(value)));
    date ??= clock || !time ? free('date').find(isOfDates) : undefined;
    if (date && clock) time = clock;
  }
  const main = time ?? date;
  if (!main) return {};

  const isNamed = (field: Field, naming: number) => (column: SampledColumn) => column.naming(field) >= naming;
  const follows = (before: SampledColumn) => (column: SampledColumn) => column.index === before.index + 1;
  const halves = free('meridiem').filter((column) => column.hasAtLeast(1, isMeridiem));
  // AM is also Armenia.
  const meridiem =
    halves.find(isNamed('meridiem', NAMING.nested)) ??
    halves.find(follows(main)) ??
    halves.find(({ filled }) => filled.some((value) => /^p/i.test(value)));

  const lacksZone = (value: string) => /local|date/.test(kindOfTime(value) ?? kindOfTime(`2000-01-01 ${value}`) ?? '');
  if (!main.filled.some(lacksZone)) return { date, time, meridiem };
  const zones = free('zone').filter((column) => column.hasAtLeast(0.95, isZone));
  const zone =
    zones.find(isNamed('zone', NAMING.hinted)) ??
    free('zone').find(isNamed('zone', NAMING.nested)) ??
    zones.find(follows(meridiem ?? main)) ??
    zones.find((column) => column.hasAtLeast(1, (value) => /^[+-]\d\d:?[034][05]$/.test(value)));
  return { date, time, meridiem, zone };
}

/** The zone that a name such as `Time (PST)` gives its times. */
export function zoneInName(time: SampledColumn | undefined): Partial<Dialect> {
  const zone = /[ _([]([A-Z\d+:-]{3,9})[)\]]?$/.exec(time?.name.toUpperCase() ?? '')?.[1];
  return zone && isZone(zone) ? { defaults: { zone } } : {};
}

/** Analytics exports record where each visitor was, beside a time that may be in UTC. */
export const zoneCautions = (zone: SampledColumn | undefined): string[] =>
  zone && new Set(zone.filled).size > MOST_ZONES
    ? [`${zone.label} is read as the zone of each time, but may be the visitor's zone`]
    : [];
