// Detects records with keys (JSON, LTSV and logfmt), and chooses between a vendor's format, the user's own paths and
// keys that are found by name. A vendor's record may be inside a forwarder's key, and may have its keys in lower case.
import type { ByteString } from '../../uri/bytes.js';
import { UrltallyError } from '../../util/errors.js';
import { rememberLast } from '../../util/memoize.js';
import { clientValuesOf, fieldsByName } from '../mapping/field-names.js';
import { isObject, type JsonObject, OBJECT_PARSERS, valueAt } from '../parsers/json.js';
import { best, type DetectOptions, type Format, type Sample } from '../records/format.js';
import { namedLatency } from '../records/latency.js';
import { type ByField, type Json, type JsonPaths, type Layout, mapFields, NotCounted } from '../records/layout.js';
import { isRequestKind, noPathsWarning } from '../records/request-url.js';
import type { JsonFormat } from '../records/vendor.js';
import { PROBE_KEYS, requestIdName, VENDORS } from '../vendors/index.js';
import { describedLayout, foundLayout } from './keyed-records.js';
import { hasUrlOutsidePairs } from './tokens.js';

const JSON_VENDORS = VENDORS.flatMap((vendor) => vendor.json ?? []);
const NOTATIONS = [...new Set(JSON_VENDORS.map(({ notation }) => notation))];
/** Keys under which forwarders put the original record. */
const FORWARDER_KEYS = ['doc', 'jsonPayload', '_source', 'event', 'data', 'record', 'result'];
const REMEMBERED_SHAPES = 256;

/** They rule out most lines of other formats cheaply. */
const MAY_HAVE_TWO_PAIRS = {
  ltsv: (line: ByteString) => line.includes('\t'),
  logfmt: (line: ByteString) => line.includes('=', line.indexOf('=') + 1),
};

const parsed = (lines: readonly ByteString[], notation: keyof typeof OBJECT_PARSERS) =>
  lines.map(OBJECT_PARSERS[notation]).filter((each): each is JsonObject => !(each instanceof NotCounted));
const jsonObjectsIn = rememberLast((records: readonly ByteString[]) =>
  parsed(
    records.filter((line) => line.includes('{')),
    'json',
  ),
);

export function objectsIn(records: readonly ByteString[], notation?: Json['notation']): JsonObject[] {
  if (!notation) return jsonObjectsIn(records);
  // A lone pair is more likely something else, such as a URL.
  return parsed(records.filter(MAY_HAVE_TWO_PAIRS[notation]), notation).filter(
    (object) => Object.keys(object).length > 1,
  );
}

/** Whether a vendor's format of keys might read these. */
export function hasVendorUrl(records: readonly ByteString[]): boolean {
  return NOTATIONS.some((notation) => {
    const objects = objectsIn(records, notation);
    return JSON_VENDORS.some((vendor) => vendor.notation === notation && hasUrlOf(vendor, objects));
  });
}

/** One record a line, with keys: a vendor's format, the user's own paths, or keys that are found by name and value. */
function keyedFormat(notation: Json['notation']): Format {
  const name = notation ?? 'json';
  const vendors = JSON_VENDORS.filter((vendor) => vendor.notation === notation);
  const choiceFor = rememberLast((sample: Sample, options: DetectOptions) =>
    choose(sample, options, notation, vendors),
  );
  return {
    names: [...vendors.map((vendor) => vendor.name), name],
    score(sample, options) {
      const objects = objectsIn(sample.records, notation);
      if (
        objects.length === 0 ||
        (notation === 'logfmt' && hasUrlOutsidePairs(sample.lines, options.needs?.includes('time')))
      )
        return 0;
      return choiceFor(sample, options) ? objects.length / sample.records.length : 0;
    },
    layout(sample, options) {
      const choice = choiceFor(sample, options);
      if (choice) return withRequestId(choice(), objectsIn(sample.records, notation));
      throw new UrltallyError(
        'NEEDS_OPTION',
        'none of its keys is known to hold a URL. Give the paths in the config, as input: { json: { url: a.b } }',
      );
    },
  };
}

export const json = keyedFormat(undefined);
export const ltsv = keyedFormat('ltsv');
export const logfmt = keyedFormat('logfmt');

const REQUIRED_PAIRS = JSON_VENDORS.flatMap(({ requires }) => (requires ? [` ${requires}=`] : []));

