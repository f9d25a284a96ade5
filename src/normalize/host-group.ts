import type { ByteString } from '../uri/bytes.js';
import { comparableName } from './name-rules.js';
import type { Section } from './rule-book.js';
import type { PathScope } from './scope.js';
import { WildcardIndex } from './wildcard-index.js';

type PathSection = Section & { readonly path: PathScope };

/** The config's sections that are for the same hosts. */
export class HostGroup {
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
export function groupFinder(sections: readonly Section[]): (host: string) => HostGroup[] {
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
