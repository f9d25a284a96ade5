// Learns an application's routes from its paths. It goes down the tree of their segments, and decides at each place which
// of the siblings are values of one parameter. Their subtrees are then joined, so the evidence grows on the way down.
// docs/development/endpoints.md gives the reasons in plain words.
import {
  ANY_IMAGE,
  hasNamedMembers,
  type IdForm,
  idFormOf,
  isPage,
  isReserved,
  looksLikeCode,
  type Parts,
  partsOf,
  singularOf,
} from './segment-kinds.js';

export interface CountedPath {
  readonly segments: readonly string[];
  readonly requests: number;
}

/** One of the segments at a place, with all paths that go through it. */
interface Sibling extends Parts {
  readonly segment: string;
  readonly id: IdForm | undefined;
  readonly paths: CountedPath[];
  readonly requests: number;
}

interface Parameter {
  readonly label: string;
  /** Whether a stem that is no literal here is one of its values. */
  takes(stem: string): boolean;
  readonly next: Place;
}

interface Place {
  readonly literals: Map<string, Place>;
  /** By what stands around them. */
  readonly parameters: Map<string, Parameter>;
}

/** What is known above a place. */
interface Above {
  readonly depth: number;
  /** The segment before it, if that is a literal. */
  readonly literal: string;
  readonly names: readonly string[];
}

/** How many different values it takes, with each kind of evidence. The weaker that is, the more. */
const LEAST = {
  ids: 3,
  numberedFiles: 8,
  marked: 3,
  seenElsewhere: 2,
  hinted: 6,
  alike: 12,
  stillComing: 30,
  alone: 200,
};

const PLAIN_WORD = /^[a-z]+$/;

const share = <T>(items: readonly T[], test: (item: T) => unknown) => items.filter(test).length / (items.length || 1);
const requestsOf = (paths: readonly CountedPath[]) => paths.reduce((sum, { requests }) => sum + requests, 0);
const affixesOf = ({ prefix, suffix }: Parts) => `${prefix}/${suffix}`;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** How the paths go on after some siblings. Values of one parameter go on alike, and literals each in their own way. */
class Continuations {
  /** For each next segment, how many of the siblings have it. */
  private readonly holders = new Map<string | undefined, number>();
  private readonly leastHolders: number;

  constructor(
    private readonly siblings: readonly Sibling[],
    private readonly depth: number,
  ) {
    for (const { paths } of siblings)
      for (const next of new Set(paths.map(this.nextOf))) this.holders.set(next, (this.holders.get(next) ?? 0) + 1);
    this.leastHolders = Math.max(3, siblings.length / 200);
  }

  /** Undefined where the path ends, with or without a slash. */
  private readonly nextOf = ({ segments }: CountedPath) => segments[this.depth + 1] || undefined;

  /**
   * Most go on with the same words, at once or after one more segment, as `/{user}/{project}/issues` does. Ids do not
   * count, because `/users/7` and `/orders/7` go on alike too.
   */
  get areAlike(): boolean {
    const { siblings, depth } = this;
    const wordsOf = ({ segments }: CountedPath) => segments.slice(depth + 1, depth + 3).filter((next) => next !== '');
    const holders = groupsOf(
      siblings.flatMap(({ paths }) => [...new Set(paths.flatMap(wordsOf))]),
      String,
    );
    const shared = new Set(
      [...holders].flatMap(([word, { length }]) =>
        length >= this.leastHolders && !idFormOf(partsOf(word).stem) ? word : [],
      ),
    );
    const isAlike = (path: CountedPath) => wordsOf(path).some((word) => shared.has(word));
    const goingOn = siblings.flatMap(({ paths }) => paths.filter(this.nextOf));
    return share(goingOn, isAlike) >= 0.5 && share(siblings, ({ paths }) => paths.some(isAlike)) >= 0.4;
  }

  /** They hold pages, or files with names of their own, as the folders of a static site do. */
  get areFolders(): boolean {
    const paths = this.siblings.flatMap((sibling) => sibling.paths);
    const last = ({ segments }: CountedPath) => segments.at(-1) as string;
    const uses = groupsOf(paths, last);
    const isStatic = (path: CountedPath) => {
      const parts = partsOf(last(path));
      const isOwn = (uses.get(last(path))?.length ?? 0) < this.leastHolders && !idFormOf(parts.stem);
      return parts.isFile && (isPage(parts) || isOwn);
    };
    return share(paths, isStatic) >= 0.25;
  }

  /** They end in a slash, as the pages that site generators write do. */
  get areIndexPages(): boolean {
    return (
      share(this.siblings, ({ paths }) => paths.some(({ segments }) => segments[this.depth + 1] === '')) >= 0.8 &&
      !this.areAlike
    );
  }