/** A platform's records, as Heroku's router's. They win however few they are, since the app may log the same requests. */
export const amongAppLines: Format = {
  names: [],
  score({ records }, { fields, json: paths }) {
    const own = records.filter((line) => REQUIRED_PAIRS.some((pair) => line.includes(pair)));
    return own.length > 0 && !fields && !paths && hasVendorUrl(own) ? 1 : 0;
  },
  layout: logfmt.layout,
};

/** The id is in one of the objects that lead to the URL. */
function withRequestId(layout: Layout, objects: readonly JsonObject[]): Layout {
  const { target = [] } = (layout.syntax.kind === 'json' && layout.syntax.variants[0]) || {};
  const record = objects.find((object) => valueAt(object, target) !== undefined);
  for (const depth of target.keys()) {
    const parent = valueAt(record, target.slice(0, depth));
    const name = isObject(parent) ? requestIdName((key) => key in parent) : undefined;
    if (name === undefined) continue;
    const framing = { kind: 'json', idPath: [...target.slice(0, depth), name] } as const;
    return { ...layout, framing, detail: `${layout.detail}, one request for each ${name}` };
  }
  return layout;
}

function choose(
  sample: Sample,
  options: DetectOptions,
  notation: Json['notation'],
  vendors: readonly JsonFormat[],
): (() => Layout) | undefined {
  const objects = objectsIn(sample.records, notation);
  const named = vendors.find((vendor) => vendor.name === options.format);
  const isGeneric = options.format === (notation ?? 'json');
  const own = named ? undefined : options.json && describedLayout(options.json, objects, notation);
  if (own && (isGeneric || hits(own, objects) > 0)) return () => own;

  const has = (key: string) => objects.some((object) => key in object || valueAt(object, key.split('.')) !== undefined);
  for (const vendor of isGeneric ? [] : vendors.filter(({ name }) => name === (named?.name ?? name))) {
    if (!hasUrlOf(vendor, objects) || vendor.needs?.some(has) === false) continue;
    const layout = vendorLayout(vendor, objects);
    if (hits(layout, objects, vendor.omitsEmptyPath) === 0) continue;
    if (vendor.omitsEmptyPath && !hasPaths(layout, objects) && !hasPaths(layout, objectsIn(sample.moreRecords()))) {
      // The host's key is the vendor's, but the path may be under another.
      if (!named && fieldsByName([...topKeysOf(objects)].filter((key) => objects.some((o) => isFilledIn(o, [key])))))
        continue;
      return () => ({ ...layout, warnings: [noPathsWarning(String(vendor.fields.target))] });
    }
    if (hasRequests(layout, objects)) return () => layout;
    // Records of another kind, such as a firewall's, may come first and have the same keys as another product's.
    const more = objectsIn(sample.moreRecords(), notation);
    return (
      (more.length > objects.length &&
        choose({ ...sample, records: sample.moreRecords() }, options, notation, vendors)) ||
      (() => layout)
    );
  }
  if (named) return () => vendorLayout(named, objects);
  return foundLayout(objectsIn(sample.moreRecords(), notation), options, notation);
}

function hasRequests({ syntax, dialect }: Layout, objects: readonly JsonObject[]): boolean {
  const path = syntax.kind === 'json' ? syntax.variants[0]?.kind : undefined;
  return !path || objects.some((object) => isRequestKind(String(valueAt(object, path) ?? ''), dialect));
}

const isFilledIn = (object: JsonObject, path: readonly string[]) => {
  const value = valueAt(object, path) ?? '';
  return value !== '' && value !== '-';
};

const hasPaths = ({ syntax }: Layout, objects: readonly JsonObject[]): boolean =>
  syntax.kind === 'json' &&
  syntax.variants.some(({ target = [] }) => objects.some((object) => isFilledIn(object, target)));

function hits({ syntax }: Layout, objects: readonly JsonObject[], omitsEmptyPath = false): number {
  return syntax.kind === 'json' ? countWithUrl(syntax.variants[0], objects, omitsEmptyPath) : 0;
}

/** The ways in which records may write a format's paths, and the layout that puts each of them first. */
interface Shape {
  readonly variants: readonly JsonPaths[];
  readonly layouts: Map<JsonPaths, Layout>;
}

/** Thousands of small files have one shape, and making it costs more than counting one of them. */
const shapesByFormat = new Map<JsonFormat, Map<string, Shape>>();

const urlPathsIn = <Path>({ target, request, host }: ByField<Path>, omitsEmptyPath = false): Path[] =>
  [target, request, omitsEmptyPath ? host : undefined].filter((path) => path !== undefined);

