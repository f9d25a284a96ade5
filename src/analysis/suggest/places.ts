// Finds the paths on which the sizes show that a parameter changes nothing. A name may be a cache buster on one path and
// choose the content on the next, so each path needs evidence of its own.
import { type Cursor, eachRow } from '../../aggregate/cursor.js';
import { regrouped } from '../../aggregate/table.js';
import { comparableName } from '../../normalize/name-patterns.js';
import { maskSecrets } from '../../normalize/secrets.js';
import { looksLikeTime } from '../../normalize/value-kinds.js';
import { hashOf } from '../../util/hash.js';
import { detach } from '../../util/memoize.js';
import { isWritablePath } from '../cache-config.js';
import { Comparisons, closestSizes, type Outcome, pairsOfResponses, type Variant } from '../sizes/comparisons.js';
import { type Habits, type Responses, responsesReader } from '../sizes/responses.js';
import { ENOUGH_TO_BE_SAME } from '../sizes/verdict.js';
import { pairsOf, type UrlRows } from '../url-rows.js';
import { loggedRequest, queryOf } from './logged-parameters.js';
import { isHardlyRepeated } from './parameter-facts.js';

/** What the whole log shows of a parameter. */
export interface Looks {
  /** As rules match it. */
  readonly name: string;
  readonly isNamedBuster: boolean;
  /** Its values are hardly ever repeated, on any path. A user's id comes again. */
  readonly isFresh: boolean;
  /** Named or worded like a campaign tag. Other values that come again may as well be colours of one size. */
  readonly isTag: boolean;
  /** Its values are long enough to be tokens. */
  readonly mayBeToken: boolean;
}

export interface Place {
  readonly host: string;
  /** Ends in `/*` for a whole folder. */
  readonly path: string;
  readonly requests: number;
  /** The pairs of responses of equal size. */
  readonly agreed: number;
}

interface Places {
  /** The busiest first. */
  readonly places: readonly Place[];
  /** What speaks for it on most of them besides the sizes; without any, what is lacking on most paths. */
  readonly reason: string;
}

/** A balance or a status below this size often has one length for everyone. Some logs count the headers too. */
const TINY_BYTES = 1024;
const PAIRS_OF_A_PATH = 3;
/** Where one page is too little, so many of different sizes in its folder must bear it out. */
const PAGES_FOR_A_TAG = 3;
const PAGES_IF_ALWAYS_THERE = 5;
/** So many paths stand for their folder, unless one in it or below it speaks against that. */
const PATHS_OF_A_FOLDER = 20;
/** Headers vary a little too. */
const SHARE_OF_EXACT_SIZES = 0.8;
const MAX_PLACES = 200;
const MAX_HELD_PATHS = 20_000;
const MAX_VALUES = 1000;
/** Shorter values come from a small stock, even if a few requests happen not to repeat one. */
const FRESH_LENGTH = 4;
/** Clients' clocks are wrong by up to a time zone. */
const CLOCK_ERROR_MS = 86_400_000;
const TOO_FEW = 'too few of its responses could be compared';
const NEVER_WITHOUT = 'its URLs are never answered the same without it';
const BY_NAME = 'it is named like a cache buster';
const ALSO_WITHOUT = 'the same size is sent without it';

/** What one path shows of one parameter. */
class Use {
  requests = 0;
  /** Of the first values: their hashes, their responses, and how many of those had a clock's or `Math.random()`'s. */
  private readonly values = new Set<number>();
  private sampled = 0;
  private generated = 0;
  private hasLongValues = false;
  /** In pairs of URLs. */
  private readonly pairs = { all: 0, agreed: 0, exact: 0, betweenValues: 0, apart: 0 };
  /** In pairs of responses. */
  agreed = 0;
  size = 0;
  isServedWithout = false;

  note(value: string, requests: number, { count, greatest, first }: Responses): void {
    this.requests += requests;
    this.size = Math.max(this.size, greatest);
    if (count === 0 || this.values.size === MAX_VALUES) return;
    this.values.add(hashOf(value));
    this.sampled += count;
    this.hasLongValues ||= value.length >= FRESH_LENGTH;
    // An account number looks like a time too, but not like that of its request.
    const isClock = looksLikeTime(value) && Math.abs(Number(value.slice(0, 10)) * 1000 - first) < CLOCK_ERROR_MS;
    if (isClock || /^0\.\d{9,}$/.test(value)) this.generated += count;
  }

  get isGenerated(): boolean {
    return this.generated > this.sampled / 2;
  }

