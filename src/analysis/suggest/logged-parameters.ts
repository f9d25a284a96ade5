// Follows the parameters as a cache saw them, in the raw URLs.
import { ValueColumns } from '../../aggregate/columns.js';
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { hostOf } from '../../aggregate/dimensions.js';
import { loggedUrl, packedRawUrlIn, RawUrlFinder, splitRawUrl } from '../../aggregate/raw-urls.js';
import { comparableName } from '../../normalize/name-patterns.js';
import { looksRandom, looksSigned } from '../../normalize/value-kinds.js';
import { wwwPrefix } from '../../uri/domain.js';
import { normalizeEscapes } from '../../uri/percent.js';
import { pairName } from '../../uri/split.js';
import { detach, rememberTexts } from '../../util/memoize.js';
import { cutUrl, MAX_COMPARED_LENGTH, type Pair, type UrlRows } from '../url-rows.js';
import { MAX_HOSTS } from './parameter-facts.js';
import { shownName } from './suggest.js';
import { addSavings, type CacheCost, CacheUse, MISS_COLUMNS, missesReader } from './trials.js';

const MAX_NAMES = 2000;
const MAX_NAME_LENGTH = 100;
const MAX_LOGGED_NAMES = 32;
const VALUES_LOOKED_AT = 2000;
/** A shorter value would be too easy to guess for a token. */
const TOKEN_LENGTH = 16;

/** With the `www` that an option may have dropped from `host`. */
function loggedHost(raw: string, host: string): string {
  const start = raw.indexOf('://') + '://'.length;
  const prefix = wwwPrefix(raw.slice(start, raw.indexOf('/', start)).toLowerCase());
  return host.startsWith(prefix) ? host : prefix + host;
}