  /** Gives a test of whether most requests for a sibling go on in a way that hardly any other's do. */
  oddOnes(): (sibling: Sibling) => boolean {
    const isOwn = (path: CountedPath) =>
      this.nextOf(path) !== undefined && (this.holders.get(this.nextOf(path)) ?? 0) === 1;
    const isUsual = (holders: number) => holders > Math.max(1, this.siblings.length / 50);
    const mayHaveOwn = isUsual(this.siblings.filter(({ paths }) => paths.some(isOwn)).length);
    const ends = ({ paths }: Sibling) => requestsOf(paths.filter((path) => !this.nextOf(path)));
    const [allEnds, all] = this.siblings.reduce(
      ([some, total], each) => [some + ends(each), total + each.requests],
      [0, 0],
    );
    return (sibling) => {
      const { paths, requests } = sibling;
      // The chance that any of so many values would have all of its requests end here.
      const chance = ((allEnds - requests + 1) / (all - requests + 1)) ** requests * this.siblings.length;
      if (ends(sibling) === requests) return chance < 0.001;
      const own = mayHaveOwn
        ? 0
        : requestsOf(paths.filter((path) => isOwn(path) && !idFormOf(partsOf(this.nextOf(path) ?? '').stem)));
      return own >= 3 && own > (requests - ends(sibling)) * 0.75;
    };
  }
}

class Learner {
  /** The values of the parameters that take names. */
  readonly names = new Set<string>();

  constructor(private readonly namesElsewhere: ReadonlySet<string>) {}

  placeOf(paths: readonly CountedPath[], above: Above): Place {
    const place: Place = { literals: new Map(), parameters: new Map() };
    const goOn = paths.filter(({ segments }) => segments.length > above.depth);
    const siblings = Array.from(
      groupsOf(goOn, ({ segments }) => segments[above.depth] as string),
      ([segment, own]): Sibling => {
        const { prefix, stem, suffix, isFile } = partsOf(segment);
        return { prefix, stem, suffix, isFile, segment, id: idFormOf(stem), paths: own, requests: requestsOf(own) };
      },
    );
    const depth = above.depth + 1;
    for (const [affixes, group] of groupsOf(siblings, affixesOf)) {
      const takes = this.namesAmong(group, above) ?? idsAmong(group, above);
      const isValue = new Set(group.filter(({ stem, id }) => takes && (id || (stem !== '' && takes(stem)))));
      for (const { segment, paths: own } of group.filter((sibling) => !isValue.has(sibling)))
        place.literals.set(segment, this.placeOf(own, { ...above, depth, literal: segment }));
      const values = [...isValue];
      if (!takes || !values[0]) continue;
      const name = nameOf(values, above);
      const next = this.placeOf(
        values.flatMap((value) => value.paths),
        { depth, literal: '', names: [...above.names, name] },
      );
      place.parameters.set(affixes, { label: `${values[0].prefix}{${name}}${values[0].suffix}`, takes, next });
    }
    return place;
  }

  /** Where the siblings are names or slugs, gives the test for a value. Ids among them are values too. */
  private namesAmong(group: readonly Sibling[], above: Above): Parameter['takes'] | undefined {
    const named = group.filter(({ stem, isFile, id }) => stem !== '' && !isFile && !id && !isReserved(stem));
    // The few words beside many ids are the literals among them.
    if (named.length < LEAST.seenElsewhere || (named.length < LEAST.stillComing && named.length * 4 < group.length))
      return undefined;
    const continuations = new Continuations(named, above.depth);
    if (!this.areNames(named, continuations, above)) return undefined;

    const isOdd = continuations.oddOnes();
    // Where all but a few values have a hyphen, say, those few are of another kind.
    const plain = named.filter(({ stem }) => PLAIN_WORD.test(stem));
    const arePlainApart = plain.length <= 5 && plain.length * 5 <= named.length;
    const counts = named.map(({ requests }) => requests).sort((a, b) => b - a);
    // Popular values tail off step by step. What stands far above all of that is of another kind.
    const leastApart =
      counts.findLast((count, rank) => count >= 20 * (counts[rank + 1] ?? count)) ?? Number.POSITIVE_INFINITY;
    const isLiteral = (sibling: Sibling) =>
      /^[a-z]+(?:[-_][a-z]+)?$/i.test(sibling.stem) &&
      sibling.prefix === '' &&
      !this.namesElsewhere.has(sibling.stem) &&
      (isOdd(sibling) ||
        sibling.requests >= leastApart ||
        (arePlainApart && PLAIN_WORD.test(sibling.stem) && sibling.requests > 1) ||
        (above.depth === 0 && looksLikeCode(sibling.stem)));
    const literals = new Set(named.filter(isLiteral).map(({ stem }) => stem));
    for (const { stem } of named) if (!literals.has(stem) && !looksLikeCode(stem)) this.names.add(stem);
    return (stem) => !literals.has(stem) && !isReserved(stem);
  }

