// The layout of JSON, LTSV and logfmt records whose keys are no known vendor's.
import { toBytes } from '../../uri/bytes.js';
import { option } from '../../util/messages.js';
import {
  fieldsByName,
  KNOWN_NAMES,
  LOOSE_AGENT_NAMES,
  LOOSE_URL_NAMES,
  latencyOfColumns,
} from '../mapping/field-names.js';
import type { FoundFields } from '../mapping/find-fields.js';
import { findFields, hasSureAgentName, pinnedEntries, pinnedName, withFindings } from '../mapping/find-fields.js';
import { SampledColumn } from '../mapping/sampled-column.js';
import { isLogFile, isPath, isSiteName } from '../mapping/value-looks.js';
import { headerName, isObject, type JsonObject, valueAt } from '../parsers/json.js';
import { definitionOf, FIELD_CONFIG_KEYS, type Field } from '../records/fields.js';
import { type DetectOptions, describeColumns, type InputOptions } from '../records/format.js';
import { type ByField, fieldEntries, type Json, type Layout, mapFields } from '../records/layout.js';
import { PROBE_KEYS, requestIdName } from '../vendors/index.js';

const MAX_DEPTH = 5;
const MAX_PATHS = 400;
const LOOSE_NAMES = new Set([...LOOSE_URL_NAMES, ...LOOSE_AGENT_NAMES]);

/** A path that some record has, with those that go on from it by their next key. */
interface Place {
  readonly path: readonly string[];
  readonly inside: Map<string, Place>;
}

/** The path of every value in the records, with the objects and arrays that hold them. */
function pathsIn(objects: readonly JsonObject[]): (readonly string[])[] {
  const paths: (readonly string[])[] = [];
  const enter = (outer: Place, key: string, value: unknown) => {
    let place = outer.inside.get(key);
    if (!place) {
      if (paths.length === MAX_PATHS) return;
      place = { path: [...outer.path, key], inside: new Map() };
      outer.inside.set(key, place);
      paths.push(place.path);
    }
    if (typeof value === 'object' && place.path.length < MAX_DEPTH) visit(place, value);
  };
  const visit = (place: Place, value: unknown) => {
    // A header's values are often an array of one.
    if (Array.isArray(value) && value.length === 1 && typeof value[0] === 'string') enter(place, '0', value[0]);
    if (Array.isArray(value) && /headers$/i.test(place.path.at(-1) ?? ''))
      for (const name of value.flatMap((item) => headerName(item) ?? [])) enter(place, name, undefined);
    if (isObject(value)) for (const key of Object.keys(value)) enter(place, key, value[key]);
  };
  const top: Place = { path: [], inside: new Map() };
  for (const object of objects) visit(top, object);
  return paths;
}

function asText(value: unknown): string {
  if (typeof value === 'object') return Object.keys(value ?? {}).length > 0 ? '{…}' : '';
  return typeof value === 'string' ? value : String(value);
}

function columnsOf(objects: readonly JsonObject[]): SampledColumn[] {
  return pathsIn(objects).map((path, index) => {
    const values = objects.map((object) => valueAt(object, path) ?? '');
    const isStructure =
      values.every((value) => typeof value === 'object' || value === '') && values.some((value) => value !== '');
    return new SampledColumn(index, path, values.map(asText), isStructure);
  });
}

function layoutOf(
  mapping: Pick<FoundFields, 'dialect'>,
  paths: ByField<readonly string[]>,
  notation: Json['notation'],
): Layout & { syntax: Json } {
  const entries = fieldEntries(paths);
  const columns = Object.fromEntries(entries.map(([field], index) => [field, index]));
  return {
    format: notation ?? 'json',
    syntax: { kind: 'json', notation, variants: [paths], ignores: PROBE_KEYS },
    dialect: mapping.dialect,
    detail: describeColumns(
      columns,
      entries.map(([, path]) => path.join('.')),
    ),
  };
}

/** From the user's own `input.json`. */
export function describedLayout(
  own: NonNullable<InputOptions['json']>,
  objects: readonly JsonObject[],
  notation?: Json['notation'],
): Layout | undefined {
  const given = Object.entries(own).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const mapping = fieldsByName(given.map(([name]) => name));
  if (!mapping) return undefined;
  // Some loggers write `http.url` as one key.
  const seen = pathsIn(objects).sort((a, b) => a.length - b.length);
  const pathAt = (index: number) => {
    const path = toBytes(given[index]?.[1] ?? '');
    return seen.find((keys) => keys.join('.') === path) ?? path.split('.');
  };
  const latency = latencyOfColumns(mapping.columns, [
    ...given.map(([, path]) => path),
    ...seen.map((keys) => keys.join('.')),
  ]);
  return layoutOf({ dialect: { ...mapping.dialect, latency } }, mapFields(mapping.columns, pathAt), notation);
}