/** What a cache saw of the raw URL with this key, in ASCII. Undefined for one that was too long to keep. */
export function loggedRequest(key: string): { host: string; path: string; pairs: Pair[] } | undefined {
  const [url, packed] = splitRawUrl(key);
  const { raw, isWhole } = loggedUrl(url, packed);
  if (!isWhole || raw.length > MAX_COMPARED_LENGTH) return undefined;
  const path = /^(?:[^/?#]*:\/\/[^/?#]*)?([^?#]*)/.exec(raw)?.[1] || '/';
  const pairs = (cutUrl(raw)?.pairs ?? [])
    .map(({ text }) => normalizeEscapes(text))
    .map((text) => ({ text, name: comparableName(pairName(text)) }));
  return { host: loggedHost(raw, hostOf(url)), path: normalizeEscapes(path), pairs };
}

export const queryOf = (pairs: readonly Pair[]): string => pairs.map(({ text }) => text).join('&');

export const requestsOf = ({ loggedNames }: LoggedParameter): number =>
  [...loggedNames.values()].reduce((sum, count) => sum + count, 0);

export interface LoggedParameter {
  /** As rules match it. */
  readonly name: string;
  /** The name in each letter case that was logged, with its requests. */
  readonly loggedNames: Map<string, number>;
  /** Up to one more than MAX_HOSTS. */
  readonly hosts: Set<string>;
  /** The requests from which a rule stripped it, and what those cost the cache. */
  strippedRequests: number;
  readonly cache: CacheUse;
  /** Of the first values that were logged. */
  valuesSeen: number;
  hasSignedValues: boolean;
  hasLongRandomValues: boolean;
}

/** A parameter that the rules strip already, but that a cache may still keep in its key. */
export interface StrippedParameter {
  readonly name: string;
  readonly requests: number;
  readonly cache: Readonly<CacheCost>;
}

interface Followed extends LoggedParameter {
  /** The number of the last raw URL that had it. */
  lastSeenIn: number;
  /** The misses of the current row's raw URLs from which it was stripped. */
  readonly missesInRow: Float64Array;
}

export class LoggedParameters {
  private readonly byName = new Map<string, Followed>();
  private readonly missColumns = new ValueColumns(MISS_COLUMNS);
  private readonly noMisses = Float64Array.from(this.missColumns.neutral);
  /** Null for a name that is not followed. */
  private readonly parameterOf = rememberTexts((loggedName) => this.parameterNamed(loggedName));
  private row = { url: '', kept: new Set<string>(), host: '', rawUrls: 0 };
  private rawUrlsSeen = 0;
  private strippedInRow: Followed[] = [];

  static async of({ allRows, rawUrlRows, space }: UrlRows): Promise<LoggedParameter[]> {
    const parameters = new LoggedParameters();
    const rawRows = rawUrlRows();
    const missesIn = missesReader(rawRows.columns);
    const rawUrls = new RawUrlFinder(rawRows);
    const note = (rawRow: Cursor, row: Cursor) =>
      parameters.note(packedRawUrlIn(rawRow, row), rawRow.count, missesIn(rawRow.values));
    const visit = (row: Cursor) => {
      parameters.startRow(row.key());
      rawUrls.eachOf(row, note);
      parameters.endRow();
    };
    await eachRow(allRows(), visit, space.signal);
    return [...parameters.byName.values()];
  }

  private note(packed: string, requests: number, misses: Float64Array): void {
    const { url } = this.row;
    this.row.rawUrls++;
    const { raw, isWhole } = loggedUrl(url, packed);
    const pairs = cutUrl(isWhole ? raw : url)?.pairs;
    if (!pairs) return;
    const host = loggedHost(raw, this.row.host);
    this.rawUrlsSeen++;
    for (const { text } of pairs) {
      const name = pairName(text);
      const parameter = this.parameterOf(name);
      if (!parameter || parameter.lastSeenIn === this.rawUrlsSeen) continue;
      parameter.lastSeenIn = this.rawUrlsSeen;
      noteUse(parameter, name, text.slice(name.length + 1), host, requests);
      if (this.row.kept.has(parameter.name)) continue;
      parameter.strippedRequests += requests;
      parameter.cache.add(misses);
      if (parameter.missesInRow[0] === 0) this.strippedInRow.push(parameter);
      this.missColumns.combine(parameter.missesInRow, misses);
    }
  }

  private startRow(url: string): void {
    const kept = new Set(cutUrl(url)?.pairs.map(({ name }) => comparableName(name)));
    this.row = { url, kept, host: hostOf(url), rawUrls: 0 };
  }

  private endRow(): void {
    for (const { cache, missesInRow } of this.strippedInRow) {
      addSavings(cache, missesInRow, this.row.rawUrls > (missesInRow[0] ?? 0));
      missesInRow.set(this.noMisses);
    }
    this.strippedInRow = [];
  }

  private parameterNamed(loggedName: string): Followed | null {
    const name = comparableName(loggedName);
    if (!this.byName.has(name) && this.byName.size < MAX_NAMES && name !== '' && name.length <= MAX_NAME_LENGTH) {
      const values = { valuesSeen: 0, hasSignedValues: false, hasLongRandomValues: false };
      const use = { loggedNames: new Map(), hosts: new Set<string>(), strippedRequests: 0, cache: new CacheUse() };
      const state = { lastSeenIn: 0, missesInRow: this.noMisses.slice() };
      this.byName.set(detach(name), { name: detach(name), ...use, ...values, ...state });
    }
    return this.byName.get(name) ?? null;
  }
}

function noteUse(parameter: LoggedParameter, name: string, value: string, host: string, requests: number): void {
  const { loggedNames, hosts } = parameter;
  const loggedName = /^[!-~]*$/.test(name) ? name : normalizeEscapes(name);
  const before = loggedNames.get(loggedName);
  if (before !== undefined) loggedNames.set(loggedName, before + requests);
  else if (loggedNames.size < MAX_LOGGED_NAMES) loggedNames.set(detach(loggedName), requests);
  if (hosts.size <= MAX_HOSTS && !hosts.has(host)) hosts.add(detach(host));
  if (parameter.valuesSeen++ >= VALUES_LOOKED_AT) return;
  parameter.hasSignedValues ||= looksSigned(value);
  parameter.hasLongRandomValues ||= value.length >= TOKEN_LENGTH && looksRandom(value) && !/^0?\.?\d+$/.test(value);
}

/** In the letter case of most requests. */
export const shownNameOf = ({ name, loggedNames }: LoggedParameter): string =>
  shownName([...loggedNames].sort(([, a], [, b]) => b - a)[0]?.[0] ?? name);

export function strippedOf(logged: readonly LoggedParameter[]): StrippedParameter[] {
  return logged
    .filter(({ cache }) => cache.misses > 0)
    .map((each) => ({ name: shownNameOf(each), requests: each.strippedRequests, cache: each.cache.shown() }))
    .sort((a, b) => b.cache.savedMisses - a.cache.savedMisses || b.cache.misses - a.cache.misses);
}
