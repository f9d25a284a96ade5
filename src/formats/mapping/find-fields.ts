// Finds out which column of a custom layout holds which field. Names suggest a field, values confirm it, and of several
// columns for one field the most faithful wins. url-columns.ts chooses the parts of the URL.
import { UrltallyError } from '../../util/errors.js';
import { configKeysOf, EXTRA_FIELDS, FIELD_NAMES, type Field } from '../records/fields.js';
import type { InputOptions } from '../records/format.js';
import { type ByField, type Dialect, fieldEntries, type Layout } from '../records/layout.js';
import { areSurelyAgents, mayBeAgents } from '../records/signs.js';
import { NGINX_NAMES } from '../vendors/nginx.js';
import { chooseExtras } from './extra-columns.js';
import { dialectOf, type FieldMapping, LOOSE_AGENT_NAMES, preferredColumns } from './field-names.js';
import { byNaming, type Choice, NAMING, type SampledColumn } from './sampled-column.js';
import { chooseTimeParts, zoneCautions, zoneInName } from './time-columns.js';
import { chooseHost, chooseQuery, chooseUrl, likelyHost, otherMeaningOf, type UrlChoice } from './url-columns.js';
import * as looks from './value-looks.js';

/**
 * The look that confirms a name, and the one that is enough without a name. The other fields go by known names alone.
 */
const LOOKS: readonly [Field, confirms: Test, suffices: Test | undefined][] = [
  ['proto', looks.isScheme, looks.isScheme],
  ['method', looks.isMethodName, looks.isMethodName],
  ['time', looks.isTime, looks.isTime],
  ['status', looks.isStatus, looks.isCommonStatus],
  ['cache', looks.isCacheResult, looks.isCacheResult],
  ['bytes', looks.isWholeNumber, undefined],
];

/** These are chosen in ways of their own, or are a vendor's alone. */
const CHOSEN_APART: readonly Field[] = [
  'target',
  'request',
  'query',
  'host',
  'altHost',
  'kind',
  'zone',
  'meridiem',
  ...EXTRA_FIELDS,
];
const BY_NAME_ALONE = FIELD_NAMES.filter(
  (field) => !CHOSEN_APART.includes(field) && !LOOKS.some(([other]) => other === field),
);
const WORDS: ByField<string> = { host: 'host', query: 'query string', proto: 'scheme' };

export interface FoundFields extends FieldMapping {
  /** Some part of the URL was chosen by its values, with no known name to go by. */
  readonly isGuess: boolean;
  /** Whether the URL's column has a name that at least hints at it. */
  readonly hasNamedUrl: boolean;
  readonly hasHost: boolean;
  /** In words, where two columns fit one field equally well. The first of them was taken. */
  readonly tie: string | undefined;
  readonly warnings: readonly string[];
}