  compared([one, other]: readonly [Variant, Variant], trait: number, outcome: Outcome): void {
    const { pairs } = this;
    pairs.all++;
    if (outcome === 'proven' || outcome === 'disagreed') pairs.apart++;
    if (outcome !== 'agreed') return;
    const [small, large] = closestSizes(one.responses, other.responses);
    pairs.agreed++;
    if (small === large) pairs.exact++;
    if (one.traits.has(trait) && other.traits.has(trait)) pairs.betweenValues++;
    this.agreed += pairsOfResponses(one, other);
  }

  /** With `pages`, the path is carried if its folder has so many. Without, the reason says what is lacking. */
  judge(looks: Looks): { reason: string; pages?: number } {
    const { all, agreed, exact, betweenValues, apart } = this.pairs;
    if (apart > 0) return { reason: 'the size differed' };
    if (this.size > 0 && this.size < TINY_BYTES)
      return { reason: 'its responses are too small for their size to tell' };
    if (agreed < all / 2) return { reason: 'the sizes vary, as with dynamic pages or compression' };
    if (this.agreed < PAIRS_OF_A_PATH) return { reason: TOO_FEW };
    if (betweenValues === 0) return { reason: 'no two of its values were compared, and one may be a default' };
    const isFreshHere = this.hasLongValues && isHardlyRepeated({ requests: this.sampled, values: this.values.size });
    if (isFreshHere && this.isGenerated)
      return { reason: 'its values are the time of the request, or random fractions', pages: 1 };
    if (isFreshHere && looks.isNamedBuster) return { reason: BY_NAME, pages: 1 };
    // A page that greets its user by name differs by only a few bytes.
    if (exact < agreed * SHARE_OF_EXACT_SIZES) return { reason: 'the sizes are close, but not equal' };
    const isFresh = isFreshHere && looks.isFresh;
    if (!isFresh && !looks.isTag) return { reason: "its values come again, as a user's or a choice of content would" };
    if (this.isServedWithout) return { reason: ALSO_WITHOUT, pages: isFresh ? 1 : PAGES_FOR_A_TAG };
    return isFresh && !looks.mayBeToken
      ? { reason: 'its values are always new, on pages of many sizes', pages: PAGES_IF_ALWAYS_THERE }
      : { reason: NEVER_WITHOUT };
  }
}

interface Carried extends Place {
  readonly reason: string;
  readonly pages: number;
  readonly size: number;
}

const folderOf = (place: string) => place.slice(0, place.lastIndexOf('/') + 1);

/** Adds up the paths of one parameter. They come in order, so all that lie below one folder follow each other. */
class Folders {
  private readonly byName = new Map<string, { paths: Carried[]; isWhole: boolean }>();
  private readonly lacks = new Map<string, number>();
  private lastAgainst = '';
  /** On some path, a clock or `Math.random()` makes the values. Others are then another use of the same name. */
  private isGenerated = false;

  constructor(
    private readonly looks: Looks,
    private readonly room: { paths: number },
  ) {}

  add(host: string, path: string, use: Use): void {
    const { requests, agreed, size } = use;
    const { reason, pages } = use.judge(this.looks);
    this.isGenerated ||= use.isGenerated;
    const place = `${host}\t${path}`;
    if (pages === undefined) {
      addTo(this.lacks, reason, requests);
      // Every large folder has paths that are seldom requested.
      if (reason === TOO_FEW && requests <= PAIRS_OF_A_PATH) return;
      this.lastAgainst = place;
      for (let name = folderOf(place); name !== ''; name = folderOf(name.slice(0, -1))) {
        const folder = this.byName.get(name);
        if (folder) folder.isWhole = false;
      }
    } else if (isWritablePath(path) && maskSecrets(path) === path && this.room.paths-- > 0) {
      const name = folderOf(place);
      const folder = this.byName.get(name) ?? { paths: [], isWhole: !this.lastAgainst.startsWith(name) };
      folder.paths.push({ host, path, requests, agreed, size, reason, pages });
      this.byName.set(name, folder);
    }
  }

