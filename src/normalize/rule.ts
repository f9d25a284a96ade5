import { RULES, type Switch, URL_PARTS } from './rules.js';

/** Something that can change a URL, or keep a part of it. */
export interface Rule {
  /** Its place in the list of rules. The same config gives the same ids in every thread. */
  readonly id: number;
  /** Such as `strip utm_*` or `remove dot segments`. */
  readonly name: string;
  /** Such as `preset group utm` or `config rule 2 (host *.example.com)`. */
  readonly source: string;
  /** The user wrote it, so never matching is worth a mention. */
  readonly isOwn: boolean;
}

/** Watches the canonicalizer at work. */
export interface Trace {
  /**
   * `url` prints as the URL after the change, but only during this call. `before` and `after` are the part that changed,
   * unless that was a pair of the query.
   */
  changed(rule: Rule, url: { toString(): string }, before?: string, after?: string): void;
  /** Follows `changed` for a pair of the query. */
  stripped?(rule: Rule, pair: string): void;
  /** A parameter stayed: because of `rule`, or because no rule strips it. */
  kept(name: string, rule: Rule | undefined): void;
}

export class RuleList {
  readonly all: Rule[] = [];

  add(name: string, source: string, isOwn = false): Rule {
    const rule = { id: this.all.length, name, source, isOwn };
    this.all.push(rule);
    return rule;
  }
}

const REPAIRS = {
  trim: 'trim whitespace',
  defaultScheme: 'add the default scheme',
  fragment: 'drop the fragment',
  userinfo: 'drop userinfo',
  host: 'normalize scheme and host',
  port: 'normalize the port',
  escapes: 'normalize escapes',
  emptyPath: 'write an empty path as /',
  dotSegments: 'remove dot segments',
  emptyQuery: 'drop empty pairs and an empty ?',
} as const;

/** The options that change a URL and take a value. Those that are on or off are in rules.ts. */
const OPTIONS = { base: { part: 'host' }, schemeMap: { part: 'host' }, unwrap: { part: 'pair' } } as const;

export type Step = keyof typeof REPAIRS | keyof typeof OPTIONS | Switch;
export type Steps = Readonly<Record<Step, Rule>>;

export function addSteps(rules: RuleList): Steps {
  const options = URL_PARTS.flatMap((wanted) =>
    Object.entries({ ...OPTIONS, ...RULES }).filter(([, { part }]) => part === wanted),
  );
  return Object.fromEntries([
    ...Object.entries(REPAIRS).map(([step, name]) => [step, rules.add(name, 'every preset')]),
    ...options.map(([option]) => [option, rules.add(option, 'option')]),
  ]) as Steps;
}
