// The table of dimensions, which are what rows can be grouped by. A row's key is its period, if it has one, and then
// the value of each dimension of the run, with a separator between the values.
import type { Field } from '../formats/records/fields.js';
import type { Dialect, Fields } from '../formats/records/layout.js';
import { routeFinder } from '../template/routes.js';
import { splitDomain } from '../uri/domain.js';
import { splitAuthority, splitReference, splitTarget } from '../uri/split.js';
import { rememberTexts } from '../util/memoize.js';
import { asKeyText, type Cursor } from './cursor.js';
import type { Workspace } from './merge.js';

/** The options that some dimensions take. */
export interface DimensionSettings {
  /** The most segments that a directory keeps. */
  readonly depth?: number | undefined;
  readonly routes?: readonly string[] | undefined;
}

interface Described {
  /** What the report calls one value, and several. */
  readonly nouns: readonly [one: string, several: string];
  /** Its values start with the URL's origin, so the report can count them by host. */
  readonly hasOrigin?: boolean;
  /** The settings that change its values. Tallies add up only if those agree. */
  readonly settings?: readonly (keyof DimensionSettings)[];
  /**
   * For values that can be told only from all requests together. It is shown the merged rows by this dimension alone,
   * in key order, and gives a function from a value as it was counted to the value that is shown. A saved tally keeps
   * the first kind, so shards that are merged give what one run gives.
   */
  afterMerge?(rows: () => Cursor, space: Workspace): Promise<(value: string) => string>;
}

/** Its value follows from the canonical URL, so the kernel works it out once for each URL. */
interface UrlDimension extends Described {
  ofUrl(settings: DimensionSettings): (canonical: string) => string;
}

/** Its value needs other fields. The kernel leaves such a run to the reference path. */
interface RequestDimension extends Described {
  /** An input that lacks one of them ends the run. */
  readonly fields: readonly Field[];
  ofRequest(fields: Fields, dialect: Dialect, canonical: string): string;
}

export type DimensionDefinition = UrlDimension | RequestDimension;

export const NO_HOST = '(no host)';
const CACHED_DOMAINS = { texts: 10_000, length: 256 };

export const splitCanonical = (url: string) => (url.startsWith('/') ? splitTarget(url) : splitReference(url));

export const pathOf = (url: string): string => splitCanonical(url).path || '/';

export const hostOf = (url: string): string => splitAuthority(splitCanonical(url).authority ?? '').host || NO_HOST;

export const DIMENSIONS = {
  url: { nouns: ['URL', 'URLs'], hasOrigin: true, ofUrl: () => (url) => url },
  path: { nouns: ['path', 'paths'], ofUrl: () => pathOf },
  route: {
    nouns: ['route', 'routes'],
    hasOrigin: true,
    settings: ['routes'],
    ofUrl: ({ routes = [] }) => withPathChanged(routeFinder(routes)),
  },
  directory: {
    nouns: ['directory', 'directories'],
    hasOrigin: true,
    settings: ['depth'],
    ofUrl: ({ depth }) => withPathChanged((path) => directoryOf(path, depth)),
  },
  host: { nouns: ['host', 'hosts'], ofUrl: () => hostOf },
  domain: {
    nouns: ['domain', 'domains'],
    ofUrl() {
      const domainOf = rememberTexts((host) => splitDomain(host).domain ?? host, CACHED_DOMAINS);
      return (url) => domainOf(hostOf(url));
    },
  },
} as const satisfies Record<string, DimensionDefinition>;

function directoryOf(path: string, depth = Number.POSITIVE_INFINITY): string {
  let end = 0;
  for (let slashes = 0; slashes <= depth && path.includes('/', end); slashes++) end = path.indexOf('/', end) + 1;
  return path.slice(0, end);
}

/** The URL keeps its origin, and loses its query. */
function withPathChanged(change: (path: string) => string): (url: string) => string {
  return (url) => {
    const { scheme, authority, path } = splitCanonical(url);
    const origin = scheme === undefined ? '' : authority === undefined ? `${scheme}:` : `${scheme}://${authority}`;
    return origin + change(path);
  };
}

export type Dimension = keyof typeof DIMENSIONS;
export type Dimensions = readonly Dimension[];

export const DIMENSION_NAMES = Object.keys(DIMENSIONS) as Dimension[];

export const dimensionNamed = (name: Dimension): DimensionDefinition => DIMENSIONS[name];

/** Whether each row is one canonical URL. */
export const isByUrl = (by: Dimensions): boolean => by.length === 1 && by[0] === 'url';

export const followFromUrl = (by: Dimensions): boolean => by.every((name) => 'ofUrl' in dimensionNamed(name));

export const fieldsOfDimensions = (by: Dimensions): Field[] =>
  by.map(dimensionNamed).flatMap((dimension) => ('fields' in dimension ? dimension.fields : []));

export const takeSetting = (by: Dimensions, setting: keyof DimensionSettings): boolean =>
  by.some((name) => dimensionNamed(name).settings?.includes(setting));

export const changeAfterMerge = (by: Dimensions): boolean => by.some((name) => dimensionNamed(name).afterMerge);

/** It sorts before any byte of a value, so keys are in order of their first value, then of their second. */
export const KEY_SEPARATOR = '\x1f';

/** The key of a request's row, without its period. Only a dimension of the request needs the record. */
export type RowKey = (canonical: string, record?: { fields: Fields; dialect: Dialect }) => string;

/** Undefined when the canonical URL is the key. */
export function rowKeyFor(by: Dimensions, settings: DimensionSettings): RowKey | undefined {
  if (isByUrl(by)) return undefined;
  const values = by.map((name): RowKey => {
    const dimension = dimensionNamed(name);
    if ('ofUrl' in dimension) return dimension.ofUrl(settings);
    return (canonical, record) => {
      if (!record) throw new RangeError(`the dimension ${name} needs a record`);
      return asKeyText(dimension.ofRequest(record.fields, record.dialect, canonical));
    };
  });
  if (values.length === 1) return values[0];
  return (canonical, record) => values.map((value) => value(canonical, record)).join(KEY_SEPARATOR);
}