/** From the names and values of the keys. The function that it returns throws where two keys fit one field. */
export function foundLayout(
  objects: readonly JsonObject[],
  options: DetectOptions,
  notation?: Json['notation'],
): (() => Layout) | undefined {
  const sampled = columnsOf(objects);
  const mapping = findFields(sampled, options.hasBase);
  if (!mapping) return undefined;
  const paths = mapFields(mapping.columns, (index) => sampled[index]?.path ?? []);
  // The parser takes the first of a header's values by itself.
  for (const [field, path] of fieldEntries(paths))
    if (definitionOf(field).type === 'text' && path.at(-1) === '0') paths[field] = path.slice(0, -1);
  const layout = layoutOf(mapping, paths, notation);
  const json = pinnedEntries(paths)
    .map(([field, path]) => [pinnedName(field, mapping.dialect), path.join('.')] as const)
    .filter(([name]) => FIELD_CONFIG_KEYS.includes(name));
  const syntax = { ...layout.syntax, late: lateKeysOf(mapping, sampled) };
  const warnings = otherMessagesWarning(mapping, sampled);
  return () =>
    withFindings({ ...layout, syntax, warnings }, mapping, { format: notation, json: Object.fromEntries(json) });
}

/** An application's other messages may name a URL or a file, but only the end of a request has a status. */
function otherMessagesWarning({ columns }: FoundFields, sampled: readonly SampledColumn[]): string[] {
  const [url, status] = [sampled[columns.target ?? columns.request ?? -1], sampled[columns.status ?? -1]];
  if (requestIdName((name) => sampled.some((column) => column.name === name))) return [];
  if (!status?.filled.length || !url?.values.some((value, record) => value && !status.values[record])) return [];
  return [
    `some records have a URL but no ${status.label}, and are counted too. If they are not requests, or tell of one a ` +
      `second time, leave them out with ${option('status', '1xx,2xx,3xx,4xx,5xx')}`,
  ];
}

/** A record that lacks one of these is searched for it under another key. */
const RENAMEABLE = 'request method status time bytes cache agent referrer client latency'.split(' ');

/** Loggers leave out empty fields and keys get renamed, so a key that these records lack may still come. */
function lateKeysOf({ columns, hasHost }: FoundFields, sampled: readonly SampledColumn[]): Json['late'] {
  const isEmpty = (column: number | undefined) => !sampled[column ?? -1]?.filled.length;
  const lacks: ByField<boolean> = {
    target: true,
    query: isEmpty(columns.query) && columns.request === undefined,
    host: !hasHost || columns.host !== undefined,
    proto: isEmpty(columns.proto) && (columns.host !== undefined || !hasHost),
    ...Object.fromEntries(RENAMEABLE.map((field) => [field, true])),
  };
  const open = fieldEntries(lacks).flatMap(([field, isOpen]): Field[] => (isOpen ? [field] : []));
  const url = sampled[columns.target ?? columns.request ?? 0];
  const host = sampled[columns.host ?? -1];
  // Some records may have the URL, the host or the agent under another of its names.
  const fillsGaps = (column: SampledColumn, chosen: SampledColumn | undefined, look: (value: string) => boolean) =>
    chosen && column.values.some((value, record) => value && !chosen.values[record]) && column.hasAtLeast(1, look);
  const standsIn = (column: SampledColumn) =>
    column === url ||
    fillsGaps(column, url, (value) => isPath(value) && !isLogFile(value)) ||
    fillsGaps(column, host, isSiteName) ||
    (hasSureAgentName(column) && fillsGaps(column, sampled[columns.agent ?? -1], () => true));
  return {
    parents: url && url.path.length > 1 ? [url.path.slice(0, -1), []] : [[]],
    seen: sampled.filter((column) => column.filled.length > 0 && !standsIn(column)).map(({ path }) => path.join('.')),
    fields: open.map((field) => ({
      field,
      // A latency under another name may be in another unit.
      names: field === 'latency' ? [] : KNOWN_NAMES[field].filter((name) => !LOOSE_NAMES.has(name)),
      hint:
        field === 'target' || field === 'request' || field === 'agent'
          ? undefined
          : `^(?!.*(?:${definitionOf(field).veto?.source})).*(?:${definitionOf(field).hint?.source})`,
    })),
  };
}
