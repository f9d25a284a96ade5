import type { ByteString } from '../uri/bytes.js';
import { rememberTexts } from '../util/remember-texts.js';
import type { Family } from './family.js';
import { groupFinder, type HostGroup } from './host-group.js';
import { comparableName } from './name-rules.js';
import type { PathToken } from './path-tokens.js';
import type { Rule } from './rule.js';
import type { RuleBook, Section } from './rule-book.js';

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