/** How many of the objects have a URL at these paths. */
function countWithUrl(paths: JsonPaths | undefined, objects: readonly JsonObject[], omitsEmptyPath = false): number {
  const keys = urlPathsIn(paths ?? {}, omitsEmptyPath);
  return objects.filter((object) => keys.some((path) => valueAt(object, path) !== undefined)).length;
}

const keysOf = (path: string) => (path.includes('\\.') ? [path.replaceAll('\\', '')] : path.split('.'));

/** Each turns a dotted path into keys: at the top or under an outer key, as it is or in lower case. */
const pathFormsUnder = (outerKeys: readonly string[]) =>
  [[], ...outerKeys.map((key) => [key])].flatMap((prefix) =>
    [false, true].map((lowerCase) => (path: string) => [...prefix, ...keysOf(lowerCase ? path.toLowerCase() : path)]),
  );

const urlPathsByFormat = new Map<JsonFormat, string[][]>();

const topKeysOf = rememberLast((objects: readonly JsonObject[]) => {
  const keys = new Set<string>();
  for (const object of objects) for (const key of Object.keys(object)) keys.add(key);
  return keys;
});

/**
 * Whether any object has the format's URL, in any form of its path. It rules most formats out much sooner than a layout
 * does.
 */
function hasUrlOf(format: JsonFormat, objects: readonly JsonObject[]): boolean {
  if (objects.length === 0) return false;
  const paths =
    urlPathsByFormat.get(format) ??
    urlPathsIn(format.fields, format.omitsEmptyPath)
      .flat()
      .flatMap((path) => pathFormsUnder(FORWARDER_KEYS).map((form) => form(path)));
  urlPathsByFormat.set(format, paths);
  const keys = topKeysOf(objects);
  return paths.some((path) => keys.has(path[0] ?? '') && objects.some((object) => valueAt(object, path) !== undefined));
}

function vendorLayout(format: JsonFormat, objects: readonly JsonObject[]): Layout {
  const { variants, layouts } = shapeOf(format, objects);
  const hits = (paths: JsonPaths) => countWithUrl(paths, objects, format.omitsEmptyPath);
  const [usual = {}] = variants;
  const likeliest = hits(usual) === objects.length ? usual : (best(variants, hits) as JsonPaths);
  const layout = layouts.get(likeliest) ?? layoutOf(format, likeliest, variants);
  layouts.set(likeliest, layout);
  return layout;
}

function shapeOf(format: JsonFormat, objects: readonly JsonObject[]): Shape {
  const { fields, isOftenNested } = format;
  const outerKeys = isOftenNested ? FORWARDER_KEYS : FORWARDER_KEYS.filter((key) => objects.some((o) => key in o));
  const forms = pathFormsUnder(outerKeys);
  const choose = (choices: string | readonly string[], form: (path: string) => string[]) =>
    typeof choices === 'string'
      ? choices
      : (choices.find((path) => objects.some((object) => isFilledIn(object, form(path)))) ??
        choices.find((path) => objects.some((object) => valueAt(object, form(path)) !== undefined)) ??
        choices[0] ??
        '');
  const open = Object.values(fields).filter((choices) => typeof choices !== 'string');
  const key = `${outerKeys} ${open.map((choices) => forms.map((form) => choose(choices, form)))}`;
  const shapes = shapesByFormat.get(format) ?? new Map<string, Shape>();
  shapesByFormat.set(format, shapes);
  if (shapes.size === REMEMBERED_SHAPES) shapes.clear();
  const shape = shapes.get(key) ?? {
    variants: forms.map((form) => mapFields(fields, (choices) => form(choose(choices, form)))),
    layouts: new Map(),
  };
  shapes.set(key, shape);
  return shape;
}

function layoutOf(format: JsonFormat, likeliest: JsonPaths, variants: readonly JsonPaths[]): Layout {
  const { name, dialect, ignores = [], caveats, notation, requires, latencyUnit } = format;
  const latency = namedLatency(
    mapFields(likeliest, (path) => path.join('.')),
    latencyUnit,
  );
  const target = likeliest.target?.join('.') ?? '';
  return {
    format: name,
    syntax: {
      kind: 'json',
      notation,
      requires,
      variants: [likeliest, ...variants.filter((paths) => paths !== likeliest)],
      ignores: ignores === true || [...ignores, ...PROBE_KEYS],
    },
    dialect: { ...dialect, latency, clientValues: clientValuesOf(likeliest.hop?.at(-1)) },
    detail: `URL in ${target}`,
    warnings: [caveats?.[target] ?? []].flat(),
  };
}