  private areNames(named: readonly Sibling[], continuations: Continuations, { depth, literal }: Above): boolean {
    const count = named.length;
    const are = (least: number, pattern: RegExp) => share(named, ({ stem }) => pattern.test(stem)) >= least;
    if (named[0]?.prefix) return count >= LEAST.marked && !continuations.areFolders;
    if (share(named, ({ stem }) => this.namesElsewhere.has(stem)) >= (count < LEAST.hinted ? 0.6 : 0.3)) return true;
    const isHinted = hasNamedMembers(literal) || are(0.3, /\d|%[\dA-F]{2}/);
    const isPlural = are(0.6, /[^su]s$/);
    if (
      count < LEAST.hinted ||
      isPlural ||
      share(named, ({ stem }) => looksLikeCode(stem)) >= 0.3 ||
      continuations.areFolders
    )
      return false;
    if (continuations.areAlike && count >= (isHinted && depth > 0 ? LEAST.hinted : LEAST.alike)) return true;
    // Anything may be asked for at the top, so there a long list alone shows nothing.
    if (depth === 0) return false;
    if (count >= LEAST.alone) return true;
    if (continuations.areIndexPages) return false;
    // Where a third of the values were met only once, more traffic would bring more of them.
    return isHinted || (count >= LEAST.stillComing && share(named, ({ requests }) => requests === 1) >= 1 / 3);
  }
}

/** Where some siblings are ids, gives the test for a value. */
function idsAmong(group: readonly Sibling[], { depth }: Above): Parameter['takes'] | undefined {
  const ids = group.filter(({ id }) => id);
  const { isFile = false } = group[0] ?? {};
  // A static site has files with numbers for names too, but they stand among others, or are few.
  const areEnough = isFile
    ? ids.length >= LEAST.numberedFiles && ids.length * 2 > group.length
    : ids.length >= LEAST.ids && (depth > 0 || ids.length >= LEAST.alike);
  const isSure = !isFile && ids.some(({ id }) => id?.isSure);
  if (!isSure && (!areEnough || (ids.length < LEAST.alone && new Continuations(ids, depth).areFolders)))
    return undefined;
  // Now and then a random id has no digit, or few.
  const withLetters = ids.filter(({ stem }) => /[a-z]/i.test(stem));
  const lengths = new Set(withLetters.map(({ stem }) => stem.length));
  const alphabet = withLetters.every(({ stem }) => /^[\da-f]+$/i.test(stem)) ? /^[\da-f]+$/i : /^[\w-]+$/;
  const hasCapitals = share(withLetters, ({ stem }) => /[A-Z]/.test(stem)) > 0.9;
  const fits = (stem: string) =>
    lengths.has(stem.length) && alphabet.test(stem) && (!hasCapitals || /[A-Z\d]/.test(stem));
  return (stem) => idFormOf(stem) !== undefined || (fits(stem) && !looksLikeCode(stem) && !isReserved(stem));
}

/** For what its values look like, or else for what it follows. No two in a route have the same name. */
function nameOf(values: readonly Sibling[], { literal, names }: Above): string {
  const forms = groupsOf(values, ({ stem, id }) => id?.name ?? (/-.*-/.test(stem) ? 'slug' : 'name'));
  const [form = 'id'] = [...forms].sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
  const member =
    /^[a-z_]{3,}$/.test(literal) && (singularOf(literal) !== literal || hasNamedMembers(literal))
      ? singularOf(literal)
      : '';
  const choices = form === 'name' ? [member, form] : [form, member && `${member}_${form}`];
  return choices.find((name) => name !== '' && !names.includes(name)) ?? `${form}${names.length + 1}`;
}

/** Gives a function from any path to its route. `paths` must come in a fixed order. */
export function learnRoutes(paths: readonly CountedPath[]): (path: string) => string {
  const top = { depth: 0, literal: '', names: [] };
  // A name that is plain to see in one place, as a user's is among thousands, is then known in the places that have few.
  const first = new Learner(new Set());
  const guess = first.placeOf(paths, top);
  const root = first.names.size === 0 ? guess : new Learner(first.names).placeOf(paths, top);
  // Paths mostly come in order, so each goes on from the last of the steps that it shares with the one before.
  const steps: { start: string; route: string; place: Place | undefined }[] = [{ start: '/', route: '/', place: root }];
  return (path) => {
    if (!path.startsWith('/')) return path;
    while (!path.startsWith(steps.at(-1)?.start ?? '')) steps.pop();
    for (let { start, route, place } = steps.at(-1) as (typeof steps)[number]; ; ) {
      const end = path.indexOf('/', start.length);
      const { label, next } = stepFrom(place, path.slice(start.length, end < 0 ? undefined : end));
      if (end < 0) return route + label;
      [start, route, place] = [path.slice(0, end + 1), `${route}${label}/`, next];
      if (place) steps.push({ start, route, place });
    }
  };
}

function stepFrom(place: Place | undefined, segment: string): { label: string; next: Place | undefined } {
  const next = place?.literals.get(segment);
  if (next) return { label: segment, next };
  const parts = partsOf(segment);
  const parameter = place?.parameters.get(affixesOf(parts));
  return parts.stem && parameter?.takes(parts.stem) ? parameter : { label: withoutSureId(parts) ?? segment, next };
}

/** For a segment of which nothing was learned. */
function withoutSureId({ prefix, stem, suffix }: Parts): string | undefined {
  const form = idFormOf(stem);
  return form?.isSure && suffix !== ANY_IMAGE ? `${prefix}{${form.name}}${suffix}` : undefined;
}
