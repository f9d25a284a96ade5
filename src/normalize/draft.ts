import { joinAuthority, joinParts, joinUnambiguously, type Parts, splitAuthority } from '../uri/split.js';
import type { Step, Trace } from './rule.js';
import type { RuleBook } from './rule-book.js';

/** Why a text is not a URL. Returned, not thrown: logs hold many, and a stack trace is costly. */
export class Invalid {
  constructor(readonly reason: string) {}
}

type Component = 'scheme' | 'userinfo' | 'host' | 'port' | 'path' | 'query' | 'fragment';

/** What stands in the place of a component that a rule has left empty. */
const EMPTIED = { host: '', path: '/', query: undefined, fragment: undefined };

/** A URL on its way to canonical form. Each change goes through `set`, so a trace sees all of them. */
export class Draft {
  scheme: string | undefined;
  userinfo: string | undefined;
  host: string | undefined;
  port: string | undefined;
  path: string;
  query: string | undefined;
  fragment: string | undefined;

  constructor(
    parts: Parts,
    readonly book: RuleBook,
    readonly trace: Trace | undefined,
  ) {
    const authority = parts.authority === undefined ? undefined : splitAuthority(parts.authority);
    this.scheme = parts.scheme;
    this.userinfo = authority?.userinfo;
    this.host = authority?.host;
    this.port = authority?.port;
    this.path = parts.path;
    this.query = parts.query;
    this.fragment = parts.fragment;
  }

  set<P extends Component>(component: P, value: this[P], step: Step): void {
    const before = this[component];
    if (before === value) return;
    this[component] = value;
    this.trace?.changed(this.book.steps[step], this, before ?? '', value);
  }

  /** Like `set`, but faster, for the component that most steps change. */
  setPath(path: string, step: Step): void {
    const before = this.path;
    if (before === path) return;
    this.path = path;
    this.trace?.changed(this.book.steps[step], this, before, path);
  }

  /** Applies the rules of the table that are switched on for this component. */
  rewrite(component: 'host' | 'path' | 'query' | 'fragment'): void {
    const rewrites = this.book.rewrites[component];
    if (rewrites.length === 0) return;
    const applyAll = (repeating: boolean) => {
      const before = this[component];
      for (const { step, apply, repeats } of rewrites) {
        const text = this[component];
        if (text && repeats === repeating) this.set(component, (apply(text) || EMPTIED[component]) as string, step);
      }
      return this[component] !== before;
    };
    applyAll(false);
    while (applyAll(true));
  }

  toString(): string {
    const { scheme, userinfo, host, port, path, query, fragment } = this;
    const authority = host === undefined ? undefined : joinAuthority({ userinfo, host, port });
    const parts = { scheme, authority, path, query, fragment };
    return scheme === undefined ? joinParts(parts) : joinUnambiguously(parts);
  }
}
