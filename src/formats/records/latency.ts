// What the name of a latency's field says of its unit, and the latency of a layout whose fields have names.
import { type ByField, comparableFieldName, type Dialect, type LatencyUnit } from './layout.js';
import { LATENCY_PARTS } from './values.js';

const UNIT_WORDS = {
  ns: 'ns|nsecs?|nano(?:s|secs?|seconds?)?',
  us: 'us|usecs?|micro(?:s|secs?|seconds?)?',
  ms: 'ms|msecs?|milli(?:s|secs?|seconds?)',
  s: 'secs?|seconds?',
};
const UNIT_GROUPS = Object.entries(UNIT_WORDS).map(([unit, words]) => `(?<${unit}>${words})`);
/** The word before it keeps the `ns` of `durations` and the `us` of `status` from being units. */
const UNIT_ENDING = new RegExp(
  `(?<=time|latency|duration|elapsed|taken|took|byte|^rt)(?:in)?(?:${UNIT_GROUPS.join('|')}|s)$`,
);

/** `durationms` without its `ms`. */
export const withoutUnit = (comparable: string): string => comparable.replace(UNIT_ENDING, '');

function unitInName(name: string): LatencyUnit | undefined {
  // A lone `s` is a unit only where it is set apart. Otherwise it is a plural.
  const spelled = name.replace(/\xc2?\xb5|\xce\xbc|\u03bc/, 'u').replace(/[ _.([-]s[)\]]?$|(?<=[a-z])S$/, 'sec');
  const groups = UNIT_ENDING.exec(comparableFieldName(spelled))?.groups ?? {};
  return Object.keys(groups).find((unit) => groups[unit]) as LatencyUnit | undefined;
}

/** From the names of a layout's fields. A unit in the name wins over `usual`, which is the vendor's. */
export function namedLatency(names: ByField<string>, usual?: LatencyUnit): Dialect['latency'] {
  const parts = LATENCY_PARTS.flatMap((part) => names[part] ?? []);
  const [first] = parts;
  if (first === undefined) return undefined;
  return { label: parts.map((name) => `"${name}"`).join(' + '), unit: unitInName(first) ?? usual };
}
