// The table of dimensions, which are what rows can be grouped by. A row's key is its period, if it has one, and then
// the value of each dimension of the run, with a separator between the values.
import { PLACEHOLDER_BYTE } from '../../workers/kernel/abi.js';
import { botNameOf } from '../formats/records/bots.js';
import type { Field } from '../formats/records/fields.js';
import type { Dialect, Fields } from '../formats/records/layout.js';
import { agentOf, referrerOf, statusOf, TEXT_OF } from '../formats/records/values.js';
import { routeFinder } from '../template/routes.js';
import { type ByteString, toText } from '../uri/bytes.js';
import { splitDomain } from '../uri/domain.js';
import { decodeEscapes, escapeByte } from '../uri/percent.js';
import { pairName, splitAuthority, splitReference, splitTarget } from '../uri/split.js';
import { rememberTexts } from '../util/memoize.js';
import type { Cursor } from './cursor.js';
import { countedPath, countedRequest, endpointNamer, learnFrom } from './endpoints.js';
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

/** What a request's value is read from. The kernel fills in only what the dimension says that it reads. */
export interface RequestView {
  readonly fields: Fields;
  readonly dialect: Dialect;
  /** As it was sent, before any stripping. */
  readonly query: ByteString;
  /** The name of the log. */
  readonly input: string;
  /** Another URL under the run's rules; undefined if it is invalid. */
  canonical(url: ByteString): string | undefined;
}

/** Its value differs between the requests for one URL. The kernel asks once for each text of what it reads. */
export interface RequestDimension extends Described {
  /** An input that lacks this field ends the run. */
  readonly reads: Field | 'input';
  readonly isOptional?: boolean;
  /** Set where the value starts with something of the URL. That has to end in PLACEHOLDER, for the rest. */
  readonly ofUrl?: UrlDimension['ofUrl'];
  /** Any text, or an empty one for none. `argument` is what follows a colon in the dimension's name. */
  ofRequest(request: RequestView, argument: string): string;
}

export type DimensionDefinition = UrlDimension | RequestDimension;

export const PLACEHOLDER = String.fromCharCode(PLACEHOLDER_BYTE);
export const NONE = '(none)';
export const NO_HOST = '(no host)';
const CACHED_DOMAINS = { texts: 10_000, length: 256 };

export const splitCanonical = (url: string) => (url.startsWith('/') ? splitTarget(url) : splitReference(url));

