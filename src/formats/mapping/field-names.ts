// What the name of a column or key says of its field: for certain, as a hint, or that it holds something else.
import { configKeysOf, definitionOf, FIELD_NAMES, type Field } from '../records/fields.js';
import { namedLatency, withoutUnit } from '../records/latency.js';
import { type ByField, comparableFieldName, type Dialect, type LatencyUnit, mapFields } from '../records/layout.js';
import { joinNames } from '../records/vendor.js';
import { VENDORS } from '../vendors/index.js';

/** These hold the URL only where no other name does, and only if their values say so. */
export const LOOSE_URL_NAMES = ['page', 'link', 'href', 'urls', 'address'];

/** These may also name a log shipper, a person or nginx's upstream address, so the values have to confirm them. */
export const LOOSE_AGENT_NAMES = ['agent', 'ua'];

/** Log shippers add these, beside the name of the machine that they run on and of the file that they read. */
export const SHIPPER_NAMES = [
  '@version',
  'sourcetype',
  'source_type',
  'tag',
  'file',
  'stream',
  'short_message',
  'ddsource',
];

const isPathName = (comparable: string): boolean => /path|stem/.test(comparable);

const HOP_FIELDS = new Map(
  VENDORS.flatMap(({ hopFields = {} }) => Object.entries(hopFields)).map(([name, values]) => [
    comparableFieldName(name),
    values,
  ]),
);

/** The values that mark a client's request in the hop field of this name. */
export const clientValuesOf = (name = ''): readonly string[] | undefined => HOP_FIELDS.get(comparableFieldName(name));

const VENDOR_NAMES = joinNames([...VENDORS.map(({ columnNames }) => columnNames), { hop: [...HOP_FIELDS.keys()] }]);

/** A vendor's own name is surer than a common one, and a whole URL is better than a path. */
function listNames(field: Field): string[] {
  const common = definitionOf(field).names?.split(' ') ?? configKeysOf(field);
  const own = (VENDOR_NAMES[field] ?? []).map(comparableFieldName).filter((name) => !common.includes(name));
  const names = [...new Set([...own, ...common, ...configKeysOf(field)].map(comparableFieldName))];
  if (field === 'agent') return [...names.filter((name) => !LOOSE_AGENT_NAMES.includes(name)), ...LOOSE_AGENT_NAMES];
  if (field !== 'target') return names;
  return [...names.filter((name) => !isPathName(name)), ...names.filter(isPathName), ...LOOSE_URL_NAMES];
}

/** Comparable names, the surest first. */
export const KNOWN_NAMES = Object.fromEntries(FIELD_NAMES.map((field) => [field, listNames(field)])) as Record<
  Field,
  string[]
>;

/** The form in which a comparable name would be among those. `reqTimeSec` is a time, and no latency in seconds. */
export const asKnownName = (field: Field, comparable: string): string =>
  field === 'latency' && !KNOWN_NAMES.latency.includes(comparable) && !KNOWN_NAMES.time.includes(comparable)
    ? withoutUnit(comparable)
    : comparable;

export const hintsAt = (field: Field, comparable: string): boolean =>
  definitionOf(field).hint?.test(comparable) ?? false;
export const isVetoed = (field: Field, comparable: string): boolean =>
  definitionOf(field).veto?.test(comparable) ?? false;

export interface FieldMapping {
  readonly columns: ByField<number>;
  readonly dialect: Dialect;
}

/** The columns that a vendor's own set of names prefers to what the names would say one by one. */
export function preferredColumns(names: readonly string[]): ByField<number> {
  return Object.assign({}, ...VENDORS.map((vendor) => vendor.preferredColumns?.(names)));
}

/** One name has several units, so the names beside it have to show whose it is. */
export function latencyOfColumns(
  columns: ByField<number>,
  names: readonly string[],
  usual?: LatencyUnit,
): Dialect['latency'] {
  const name = comparableFieldName(names[columns.latency ?? -1] ?? '');
  const isBeside = (beside: RegExp) => names.some((other) => beside.test(comparableFieldName(other)));
  const own = VENDORS.find(({ latencyColumn: own }) => own?.name === name && isBeside(own.beside))?.latencyColumn;
  return namedLatency(
    mapFields(columns, (column) => names[column]),
    usual ?? own?.unit,
  );
}

/** The dialect of the columns, by the name of the URL's and of the others. */
export function dialectOf(columns: ByField<number>, names: readonly string[]): Dialect {
  const comparable = names.map(comparableFieldName);
  const target = comparable[columns.target ?? -1];
  const [own] = VENDORS.flatMap((vendor) => vendor.dialectOfColumns?.(target ?? '', comparable) ?? []);
  const isEntry = target !== undefined && !isPathName(target);
  return {
    // The name is the W3C format's, and so is the plus for a space.
    agentEscapes: comparable[columns.agent ?? -1] === 'csuseragent' ? 'plus' : 'unknown',
    ...(own ?? { target: isEntry ? 'entry' : 'target', hasQueryApart: columns.query !== undefined }),
    clientValues: clientValuesOf(names[columns.hop ?? -1]),
    latency: latencyOfColumns(columns, names),
  };
}

/** For names that the user gave, which are believed. Undefined when none of them holds a URL. */
export function fieldsByName(names: readonly string[]): FieldMapping | undefined {
  const comparable = names.map(comparableFieldName);
  const columns: ByField<number> = {};
  for (const field of FIELD_NAMES) {
    const known = comparable.map((name) => asKnownName(field, name));
    const name = KNOWN_NAMES[field].find((candidate) => known.includes(candidate));
    if (name !== undefined) columns[field] = known.indexOf(name);
  }
  Object.assign(columns, preferredColumns(names));
  const target = comparable[columns.target ?? -1];
  if (target === undefined && columns.request === undefined) return undefined;
  // A server may have rewritten `uri` and `path`, and its request line has the truth.
  if (columns.request !== undefined && (target === 'uri' || (target === 'path' && columns.query === undefined))) {
    columns.target = columns.query = undefined;
  }
  if (columns.target !== undefined) columns.request = undefined;
  return { columns, dialect: dialectOf(columns, names) };
}