/** Undefined where no column holds a URL, or nothing else shows that the records are requests. */
export function findFields(sampled: readonly SampledColumn[], hasBase = false): FoundFields | undefined {
  const url = chooseUrl(sampled, hasBase);
  if (!url) return undefined;
  const names = sampled.map(({ name }) => name);
  const preferred = sampled[preferredColumns(names).host ?? -1];
  const found: Choice | undefined = preferred ? { column: preferred } : chooseHost(sampled, url.column);
  // An absolute URL needs no host, so only a column that is surely one is taken beside it.
  const isAbsolute =
    url.form === 'absolute' ||
    url.form === 'entry' ||
    url.column.hasOver(0.5, (value) => looks.isWebUrl(looks.targetIn(value)));
  const host = isAbsolute && (found?.column.naming('host') ?? 0) < NAMING.nested ? undefined : found;
  const query = chooseQuery(sampled, url);

  const parts: ByField<Choice> = {
    [url.form === 'request' || isRequestName(url) ? 'request' : 'target']: url,
    host,
    query,
  };
  const rest = sampled.filter((column) => ![url, host, query].some((choice) => choice?.column === column));
  const details = chooseDetails(rest, url.column);
  const isRequests = url.form === 'request' || details.method || (details.status && details.time);
  if (url.naming < NAMING.known && !isRequests && !(url.naming >= NAMING.hinted && details.status)) return undefined;

  const columns: ByField<number> = {};
  for (const [field, { column }] of fieldEntries(parts)) columns[field] = column.index;
  for (const [field, column] of fieldEntries(details)) columns[field] = column.index;
  const unused = rest.filter((column) => !Object.values(details).includes(column));
  const agent = chooseAgent(unused, url.column);
  const extras = chooseExtras(unused, url, agent);
  for (const [field, column] of fieldEntries({ agent, ...extras.columns })) columns[field] = column.index;
  const [tie] = fieldEntries(parts).flatMap(([field, { column, rival }]) =>
    rival ? [`${column.label} and ${rival.label} could each be the ${WORDS[field] ?? 'URL'}`] : [],
  );
  const alternative = host && otherMeaningOf(host.column, sampled);
  const cautions = alternative ? [`${host.column.label} is read as the host, but may name ${alternative}`] : [];
  return {
    columns,
    dialect: {
      ...dialectOf(columns, names),
      ...decodingOf(url, query?.column, sampled),
      ...zoneInName(details.time ?? details.date),
      ...(extras.unnamedLatency && { latency: extras.unnamedLatency }),
    },
    isGuess: fieldEntries(parts).some(
      ([field, { column }]) => (column === url.column ? url.naming : column.naming(field)) < NAMING.nested,
    ),
    hasNamedUrl: url.naming >= NAMING.hinted,
    hasHost: isAbsolute || host !== undefined,
    tie,
    warnings: cautions.concat(
      zoneCautions(details.zone),
      unusedWarnings(unused, {
        host: !isAbsolute && !host,
        query: !query && url.form !== 'request' && !url.column.filled.some((value) => value.includes('?')),
        proto: host !== undefined && !isAbsolute && !details.proto?.filled.some(looks.isScheme),
      }),
    ),
  };
}

/** A column called `request` may hold request lines later, even if these records have bare targets. */
const isRequestName = ({ column }: UrlChoice) =>
  column.naming('request') >= NAMING.nested && column.naming('target') < NAMING.nested;