const PATH_OF_WEB_URL = /^(?:https?:\/\/[^/?#]*)?(\/[^?#]*)/;

export const pathOf = (url: string): string => PATH_OF_WEB_URL.exec(url)?.[1] ?? (splitCanonical(url).path || '/');

export const hostOf = (url: string): string => splitAuthority(splitCanonical(url).authority ?? '').host || NO_HOST;

const ofField = (field: keyof typeof TEXT_OF) => ({
  reads: field,
  ofRequest: ({ fields, dialect }: RequestView) => TEXT_OF[field](fields, dialect),
});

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
  endpoint: {
    nouns: ['endpoint', 'endpoints'],
    settings: ['routes'],
    reads: 'method',
    isOptional: true,
    ofUrl({ routes = [] }) {
      const counted = countedPath(routes);
      return (url) => `${counted(pathOf(url))} ${PLACEHOLDER}`;
    },
    ofRequest: ({ fields, dialect }) => countedRequest(TEXT_OF.method(fields, dialect), statusOf(fields) !== 404),
    afterMerge: async (rows, { signal }) => endpointNamer(await learnFrom(rows(), signal)),
  },
  method: { nouns: ['method', 'methods'], ...ofField('method') },
  status: { nouns: ['status', 'statuses'], ...ofField('status') },
  cache: { nouns: ['cache result', 'cache results'], ...ofField('cache') },
  referrer: { nouns: ['referrer', 'referrers'], reads: 'referrer', ofRequest: referrerIn },
  'referrer-host': {
    nouns: ['referring host', 'referring hosts'],
    reads: 'referrer',
    ofRequest: (request) => hostOf(canonicalReferrer(request) ?? '').replace(NO_HOST, ''),
  },
  agent: { nouns: ['user agent', 'user agents'], ...ofField('agent') },
  bot: {
    nouns: ['bot', 'bots'],
    reads: 'agent',
    ofRequest: ({ fields, dialect }) => botNameOf(agentOf(fields, dialect)),
  },
  client: { nouns: ['client', 'clients'], ...ofField('client') },
  param: { nouns: ['value', 'values'], reads: 'query', ofRequest: ({ query }, name) => parameterIn(query, name) },
  input: { nouns: ['input', 'inputs'], reads: 'input', ofRequest: ({ input }) => input },
  total: { nouns: ['total', 'totals'], ofUrl: () => () => 'total' },
} as const satisfies Record<string, DimensionDefinition>;

function canonicalReferrer({ fields, dialect, canonical }: RequestView): string | undefined {
  const sent = referrerOf(fields, dialect);
  return sent === '' ? '' : canonical(sent);
}

/** The rules cannot strip one that is no URL, so it loses all of its query. */
function referrerIn(request: RequestView): string {
  return canonicalReferrer(request) ?? asText(splitTarget(referrerOf(request.fields, request.dialect)).path);
}

/** Bytes that are not UTF-8 stay apart, as escapes. */
const asText = (bytes: ByteString) => toText(bytes) ?? bytes.replace(/[^\0-\x7f]/g, escapeByte);

const formDecoded = (bytes: ByteString) => asText(decodeEscapes(bytes.replaceAll('+', ' ')));

function parameterIn(query: ByteString, name: string): string {
  const pair = query.split('&').find((each) => formDecoded(pairName(each)) === name) ?? '';
  return formDecoded(pair.slice(pairName(pair).length + 1));
}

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

export type Dimension = Exclude<keyof typeof DIMENSIONS, 'param'> | `param:${string}`;
export type Dimensions = readonly Dimension[];

export const DIMENSION_NAMES = Object.keys(DIMENSIONS).map((name) =>
  name.replace('param', 'param:NAME'),
) as Dimension[];

/** The name of its entry, and what follows the colon. */
export function splitDimension(name: string): [entry: string, argument: string] {
  const colon = name.indexOf(':');
  return colon < 0 ? [name, ''] : [name.slice(0, colon), name.slice(colon + 1)];
}

export function isDimension(name: string): name is Dimension {
  const [entry, argument] = splitDimension(name);
  return Object.hasOwn(DIMENSIONS, entry) && (entry === 'param' ? argument !== '' : entry === name);
}

export const dimensionNamed = (name: Dimension): DimensionDefinition =>
  DIMENSIONS[splitDimension(name)[0] as keyof typeof DIMENSIONS];

/** Its values are any text, and are in a key as `asKeyText` makes them. The others are URLs, or parts of one. */
export const isOfRequest = (name: Dimension): boolean => 'ofRequest' in dimensionNamed(name);

/** Whether each row is one canonical URL. */
export const isByUrl = (by: Dimensions): boolean => by.length === 1 && by[0] === 'url';

export const followFromUrl = (by: Dimensions): boolean => !by.some(isOfRequest);

/** Any log has a name, and any request may have a query. */
export const fieldsOfDimensions = (by: Dimensions): Field[] =>
  by
    .map(dimensionNamed)
    .flatMap((each) =>
      'reads' in each && !each.isOptional && each.reads !== 'input' && each.reads !== 'query' ? each.reads : [],
    );

export const takeSetting = (by: Dimensions, setting: keyof DimensionSettings): boolean =>
  by.some((name) => dimensionNamed(name).settings?.includes(setting));

export const changeAfterMerge = (by: Dimensions): boolean => by.some((name) => dimensionNamed(name).afterMerge);

/** It sorts before any byte of a value, so keys are in order of their first value, then of their second. */
export const KEY_SEPARATOR = '\x0b';

/** The key of a URL's row, without its period, and with a placeholder for each dimension of the request. */
export type RowKey = (canonical: string) => string;

/** Undefined when the canonical URL is the key. */
export function rowKeyFor(by: Dimensions, settings: DimensionSettings): RowKey | undefined {
  if (isByUrl(by)) return undefined;
  const values = by.map(dimensionNamed).map((each): RowKey => each.ofUrl?.(settings) ?? (() => PLACEHOLDER));
  return values.length === 1 ? values[0] : (canonical) => values.map((value) => value(canonical)).join(KEY_SEPARATOR);
}
