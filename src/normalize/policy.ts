// A policy is the set of rules that apply to one host and path. This file finds it, and says what it does to a
// parameter.
import type { ByteString } from '../uri/bytes.js';
import { rememberTexts } from '../util/memoize.js';
import { comparableName, type Family, WildcardIndex } from './name-patterns.js';
import type { PathToken } from './path-tokens.js';
import type { Rule } from './rule.js';
import type { RuleBook, Section } from './rule-book.js';
import type { PathScope } from './scope.js';

type PathSection = Section & { readonly path: PathScope };

/** The config's sections that are for the same hosts. */
class HostGroup {
  readonly forAllPaths: readonly Section[];
  readonly byPath: readonly PathSection[];
  readonly withSegments: readonly Section[];
  // Most groups of a large config are never used, so these are made on demand.
  private paths: WildcardIndex<PathSection> | undefined;
  private pathStarts: WildcardIndex<PathScope> | undefined;
  private foldersAbove: Set<string> | undefined;
  private names: WildcardIndex<string> | undefined;
  private segments: WildcardIndex<Section> | undefined;

  constructor(readonly sections: readonly Section[]) {
    this.forAllPaths = sections.filter(({ path }) => !path);
    this.byPath = sections.filter((section): section is PathSection => section.path !== undefined);
    this.withSegments = sections.filter(({ segments }) => segments.length > 0);
  }

  /** Of the sections with a `path`. */
  matchingPath(path: string): Section[] {
    this.paths ??= new WildcardIndex(this.byPath.map((section) => [section.path.pattern, section]));
    return this.paths.find(path);
  }

  /** What has to be known beyond this folder to tell which sections match: nothing, a deeper folder, or the whole path. */
  neededBeyond(folder: string): 'folder' | 'path' | undefined {
    if (this.byPath.length === 0) return undefined;
    this.foldersAbove ??= new Set(this.byPath.flatMap(({ path }) => foldersAbove(path.start)));
    this.pathStarts ??= new WildcardIndex(this.byPath.map(({ path }) => [`${path.start}*`, path]));
    const begun = this.pathStarts.find(folder);
    if (begun.some(({ pattern }) => !pattern.endsWith('*'))) return 'path';
    return this.foldersAbove.has(folder) || !begun.every(({ matches }) => matches(folder)) ? 'folder' : undefined;
  }

  /** Whether a section with a `path` has a say on this parameter. */
  classifiesByPath(comparable: ByteString): boolean {
    this.names ??= new WildcardIndex(
      [
        ...new Set(
          this.byPath.flatMap(({ keep, strip, only }) => (only ? ['*'] : [...keep.patterns, ...strip.patterns])),
        ),
      ].map((name) => [name, name]),
    );
    return this.names.find(comparable).length > 0;
  }

  /** The sections that drop one of this path's segments, wherever they apply. */
  matchingSegments(path: string): Section[] {
    if (this.withSegments.length === 0) return [];
    this.segments ??= new WildcardIndex(
      this.withSegments.flatMap((section) => section.segments.map(({ comparable }) => [comparable, section] as const)),
    );
    const { segments } = this;
    return path.split('/').flatMap((segment) => segments.find(comparableName(segment)));
  }
}

/** `/` and `/a/` for both `/a/b` and `/a/b/`. */
const foldersAbove = (path: string) => [...path.matchAll(/\/(?=.)/g)].map(({ index }) => path.slice(0, index + 1));

/** Gives a function that finds the groups for a canonical host. The first is always the one for all hosts. */
function groupFinder(sections: readonly Section[]): (host: string) => HostGroup[] {
  const byHosts = new Map<string, Section[]>();
  for (const section of sections) {
    const key = JSON.stringify(section.hosts);
    if (!byHosts.get(key)?.push(section)) byHosts.set(key, [section]);
  }
  const patterns = [...byHosts.values()].flatMap((members) => {
    const group = new HostGroup(members);
    return ((members[0] as Section).hosts[0] ?? ['*']).map((pattern) => [pattern, group] as const);
  });
  const index = new WildcardIndex(patterns);
  return (host) => index.find(host).filter((group) => group.sections[0]?.matchesHost(host));
}

/** What becomes of a parameter, as far as its name alone can tell. */
export interface Verdict {
  readonly strippedBy: Rule | undefined;
  readonly keptBy: Rule | undefined;
  /** The families that this name is the marker of, and those that it is the second marker of. */
  readonly marks: readonly Family[];
  readonly confirms: readonly Family[];
  /** The families that take it along when their markers are in the same query. */
  readonly goesWith: readonly Family[];
  readonly unwraps: boolean;
}

/** Logs hold any number of names and hosts. */
const REMEMBERED = { texts: 20_000, length: 256 };

const inConfigOrder = (sections: Section[]) => sections.sort((a, b) => a.place - b.place);

