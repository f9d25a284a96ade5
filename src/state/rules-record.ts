// The choices under which a tally was counted. Tallies add up only if those agree.
import { createHash } from 'node:crypto';
import { takeSetting } from '../aggregate/dimensions.js';
import { inColumnOrder } from '../aggregate/metrics.js';
import { listsOf } from '../engine/job/filters.js';
import type { Hops, Job } from '../engine/job/job.js';
import type { RunStats } from '../engine/stats-collector.js';
import { DEFAULT_SCHEME } from '../formats/records/request-url.js';
import { BUILT_IN, resolveSettings } from '../normalize/settings.js';
import { joinParts } from '../uri/split.js';
import { option } from '../util/messages.js';

/**
 * The choices that make counts comparable. Only what differs from the preset is listed, so that an option added in a
 * later release leaves the record of a run that does not use it as it is.
 */
export type RulesRecord = Readonly<Record<string, unknown>>;

const digestOf = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);

/** Keys, and lists whose order has no meaning, are sorted; names are in lower case, as they match. */
function settled(value: unknown, key = ''): unknown {
  if (value instanceof Map) return settled(Object.fromEntries(value));
  if (Array.isArray(value)) {
    if (key === 'routes') return value;
    const asMatched = (text: string) => (key === 'path' || key === 'excludePath' ? text : text.toLowerCase());
    const items = value.map((item) => JSON.stringify(typeof item === 'string' ? asMatched(item) : settled(item)));
    return [...new Set(items)].sort().map((item) => JSON.parse(item));
  }
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(
    entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([name, item]) => [name, settled(item, name)]),
  );
}

export function rulesRecord({ config, select, periods, by, depth, routes, metrics }: Job): RulesRecord {
  const { groups, base, preset, ...settings } = resolveSettings(config);
  const usual: Record<string, unknown> = { ...resolveSettings({ preset }) };
  const isUnusual = ([key, value]: [string, unknown]) =>
    JSON.stringify(settled(value)) !== JSON.stringify(settled(usual[key]));
  return settled({
    ...Object.fromEntries(Object.entries(settings).filter(isUnusual)),
    ...select,
    pages: select.pages || undefined,
    // It is recorded apart, because tallies from before this option merge with either choice.
    hops: undefined,
    // They are in the tally's parts, because tallies of different time ranges can be merged.
    since: undefined,
    until: undefined,
    preset,
    by: by.join(),
    depth,
    per: periods?.per,
    timezone: periods?.timezone?.toLowerCase(),
    metrics: inColumnOrder(metrics),
    base: base && joinParts(base),
    disableGroups: config.disableGroups?.length ? config.disableGroups : undefined,
    routes: takeSetting(by, 'routes') && routes?.length ? routes : undefined,
  }) as RulesRecord;
}

export const fingerprintOf = (rules: RulesRecord): string => digestOf(rules);

/** Of the lists that come with this release: the parameters, and those that the filters go by. */
export function builtInFingerprint({ select, by }: Pick<Job, 'select' | 'by'>): string {
  const lists = listsOf(by.includes('bot') ? { ...select, bots: 'only' } : select);
  return digestOf(lists.length > 0 ? [BUILT_IN, ...lists] : BUILT_IN);
}

/** The options for reading logs that change the keys. Tallies from before 0.3 do not say, and so go with any. */
const readingOf = ({ input }: Job): RulesRecord => ({
  scheme: input.scheme?.toLowerCase() ?? DEFAULT_SCHEME,
  unescape: input.unescape ?? false,
  hostFromName: input.hostFromName ?? false,
});

export interface Choices {
  readonly rules: RulesRecord;
  readonly hops: HopsRecord;
  readonly reading?: RulesRecord | undefined;
  /** The periods before this one have expired, and are never counted again. */
  readonly keptFrom?: string | undefined;
}

export const choicesOf = (job: Job): Choices => ({
  rules: rulesRecord(job),
  hops: hopsOf(job),
  reading: readingOf(job),
});

/** In words, or undefined where counts that were made with these choices can be added up. */
export function choicesDifference(a: Choices, b: Choices): string | undefined {
  const hops = a.hops.choice && b.hops.choice && rulesDifference({ hops: a.hops.choice }, { hops: b.hops.choice });
  return rulesDifference(a.rules, b.rules) ?? hops ?? (a.reading && b.reading && rulesDifference(a.reading, b.reading));
}

/** Of counts that are added up. What one of them does not say, the other settles. */
export const joinChoices = (a: Choices, b: Choices): Choices => ({
  rules: a.rules,
  hops: {
    choice: a.hops.choice ?? b.hops.choice,
    olderFormats: [...new Set([...a.hops.olderFormats, ...b.hops.olderFormats])].sort(),
  },
  reading: a.reading ?? b.reading,
  keptFrom: (a.keptFrom ?? '') > (b.keptFrom ?? '') ? a.keptFrom : b.keptFrom,
});

function rulesDifference(a: RulesRecord, b: RulesRecord): string | undefined {
  const show = (value: unknown) => (JSON.stringify(value) ?? 'unset').replace(/^(.{80}).+/, '$1…');
  const keys = [...new Set([...Object.keys(a), ...Object.keys(b)])].filter(
    (key) => JSON.stringify(a[key]) !== JSON.stringify(b[key]),
  );
  return keys.map((key) => `${key} is ${show(a[key])} instead of ${show(b[key])}`).join('; ') || undefined;
}

// Release 0.1 counted the hops inside a CDN as requests. Its tallies still merge with later ones, which leave them out.

export interface HopsRecord {
  /** Undefined where all of the tally is from release 0.1. */
  readonly choice?: Hops | undefined;
  /** The formats of the inputs that release 0.1 counted. */
  readonly olderFormats: readonly string[];
}

/** Of a tally's header, in which release 0.1 wrote no such record. */
export function hopsRecordOf({ hops, summary }: { hops?: HopsRecord | undefined; summary: RunStats }): HopsRecord {
  return hops ?? { olderFormats: Object.keys(summary.formats).filter((format) => format !== 'empty') };
}

const hopsOf = ({ select }: Job): HopsRecord => ({ choice: select.hops ?? 'client', olderFormats: [] });

/** Older counts are likely to hold hops if newer logs of the same format had some. */
export function v1HopsWarning({ olderFormats }: HopsRecord, parts: readonly RunStats[]): string[] {
  const isAffected = parts.some(({ hops, formats }) => hops && olderFormats.some((format) => format in formats));
  if (!isAffected) return [];
  return [
    'part of these counts is from an earlier release, which counted the hops inside a CDN as requests; the rest ' +
      `leaves them out. Count the older logs again, or count all logs with ${option('hops', 'all')}`,
  ];
}
