// When no request passes the filters, the user is shown some of what they left out.
import { detach } from '../../util/memoize.js';
import { option } from '../../util/messages.js';
import type { FilterName } from './filters.js';

const VALUES_SHOWN = 6;
const MAX_VALUE_LENGTH = 60;

/** Plain data, which can cross threads. */
export interface LeftOut {
  /** The first few in sorted order, which do not depend on how the lines were shared out. One more shows that there are more. */
  readonly values: { [Name in FilterName]?: string[] };
  earliest: number;
  latest: number;
}

export const nothingLeftOut = (): LeftOut => ({
  values: {},
  earliest: Number.POSITIVE_INFINITY,
  latest: Number.NEGATIVE_INFINITY,
});

export function noteValue({ values }: LeftOut, name: FilterName, value: string): void {
  const kept = values[name] ?? [];
  if (kept.length > VALUES_SHOWN && value >= (kept.at(-1) as string)) return;
  const shown = value.length > MAX_VALUE_LENGTH ? `${value.slice(0, MAX_VALUE_LENGTH)}…` : value;
  if (!kept.includes(shown)) values[name] = [...kept, detach(shown)].sort().slice(0, VALUES_SHOWN + 1);
}

export function noteTime(leftOut: LeftOut, time: number): void {
  leftOut.earliest = Math.min(leftOut.earliest, time);
  leftOut.latest = Math.max(leftOut.latest, time);
}

export function joinLeftOut(parts: readonly LeftOut[]): LeftOut {
  const all = nothingLeftOut();
  for (const { values, earliest, latest } of parts) {
    for (const [name, some] of Object.entries(values))
      for (const value of some) noteValue(all, name as FilterName, value);
    if (earliest <= latest) for (const time of [earliest, latest]) noteTime(all, time);
  }
  return all;
}

/** In words, what each filter left out in all these threads. */
export function leftOutText(parts: readonly LeftOut[]): string {
  const all = joinLeftOut(parts);
  const texts = Object.entries(all.values).map(([name, values]) => {
    const shown = values.slice(0, VALUES_SHOWN).map((value) => (value ? JSON.stringify(value) : '(not logged)'));
    return `${option(name)} left out ${shown.join(', ')}${values.length > VALUES_SHOWN ? ' and more' : ''}`;
  });
  if (all.earliest <= all.latest) {
    const [from, to] = [all.earliest, all.latest].map((time) => new Date(time).toISOString());
    texts.push(`${option('since')} or ${option('until')} left out times from ${from} to ${to}`);
  }
  return texts.sort().join('; ');
}
