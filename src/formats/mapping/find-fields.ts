// roles/ finds out what the fields of an unknown layout mean. Names suggest a role, values confirm it, and of several
// fields for one role the truest wins.

import { UrltallyError } from '../../util/errors.js';
import type { InputOptions } from '../records/format.js';
import { type ByField, type Dialect, type Field, fieldEntries, type Layout } from '../records/layout.js';
import { areSurelyAgents, mayBeAgents } from '../records/signs.js';
import { NGINX_NAMES } from '../vendors/nginx.js';
import { dialectOf, type FieldMapping, LOOSE_AGENT_NAMES, preferredColumns } from './field-names.js';
import { byNaming, type Choice, NAMING, type SampledField } from './sampled-field.js';
import { chooseHost, chooseQuery, chooseUrl, doubtAbout, likelyHost, type UrlChoice } from './url-fields.js';
import * as looks from './value-looks.js';

// Chooses the fields that are no part of the URL's text: method, status, size, time and the like.

type Test = (value: string) => boolean;

/** The look that confirms a name, and the one that is enough without a name. The other roles go by known names alone. */
const LOOKS: readonly [Field, confirms: Test, suffices: Test | undefined][] = [
  ['proto', looks.isScheme, looks.isScheme],
  ['method', looks.isMethodName, looks.isMethodName],
  ['time', looks.isTime, looks.isTime],
  ['status', looks.isStatus, looks.isCommonStatus],
  ['cache', looks.isCacheResult, looks.isCacheResult],
  ['bytes', looks.isWholeNumber, undefined],
];
const BY_NAME_ALONE: readonly Field[] = ['port', 'tls', 'date', 'hop'];

/** `fields` are those that have no role yet. */
function chooseDetails(fields: readonly SampledField[], url: SampledField): ByField<SampledField> {
  const chosen: ByField<SampledField> = {};
  const free = (role: Field) => {
    const taken = Object.values(chosen);
    return byNaming(fields, role, url).filter((field) => !field.isStructure && !taken.includes(field));
  };
  const isKnown = (field: SampledField, role: Field) => field.naming(role) >= NAMING.nested;
  const known = (role: Field) =>
    fields.some((field) => isKnown(field, role)) ? free(role).find((field) => isKnown(field, role)) : undefined;

  for (const role of BY_NAME_ALONE) chosen[role] = known(role);
  for (const [role, confirms, suffices] of LOOKS) {
    const fits = (field: SampledField) => {
      const naming = field.naming(role);
      if (naming >= NAMING.hinted) return field.hasAtLeast(naming >= NAMING.nested ? 0.5 : 0.8, confirms);
      return suffices !== undefined && field.hasAtLeast(0.8, suffices) && field.hasAtLeast(0.95, confirms);
    };
    // A cache result can be written in many ways, so there a known name is enough.
    chosen[role] = (role === 'cache' ? known(role) : undefined) ?? free(role).find(fits) ?? known(role);
  }

  if (!chosen.time) {
    chosen.date ??= free('date').find((field) => field.hasAtLeast(0.8, looks.isDate));
    chosen.time = chosen.date && free('time').find((field) => field.hasAtLeast(0.8, looks.isClock));
  }
  if (!chosen.bytes) {
    // Logs that follow the common format have the size right after the status.
    const numbers = free('bytes').filter((field) => field.name === '' && field.hasAtLeast(1, looks.isWholeNumber));
    chosen.bytes = numbers.length === 1 ? numbers[0] : numbers.find(({ index }) => index - 1 === chosen.status?.index);
  }
  return chosen;
}

// Chooses the field that holds the user agent. Where there is doubt it chooses none, since a filter on the wrong field
// would give wrong counts in silence.

export const hasSureAgentName = (field: SampledField): boolean =>
  field.naming('agent') >= NAMING.nested && !LOOSE_AGENT_NAMES.includes(field.leaf);

/** `fields` are those that have no role yet. */
function chooseAgent(fields: readonly SampledField[], url: SampledField): SampledField | undefined {
  const free = byNaming(fields, 'agent', url).filter((field) => !field.isStructure);
  const named = free.filter((field) => field.naming('agent') >= NAMING.hinted);
  const confirmed = named.find((field) => mayBeAgents(field.filled));
  if (confirmed && hasSureAgentName(confirmed)) return confirmed;

  // Beside a key whose name is right but whose values are only `Chrome`, another may have the whole text.
  const [first, ...others] = free.filter((field) => areSurelyAgents(field.filled));
  const byValues = first && others.every((other) => other.agreesWith(first)) ? first : undefined;
  const byName = named.filter(hasSureAgentName);
  return byValues ?? byName.find((field) => field.filled.length > 0) ?? confirmed ?? byName[0];
}

export interface FoundFields extends FieldMapping {
  /** Some part of the URL was chosen by its values, with no known name to go by. */
  readonly isGuess: boolean;
  /** Whether the URL's field has a name that at least hints at it. */
  readonly hasNamedUrl: boolean;
  readonly hasHost: boolean;
  /** In words, where two fields fit one role equally well. The first of them was taken. */
  readonly tie: string | undefined;
  readonly warnings: readonly string[];
}

