// The layout of a vendor's JSON. Its records may be inside a forwarder's key, and may have their keys in lower case.
import { rememberLast } from '../../util/memoize.js';
import { clientValuesOf } from '../mapping/field-names.js';
import { type JsonObject, valueAt } from '../parsers/json.js';
import { best } from '../records/format.js';
import { type ByField, type JsonPaths, type Layout, mapFields } from '../records/layout.js';
import type { JsonFormat } from '../records/vendor.js';
import { PROBE_KEYS } from '../vendors/index.js';

/** Keys under which forwarders put the original record. */
const JSON_WRAPPERS = ['doc', 'jsonPayload', '_source', 'event', 'data', 'record'];
const REMEMBERED_SHAPES = 256;

/** The ways in which records may spell a format's paths, and the layout that puts each of them first. */
interface Shape {
  readonly variants: readonly JsonPaths[];
  readonly layouts: Map<JsonPaths, Layout>;
}

/** Thousands of small files have one shape, and making it costs more than counting one of them. */
const shapesByFormat = new Map<JsonFormat, Map<string, Shape>>();

const urlPathsIn = <Path>({ target, request, host }: ByField<Path>, omitsEmptyPath = false): Path[] =>
  [target, request, omitsEmptyPath ? host : undefined].filter((path) => path !== undefined);

/** How many of the objects have a URL at these paths. */
export function found(paths: JsonPaths | undefined, objects: readonly JsonObject[], omitsEmptyPath = false): number {
  const keys = urlPathsIn(paths ?? {}, omitsEmptyPath);
  return objects.filter((object) => keys.some((path) => valueAt(object, path) !== undefined)).length;
}

const spellingsUnder = (wrappers: readonly string[]) =>
  [[], ...wrappers.map((key) => [key])].flatMap((prefix) =>
    [false, true].map((lowerCase) => (path: string) => [
      ...prefix,
      ...(lowerCase ? path.toLowerCase() : path).split('.'),
    ]),
  );

const urlPathsByFormat = new Map<JsonFormat, string[][]>();
const topKeysOf = rememberLast((objects: readonly JsonObject[]) => {
  const keys = new Set<string>();
  for (const object of objects) for (const key of Object.keys(object)) keys.add(key);
  return keys;
});

/** Whether any object has the format's URL, however it is spelled. It rules most formats out much sooner than a layout does. */
export function hasUrlOf(format: JsonFormat, objects: readonly JsonObject[]): boolean {
  if (objects.length === 0) return false;
  const paths =
    urlPathsByFormat.get(format) ??
    urlPathsIn(format.fields, format.omitsEmptyPath)
      .flat()
      .flatMap((path) => spellingsUnder(JSON_WRAPPERS).map((spell) => spell(path)));
  urlPathsByFormat.set(format, paths);
  const keys = topKeysOf(objects);
  return paths.some((path) => keys.has(path[0] ?? '') && objects.some((object) => valueAt(object, path) !== undefined));
}

export function vendorLayout(format: JsonFormat, objects: readonly JsonObject[]): Layout {
  const { variants, layouts } = shapeOf(format, objects);
  const hits = (paths: JsonPaths) => found(paths, objects, format.omitsEmptyPath);
  const [usual = {}] = variants;
  const likeliest = hits(usual) === objects.length ? usual : (best(variants, hits) as JsonPaths);
  const layout = layouts.get(likeliest) ?? layoutOf(format, likeliest, variants);
  layouts.set(likeliest, layout);
  return layout;
}

function shapeOf(format: JsonFormat, objects: readonly JsonObject[]): Shape {
  const { fields, isOftenNested } = format;
  const wrappers = isOftenNested ? JSON_WRAPPERS : JSON_WRAPPERS.filter((key) => objects.some((o) => key in o));
  const spellings = spellingsUnder(wrappers);
  const choose = (choices: string | readonly string[], spell: (path: string) => string[]) =>
    typeof choices === 'string'
      ? choices
      : (choices.find((path) => objects.some((object) => valueAt(object, spell(path)) !== undefined)) ??
        choices[0] ??
        '');
  const open = Object.values(fields).filter((choices) => typeof choices !== 'string');
  const key = `${wrappers} ${open.map((choices) => spellings.map((spell) => choose(choices, spell)))}`;
  const shapes = shapesByFormat.get(format) ?? new Map<string, Shape>();
  shapesByFormat.set(format, shapes);
  if (shapes.size === REMEMBERED_SHAPES) shapes.clear();
  const shape = shapes.get(key) ?? {
    variants: spellings.map((spell) => mapFields(fields, (choices) => spell(choose(choices, spell)))),
    layouts: new Map(),
  };
  shapes.set(key, shape);
  return shape;
}

function layoutOf(format: JsonFormat, likeliest: JsonPaths, variants: readonly JsonPaths[]): Layout {
  const { name, dialect, ignores = [], caveats, notation, requires } = format;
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
    dialect: { ...dialect, clientValues: clientValuesOf(likeliest.hop?.at(-1)) },
    detail: `URL in ${target}`,
    warnings: [caveats?.[target] ?? []].flat(),
  };
}