  finish(): Places {
    const places: Place[] = [];
    const grounds = new Map<string, number>();
    for (const { paths, isWhole } of this.byName.values()) {
      const sizes = new Set(paths.map(({ size }) => size)).size;
      const holds = ({ reason, pages }: Carried) =>
        sizes >= (reason === BY_NAME && this.isGenerated ? PAGES_IF_ALWAYS_THERE : pages);
      const carried = paths.filter(holds);
      for (const each of paths) {
        const { reason, requests } = each;
        if (holds(each)) addTo(grounds, reason, requests);
        else addTo(this.lacks, reason === ALSO_WITHOUT ? 'too few pages show it' : NEVER_WITHOUT, requests);
      }
      const [{ host, path }] = paths as [Carried];
      if (isWhole && carried.length === paths.length && sizes >= PATHS_OF_A_FOLDER && folderOf(path) !== '/')
        places.push({
          host,
          path: `${folderOf(path)}*`,
          requests: sum(paths, 'requests'),
          agreed: sum(paths, 'agreed'),
        });
      else for (const each of carried) places.push(each);
    }
    if (sum(places, 'agreed') < ENOUGH_TO_BE_SAME) return { places: [], reason: commonest(this.lacks) };
    return { places: places.sort((a, b) => b.requests - a.requests).slice(0, MAX_PLACES), reason: commonest(grounds) };
  }
}

const addTo = (counts: Map<string, number>, key: string, more: number) =>
  counts.set(key, (counts.get(key) ?? 0) + more);
const commonest = (counts: ReadonlyMap<string, number>) => [...counts].sort(([, a], [, b]) => b - a)[0]?.[0] ?? TOO_FEW;

export const sum = (places: readonly Place[], key: 'requests' | 'agreed'): number =>
  places.reduce((total, place) => total + place[key], 0);

/**
 * Gives the places of each of `wanted`. It compares the URLs as they were logged, since a cache sees those, and only
 * such as differ in nothing but `wanted` and other `noise`.
 */
export async function placesOf(
  wanted: readonly Looks[],
  noise: readonly string[],
  rows: UrlRows,
  habits: Habits,
): Promise<Places[]> {
  if (wanted.length === 0) return [];
  const numbers = new Map([...new Set([...wanted.map(({ name }) => name), ...noise])].map((name, at) => [name, at]));
  const byGroup = (key: string) => {
    const request = loggedRequest(key);
    if (!request) return undefined;
    const part = (isNoise: boolean) => queryOf(request.pairs.filter(({ name }) => numbers.has(name) === isNoise));
    return `${request.host}\t${request.path}\t${part(false)}\t${part(true)}`;
  };
  const room = { paths: MAX_HELD_PATHS };
  const folders = wanted.map((looks) => new Folders(looks, room));
  const uses = new Map<number, Use>();
  const comparisons = new Comparisons(habits, {
    onVariants(variants) {
      for (const [trait, use] of uses) use.isServedWithout ||= isServedWithout(trait, variants);
    },
    onComparison(pair, differing, outcome) {
      for (const trait of outcome === 'unsized' ? [] : differing) uses.get(trait)?.compared(pair, trait, outcome);
    },
  });

  let current = { host: '', path: '' };
  const endPath = () => {
    for (const [trait, use] of uses) folders[trait]?.add(detach(current.host), detach(current.path), use);
    uses.clear();
  };
  const rawRows = rows.rawUrlRows();
  const responsesIn = responsesReader(rawRows.columns);
  const visit = (row: Cursor) => {
    const url = row.key();
    const [host = '', path = '', rest = '', query = ''] = url.split('\t');
    const responses = responsesIn(row.values);
    const traits = new Map<number, string>();
    for (const { name, text } of query === '' ? [] : pairsOf(query)) {
      const trait = numbers.get(comparableName(name)) as number;
      traits.set(trait, (traits.has(trait) ? `${traits.get(trait)}&` : '') + text.slice(name.length + 1));
    }
    // This ends the group before, whose comparisons belong to the path before.
    comparisons.add(`${host}\t${path}\t${rest}`, () => ({ url, length: url.length, traits, responses }));
    if (host !== current.host || path !== current.path) endPath();
    current = { host, path };
    for (const [trait, value] of traits) {
      if (trait < wanted.length && !uses.has(trait)) uses.set(trait, new Use());
      uses.get(trait)?.note(value, row.count, responses);
    }
  };
  await eachRow((await regrouped(rawRows, byGroup, rows.space))(), visit, rows.space.signal);
  comparisons.finish();
  endPath();
  return folders.map((each) => each.finish());
}

function isServedWithout(trait: number, variants: readonly Variant[]): boolean {
  const sizesOf = (hasIt: boolean) =>
    variants
      .filter(({ traits, responses }) => responses.count > 0 && traits.has(trait) === hasIt)
      .flatMap(({ responses }) => [responses.least, responses.greatest]);
  const without = new Set(sizesOf(false));
  return sizesOf(true).some((size) => without.has(size));
}
