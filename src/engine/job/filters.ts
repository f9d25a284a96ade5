// The filters, one entry each. The filter by time is apart, in the interpreter, because no two lines share its answer.
import { createRequire } from 'node:module';
import assets from '../../../config/assets.json' with { type: 'json' };
import { botLibrary } from '../../formats/records/bots.js';
import type { TEXT_OF } from '../../formats/records/values.js';
import type { Matcher } from '../../normalize/name-patterns.js';
import { compileScope, hostMatcher } from '../../normalize/scope.js';
import { MASKED_LENGTH, quotedFromLog } from '../../normalize/secrets.js';
import type { Settings } from '../../normalize/settings.js';
import { detach } from '../../util/memoize.js';
import { option } from '../../util/messages.js';
import type { Selection } from './job.js';

/** A field of the record, or a part of the canonical URL. */
export type Subject = keyof typeof TEXT_OF | 'host' | 'path';
type FilterName = Exclude<keyof Selection, 'hops' | 'since' | 'until'>;

interface Definition<Given> {
  readonly subject: Subject;
  test(given: Given, settings: Settings): Matcher;
}

export interface Filter {
  readonly name: FilterName;
  readonly subject: Subject;
  readonly passes: Matcher;
}

const anyOf =
  (matchers: readonly Matcher[]): Matcher =>
  (text) =>
    matchers.some((matches) => matches(text));
const not =
  (matches: Matcher): Matcher =>
  (text) =>
    !matches(text);

/** It matches as the `path` of a rule does. */
export const pathMatcher = (path: string, settings: Pick<Settings, 'stripWww' | 'lowercasePath'>): Matcher =>
  compileScope({ path }, settings).path?.matches as Matcher;

const inPaths = (patterns: readonly string[], settings: Settings) =>
  anyOf(patterns.map((pattern) => pathMatcher(pattern, settings)));

function holdsAny(parts: readonly string[]): Matcher {
  const lowered = parts.map((part) => part.toLowerCase());
  return (text) => lowered.some((part) => text.toLowerCase().includes(part));
}

function isAsset(): Matcher {
  const extensions = new Set(Object.values(assets).flat());
  return (path) => {
    // What follows a `;` in the last segment is a parameter, not part of the file's name.
    const [name = ''] = path.slice(path.lastIndexOf('/') + 1).split(';', 1);
    const dot = name.lastIndexOf('.');
    return dot >= 0 && extensions.has(name.slice(dot + 1).toLowerCase());
  };
}

/** Throws at what is neither an address nor a CIDR range. */
export function inRanges(ranges: readonly string[]): Matcher {
  const { BlockList, isIP } = createRequire(import.meta.url)('node:net') as typeof import('node:net');
  const familyOf = (address: string) => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', bits = isIP(address) === 4 ? 32 : 128] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    list.addSubnet(address, Number(bits), familyOf(address));
  }
  return (client) => isIP(client) !== 0 && list.check(client, familyOf(client));
}

const FILTERS: { readonly [Name in FilterName]: Definition<NonNullable<Selection[Name]>> } = {
  status: {
    subject: 'status',
    test(codes) {
      const pattern = new RegExp(`^(?:${codes.join('|').replaceAll('x', '\\d')})$`);
      return (status) => pattern.test(status);
    },
  },
  method: { subject: 'method', test: (methods) => (method) => methods.includes(method) },
  host: { subject: 'host', test: (patterns, settings) => anyOf(patterns.map((each) => hostMatcher(each, settings))) },
  cache: { subject: 'cache', test: (wanted) => (result) => result === wanted },
  agent: { subject: 'agent', test: holdsAny },
  excludeAgent: { subject: 'agent', test: (parts) => not(holdsAny(parts)) },
  bots: { subject: 'agent', test: (choice) => (choice === 'only' ? botLibrary().isbot : not(botLibrary().isbot)) },
  client: { subject: 'client', test: inRanges },
  excludeClient: { subject: 'client', test: (ranges) => not(inRanges(ranges)) },
  path: { subject: 'path', test: inPaths },
  excludePath: { subject: 'path', test: (patterns, settings) => not(inPaths(patterns, settings)) },
  pages: { subject: 'path', test: () => not(isAsset()) },
};

/** The filters that a selection turns on, each with what it looks at. */
export function subjectsOf(select: Selection): Omit<Filter, 'passes'>[] {
  const names = Object.keys(FILTERS) as FilterName[];
  return names.filter((name) => select[name]).map((name) => ({ name, subject: FILTERS[name].subject }));
}

/** These need only the canonical URL. */
export const URL_FILTERS = (Object.keys(FILTERS) as FilterName[]).filter((name) =>
  ['host', 'path'].includes(FILTERS[name].subject),
);

export const isRequestFilter = (name: string): boolean =>
  (name in FILTERS || ['since', 'until', 'hops'].includes(name)) && !URL_FILTERS.includes(name as FilterName);

/** What is left of some options for a list of URLs. */
export const withoutRequestFilters = <Options extends object>(options: Options): Partial<Options> =>
  Object.fromEntries(Object.entries(options).filter(([name]) => !isRequestFilter(name))) as Partial<Options>;

/** Whether inputs of these formats name URLs, and tell of no requests. */
export const isOfUrlLists = (formats: readonly string[]): boolean =>
  formats.some((format) => format !== 'empty') &&
  formats.every((format) => ['list', 'sitemap', 'empty'].includes(format));

export function filtersOf(select: Selection, settings: Settings): Filter[] {
  return subjectsOf(select).map((filter) => ({
    ...filter,
    passes: FILTERS[filter.name].test(select[filter.name] as never, settings),
  }));
}

/** The lists that come with this release and that a selection goes by. */
export const listsOf = ({ pages, bots }: Selection): unknown[] => [
  ...(pages ? [assets] : []),
  ...(bots ? [botLibrary().list] : []),
];

// When no request passes the filters, the user is shown some of what they left out.

const VALUES_SHOWN = 6;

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
  const start = value.slice(0, MASKED_LENGTH);
  if (!kept.includes(start)) values[name] = [...kept, detach(start)].sort().slice(0, VALUES_SHOWN + 1);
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

const PATH_HINT = ' (a pattern must match the whole path, as /api/* does)';

/** In words, what each filter left out. */
export function leftOutText(all: LeftOut): string {
  const texts = Object.entries(all.values).map(([name, values]) => {
    const shown = new Set(
      values.slice(0, VALUES_SHOWN).map((value) => (value ? quotedFromLog(value) : '(not logged)')),
    );
    return `${option(name)} left out ${[...shown].join(', ')}${values.length > VALUES_SHOWN ? ' and more' : ''}${name === 'path' ? PATH_HINT : ''}`;
  });
  if (all.earliest <= all.latest) {
    const [from, to] = [all.earliest, all.latest].map((time) => new Date(time).toISOString());
    texts.push(`${option('since')} or ${option('until')} left out times from ${from} to ${to}`);
  }
  return texts.sort().join('; ');
}
