// roles/ finds out what the fields of an unknown layout mean. Names suggest a role, values confirm it, and of several
// fields for one role the truest wins.
import { type ByField, type Dialect, type Field, fieldEntries } from '../records/layout.js';
import { NGINX_NAMES } from '../vendors/nginx.js';
import { chooseAgent } from './agent-field.js';
import { chooseDetails } from './detail-fields.js';
import { dialectOf, type FieldMapping, preferredColumns } from './field-names.js';
import { chooseHost, doubtAbout, likelyHost } from './host-field.js';
import { byNaming, type Choice, NAMING, type SampledField } from './sampled-field.js';
import { chooseQuery, chooseUrl, type UrlChoice } from './url-field.js';
import * as looks from './value-looks.js';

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