/** nginx's `uri` is already decoded. Other loggers use that name too, and escapes in it would show one of those. */
function decodingOf(
  { column }: UrlChoice,
  query: SampledColumn | undefined,
  sampled: readonly SampledColumn[],
): Partial<Dialect> {
  const isNginxUri =
    column.leaf === 'uri' && query !== undefined && sampled.some(({ leaf }) => NGINX_NAMES.includes(leaf));
  const hasRaw = column.filled.some((value) => /[ #\x80-\xff]/.test(value));
  const isEscaped = !hasRaw && column.filled.some((value) => /%[\da-f]{2}/i.test(value));
  const hasQuery = column.values.some(
    (value, record) => query?.values[record] && value.endsWith(`?${query.values[record]}`),
  );
  return isNginxUri && !isEscaped && !hasQuery ? { decoded: 'path' } : {};
}

type Test = (value: string) => boolean;

/** Chooses the fields that are no part of the URL's text, such as method and status, among columns not yet taken. */
function chooseDetails(sampled: readonly SampledColumn[], url: SampledColumn): ByField<SampledColumn> {
  const chosen: ByField<SampledColumn> = {};
  const free = (field: Field) => {
    const taken = Object.values(chosen);
    return byNaming(sampled, field, url).filter((column) => !column.isStructure && !taken.includes(column));
  };
  const isKnown = (column: SampledColumn, field: Field) => column.naming(field) >= NAMING.nested;
  const known = (field: Field) =>
    sampled.some((column) => isKnown(column, field)) ? free(field).find((column) => isKnown(column, field)) : undefined;

  for (const field of BY_NAME_ALONE) chosen[field] = known(field);
  for (const [field, confirms, suffices] of LOOKS) {
    const fits = (column: SampledColumn) => {
      const naming = column.naming(field);
      if (naming >= NAMING.hinted) return column.hasAtLeast(naming >= NAMING.nested ? 0.5 : 0.8, confirms);
      return suffices !== undefined && column.hasAtLeast(0.8, suffices) && column.hasAtLeast(0.95, confirms);
    };
    // A cache result can be written in many ways, so there a known name is enough.
    chosen[field] = (field === 'cache' ? known(field) : undefined) ?? free(field).find(fits) ?? known(field);
  }

  Object.assign(chosen, chooseTimeParts(free, chosen));
  if (!chosen.bytes) {
    // Logs that follow the common format have the size right after the status.
    const numbers = free('bytes').filter((column) => column.name === '' && column.hasAtLeast(1, looks.isWholeNumber));
    chosen.bytes = numbers.length === 1 ? numbers[0] : numbers.find(({ index }) => index - 1 === chosen.status?.index);
  }
  return chosen;
}

export const hasSureAgentName = (column: SampledColumn): boolean =>
  column.naming('agent') >= NAMING.nested && !LOOSE_AGENT_NAMES.includes(column.leaf);

/**
 * Chooses the user agent among columns not yet taken. Where that is ambiguous it chooses none, since a filter on the
 * wrong column would give wrong counts in silence.
 */
function chooseAgent(sampled: readonly SampledColumn[], url: SampledColumn): SampledColumn | undefined {
  const free = byNaming(sampled, 'agent', url).filter((column) => !column.isStructure);
  const named = free.filter((column) => column.naming('agent') >= NAMING.hinted);
  const confirmed = named.find((column) => mayBeAgents(column.filled));
  if (confirmed && hasSureAgentName(confirmed)) return confirmed;

  // Beside a key whose name is right but whose values are only `Chrome`, another may have the whole text.
  const [first, ...others] = free.filter((column) => areSurelyAgents(column.filled));
  const byValues = first && others.every((other) => other.agreesWith(first)) ? first : undefined;
  const byName = named.filter(hasSureAgentName);
  return byValues ?? byName.find((column) => column.filled.length > 0) ?? confirmed ?? byName[0];
}

/** A warning for each part that the URLs lack although some column looks like it. */
export function unusedWarnings(unused: readonly SampledColumn[], lacks: ByField<boolean>): string[] {
  const likely: ByField<() => SampledColumn | undefined> = {
    host: () => likelyHost(unused),
    query: () =>
      byNaming(unused, 'query').find((column) =>
        column.naming('query') >= NAMING.hinted
          ? column.filled.some((value) => !/^[\d.]+$/.test(value))
          : column.hasOver(0.5, looks.isQuery),
      ),
    proto: () =>
      byNaming(unused, 'proto').find(
        (column) => column.filled.some(looks.isScheme) || /scheme|https|secure/.test(column.leaf),
      ),
  };
  return fieldEntries(likely).flatMap(([field, find]: [Field, () => SampledColumn | undefined]) => {
    const column = lacks[field] ? find() : undefined;
    return column
      ? [`${column.label} is not read as the ${WORDS[field]}, so URLs that differ only in it share a row`]
      : [];
  });
}

// A layout that was found from values can differ from file to file. The functions below print the config that pins it.

/** What `--fields` and `input.json` call a field. */
export function pinnedName(field: Field, { target }: Dialect): string {
  if (field === 'target') return target === 'entry' ? 'url' : 'path';
  return configKeysOf(field)[0] ?? field;
}

/** The printed config is for getting the same rows from every file, and the extra fields have no part in those. */
export const pinnedEntries = <T>(byField: ByField<T>): [Field, T][] =>
  fieldEntries(byField).filter(([field]) => !EXTRA_FIELDS.includes(field));

export function pinnedFields({ columns, dialect }: FoundFields, width: number): string[] {
  const names = Array.from({ length: width }, () => '-');
  for (const [field, column] of pinnedEntries(columns)) names[column] = pinnedName(field, dialect);
  return names;
}

const configText = (pin: InputOptions) => `input: ${JSON.stringify(pin)}`;

/** Adds the warnings that say how a layout was found. Throws where two columns fit one field equally well. */
export function withFindings(layout: Layout, { isGuess, tie, warnings }: FoundFields, pin: InputOptions): Layout {
  if (tie)
    throw new UrltallyError(
      'NEEDS_OPTION',
      `${tie}. Put this in the config, and correct it if need be: ${configText(pin)}`,
    );
  const said = isGuess ? [`its fields were found from their values (${layout.detail})`, ...warnings] : warnings;
  if (said.length === 0) return layout;
  const remedy = `Check this, correct it if need be, and put it in the config: ${configText(pin)}`;
  return { ...layout, warnings: [...(layout.warnings ?? []), `${said.join('; ')}. ${remedy}`] };
}
