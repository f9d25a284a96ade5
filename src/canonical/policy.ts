import { detach } from '../base/detach.js';
import type { ByteString } from '../uri/bytes.js';
import type { Family } from './family.js';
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

const CACHE_ENTRIES = 20_000;
const CACHED_LENGTH = 256;

/** Logs hold any number of names and hosts, so a full cache starts again. */
function cached<T>(cache: Map<string, T>, key: ByteString, compute: () => T): T {
  let value = cache.get(key);
  if (value === undefined) {
    value = compute();
    if (cache.size >= CACHE_ENTRIES) cache.clear();
    if (key.length <= CACHED_LENGTH) cache.set(detach(key), value);
  }
  return value;
}

/** The rules that apply to a group of URLs: those for their host, and those for their path. */
export class Policy {
  readonly pathTokens: readonly PathToken[];
  /** The sections that drop path segments, with those for all paths first. */
  readonly segmentSections: readonly Section[];

  constructor(
    readonly id: number,
    private readonly book: RuleBook,
    /** The config's sections for this host that apply to some paths only. */
    readonly byPath: readonly Section[],
    private readonly inForce: readonly Section[],
  ) {
    this.pathTokens = book.pathTokens.filter(({ name }) => !this.firstRule((section) => section.keep.find(name)));
    this.segmentSections = [...inForce, ...byPath].filter(({ segments }) => segments.length > 0);
  }

  judge(rawName: ByteString): Verdict {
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

  withPath(path: string): Section[] {
    return [...this.inForce, ...this.byPath.filter((section) => section.path?.matches(path))];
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
  private readonly byHost = new Map<string, Policy>();
  private readonly verdicts = new Map<ByteString, Map<Policy, Verdict>>();
  private readonly numbers: Map<Section, number>;
  readonly byId: Policy[] = [];

  constructor(private readonly book: RuleBook) {
    this.numbers = new Map(book.sections.map((section, index) => [section, index]));
  }

  /** The policy for a canonical host, before any rule with a path is applied. */
  forHost(host: string): Policy {
    if (this.book.sections.length === 1) return this.byId[0] ?? this.shared([], this.book.sections);
    return cached(this.byHost, host, () => {
      const sections = this.book.sections.filter((section) => section.matchesHost(host));
      return this.shared(
        sections.filter((section) => section.path),
        sections.filter((section) => !section.path),
      );
    });
  }

  forPath(policy: Policy, path: string): Policy {
    const applies = policy.byPath.length > 0 && policy.byPath.some((section) => section.path?.matches(path));
    return applies ? this.shared([], policy.withPath(path)) : policy;
  }

  verdict(policy: Policy, rawName: ByteString): Verdict {
    const byPolicy = cached(this.verdicts, rawName, () => new Map<Policy, Verdict>());
    let verdict = byPolicy.get(policy);
    if (!verdict) {
      verdict = policy.judge(rawName);
      byPolicy.set(policy, verdict);
    }
    return verdict;
  }

  private shared(byPath: readonly Section[], inForce: readonly Section[]): Policy {
    const key = [byPath, inForce].map((sections) => sections.map((section) => this.numbers.get(section))).join('|');
    let policy = this.bySections.get(key);
    if (!policy) {
      policy = new Policy(this.byId.length, this.book, byPath, inForce);
      this.bySections.set(key, policy);
      this.byId.push(policy);
    }
    return policy;
  }
}