/** The rules that apply to a group of URLs: those for their host, and those for their path. */
export class Policy {
  readonly pathTokens: readonly PathToken[];
  /** Some of its host's sections apply to some paths only. */
  readonly variesByPath: boolean;
  readonly dropsSegments: boolean;

  constructor(
    readonly id: number,
    private readonly book: RuleBook,
    /** Those of its host. A policy for a path has none, as it has taken its sections from them. */
    readonly groups: readonly HostGroup[],
    readonly inForce: readonly Section[],
  ) {
    this.pathTokens = book.pathTokens.filter(({ name }) => !this.firstRule((section) => section.keep.find(name)));
    this.variesByPath = groups.some(({ byPath }) => byPath.length > 0);
    this.dropsSegments = groups.some(({ withSegments }) => withSegments.length > 0);
  }

  classify(rawName: ByteString): Verdict {
    const { book } = this;
    const name = comparableName(rawName);
    const marks = book.families.filter((family) => family.isMarker(name));
    const confirms = book.families.filter((family) => family.isSecondMarker(name));
    const unwraps = book.unwraps(name);
    const verdict = { strippedBy: undefined, keptBy: undefined, marks, confirms, goesWith: [], unwraps };

    const kept = this.firstRule((section) => section.keep.find(name));
    if (kept) return { ...verdict, keptBy: kept };
    const strippedByUser =
      this.firstRule((section) => section.strip.find(name)) ??
      this.firstRule(({ only }) => (only?.allowed.find(name) ? undefined : only?.others));
    if (strippedByUser) return { ...verdict, strippedBy: strippedByUser };
    const allowed = this.firstRule(({ only }) => only?.allowed.find(name));
    if (allowed) return { ...verdict, keptBy: allowed };

    const strippedBy =
      book.presetStrip.find(name) ??
      marks.find((family) => confirms.includes(family))?.rule ??
      (book.settings.dropQuery ? book.steps.dropQuery : undefined);
    const goesWith = strippedBy ? [] : book.families.filter((family) => family.isMember(name));
    return { ...verdict, strippedBy, goesWith };
  }

  /** Whether some path of its host may give this name another verdict. */
  dependsOnPath(rawName: ByteString): boolean {
    return this.variesByPath && this.groups.some((group) => group.classifiesByPath(comparableName(rawName)));
  }

  /** The sections that may drop a segment of this path, with those for all paths first. */
  segmentSections(path: string): Section[] {
    const sections = inConfigOrder([...new Set(this.groups.flatMap((group) => group.matchingSegments(path)))]);
    return sections.sort((a, b) => Number(a.path !== undefined) - Number(b.path !== undefined));
  }

  private firstRule(find: (section: Section) => Rule | undefined): Rule | undefined {
    for (const section of this.inForce) {
      const rule = find(section);
      if (rule) return rule;
    }
    return undefined;
  }
}

/** Finds the policy for a URL. URLs under the same rules share one. */
export class Policies {
  private readonly bySections = new Map<string, Policy>();
  private readonly ofHost = rememberTexts((host) => this.findForHost(host), REMEMBERED);
  private readonly verdictsOn = rememberTexts(() => new Map<Policy, Verdict>(), REMEMBERED);
  private readonly groupsOf: (host: string) => HostGroup[];
  readonly byId: Policy[] = [];

  constructor(private readonly book: RuleBook) {
    this.groupsOf = groupFinder(book.sections);
  }

  /** The policy for a canonical host, before any rule with a path is applied. */
  forHost(host: string): Policy {
    if (this.book.sections.length === 1 && this.byId[0]) return this.byId[0];
    return this.ofHost(host);
  }

  private findForHost(host: string): Policy {
    const groups = this.groupsOf(host);
    const key = groups.map(({ sections }) => sections[0]?.place).join();
    return this.shared(key, groups, () => inConfigOrder(groups.flatMap((group) => group.forAllPaths)));
  }

  /** The policy for a canonical host and path. */
  forUrl({ host = '', path }: { readonly host: string | undefined; readonly path: string }): Policy {
    const policy = this.forHost(host);
    if (!policy.variesByPath) return policy;
    const sections = inConfigOrder(policy.groups.flatMap((group) => group.matchingPath(path)));
    if (sections.length === 0) return policy;
    return this.shared(`${policy.id}|${sections.map(({ place }) => place)}`, [], () => [
      ...policy.inForce,
      ...sections,
    ]);
  }

  verdict(policy: Policy, rawName: ByteString): Verdict {
    const byPolicy = this.verdictsOn(rawName);
    let verdict = byPolicy.get(policy);
    if (!verdict) {
      verdict = policy.classify(rawName);
      byPolicy.set(policy, verdict);
    }
    return verdict;
  }

  private shared(key: string, groups: readonly HostGroup[], inForce: () => Section[]): Policy {
    let policy = this.bySections.get(key);
    if (!policy) {
      policy = new Policy(this.byId.length, this.book, groups, inForce());
      this.bySections.set(key, policy);
      this.byId.push(policy);
    }
    return policy;
  }
}