/** Undefined where no field holds a URL, or nothing else shows that the records are requests. */
export function findFields(fields: readonly SampledField[], hasBase = false): FoundFields | undefined {
  const url = chooseUrl(fields, hasBase);
  if (!url) return undefined;
  const names = fields.map(({ name }) => name);
  const preferred = fields[preferredColumns(names).host ?? -1];
  const found: Choice | undefined = preferred ? { field: preferred } : chooseHost(fields, url.field);
  // An absolute URL needs no host, so only a field that is surely one is taken beside it.
  const isAbsolute =
    url.form === 'absolute' ||
    url.form === 'entry' ||
    url.field.hasOver(0.5, (value) => looks.isWebUrl(looks.targetIn(value)));
  const host = isAbsolute && (found?.field.naming('host') ?? 0) < NAMING.nested ? undefined : found;
  const query = chooseQuery(fields, url);

  const parts: ByField<Choice> = {
    [url.form === 'request' || isRequestName(url) ? 'request' : 'target']: url,
    host,
    query,
  };
  const rest = fields.filter((field) => ![url, host, query].some((choice) => choice?.field === field));
  const details = chooseDetails(rest, url.field);
  const isRequests = url.form === 'request' || details.method || (details.status && details.time);
  if (url.naming < NAMING.known && !isRequests && !(url.naming >= NAMING.hinted && details.status)) return undefined;

  const columns: ByField<number> = {};
  for (const [role, { field }] of fieldEntries(parts)) columns[role] = field.index;
  for (const [role, field] of fieldEntries(details)) columns[role] = field.index;
  const unused = rest.filter((field) => !Object.values(details).includes(field));
  const agent = chooseAgent(unused, url.field);
  if (agent) columns.agent = agent.index;
  const [tie] = fieldEntries(parts).flatMap(([role, { field, rival }]) =>
    rival ? [`${field.label} and ${rival.label} could each be the ${WORDS[role] ?? 'URL'}`] : [],
  );
  const doubt = host && doubtAbout(host.field, fields);
  const doubts = doubt ? [`${host.field.label} is read as the host, but may name ${doubt}`] : [];
  return {
    columns,
    dialect: { ...dialectOf(columns, names), ...decodingOf(url, query?.field, fields) },
    isGuess: fieldEntries(parts).some(
      ([role, { field }]) => (field === url.field ? url.naming : field.naming(role)) < NAMING.nested,
    ),
    hasNamedUrl: url.naming >= NAMING.hinted,
    hasHost: isAbsolute || host !== undefined,
    tie,
    warnings: doubts.concat(
      unusedWarnings(unused, {
        host: !isAbsolute && !host,
        query: !query && url.form !== 'request' && !url.field.filled.some((value) => value.includes('?')),
        proto: host !== undefined && !isAbsolute && !details.proto?.filled.some(looks.isScheme),
      }),
    ),
  };
}

const WORDS: ByField<string> = { host: 'host', query: 'query string', proto: 'scheme' };

/** A field called `request` may hold request lines later, even if these records have bare targets. */
const isRequestName = ({ field }: UrlChoice) =>
  field.naming('request') >= NAMING.nested && field.naming('target') < NAMING.nested;

/** nginx's `uri` is already decoded. Other loggers use that name too, and escapes in it would show one of those. */
function decodingOf(
  { field }: UrlChoice,
  query: SampledField | undefined,
  fields: readonly SampledField[],
): Partial<Dialect> {
  const isNginxUri =
    field.leaf === 'uri' && query !== undefined && fields.some(({ leaf }) => NGINX_NAMES.includes(leaf));
  const hasRaw = field.filled.some((value) => /[ #\x80-\xff]/.test(value));
  const isEscaped = !hasRaw && field.filled.some((value) => /%[\da-f]{2}/i.test(value));
  const hasQuery = field.values.some(
    (value, record) => query?.values[record] && value.endsWith(`?${query.values[record]}`),
  );
  return isNginxUri && !isEscaped && !hasQuery ? { decoded: 'path' } : {};
}

/** A warning for each part that the URLs lack although some field looks like it. */
export function unusedWarnings(unused: readonly SampledField[], lacks: ByField<boolean>): string[] {
  const likely: ByField<() => SampledField | undefined> = {
    host: () => likelyHost(unused),
    query: () =>
      byNaming(unused, 'query').find((field) =>
        field.naming('query') >= NAMING.hinted
          ? field.filled.some((value) => !/^[\d.]+$/.test(value))
          : field.hasOver(0.5, looks.isQuery),
      ),
    proto: () =>
      byNaming(unused, 'proto').find(
        (field) => field.filled.some(looks.isScheme) || /scheme|https|secure/.test(field.leaf),
      ),
  };
  return fieldEntries(likely).flatMap(([role, find]: [Field, () => SampledField | undefined]) => {
    const field = lacks[role] ? find() : undefined;
    return field
      ? [`${field.label} is not read as the ${WORDS[role]}, so URLs that differ only in it share a row`]
      : [];
  });
}

// A layout that was found from values can differ from file to file. These give the user the config that fixes it.

/** What `fields` and `input.json` call a role. */
export function pinnedName(role: Field, { target }: Dialect): string {
  if (role === 'target') return target === 'entry' ? 'url' : 'path';
  return role === 'proto' ? 'scheme' : role;
}

/** The printed config is for getting the same rows from every file, and the user agent has no part in those. */
export const pinnedEntries = <T>(byField: ByField<T>): [Field, T][] =>
  fieldEntries(byField).filter(([role]) => role !== 'agent');

export function pinnedFields({ columns, dialect }: FoundFields, width: number): string[] {
  const names = Array.from({ length: width }, () => '-');
  for (const [role, column] of pinnedEntries(columns)) names[column] = pinnedName(role, dialect);
  return names;
}

const configText = (pin: InputOptions) => `input: ${JSON.stringify(pin)}`;

/** Adds to a layout what the user should hear of how it was found. It throws where the values do not decide. */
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
