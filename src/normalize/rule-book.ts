import type { ByteString } from '../uri/bytes.js';
import { rememberLast } from '../util/memoize.js';
import { compileFamily, type Family, type Matcher, NameRules, nameMatcher } from './name-patterns.js';
import { compilePathTokens, compileSegmentRule, type PathToken, type SegmentRule } from './path-tokens.js';
import { addSteps, type Rule, RuleList, type Steps } from './rule.js';
import { RULES, type RuleDefinition, type Switch, switchNames, type UrlPart } from './rules.js';
import { compileScope, describeScope, type Scope } from './scope.js';
import {
  BUILT_IN,
  type FamilyNames,
  PRESETS,
  type RuleConfig,
  resolveSettings,
  type ScopedRule,
  type Settings,
} from './settings.js';

/** What the user's config says about parameters and segments, at its top level or in one of its `rules`. */
export interface Section extends Scope {
  /** Its place in the config. */
  readonly place: number;
  readonly keep: NameRules;
  readonly strip: NameRules;
  readonly only: { readonly allowed: NameRules; readonly others: Rule } | undefined;
  readonly segments: readonly SegmentRule[];
}

/** A rule of the table that is switched on. */
export interface Rewrite {
  readonly step: Switch;
  readonly apply: (text: ByteString) => ByteString;
  readonly repeats: boolean;
}

/** A config's rules, compiled once. */
export interface RuleBook {
  readonly settings: Settings;
  readonly rules: readonly Rule[];
  readonly steps: Steps;
  readonly rewrites: Readonly<Record<UrlPart, readonly Rewrite[]>>;
  readonly sections: readonly Section[];
  readonly presetStrip: NameRules;
  /** Their rules have consecutive ids, which the kernel relies on. */
  readonly families: readonly Family[];
  readonly pathTokens: readonly PathToken[];
  readonly unwraps: Matcher;
}

const compiledFrom = rememberLast((json: string) => compile(resolveSettings(JSON.parse(json))));

/** Several parts of a run need the same book, and so may the next run. It goes by the config's text, as the object may change. */
export const ruleBookOf = (config: RuleConfig): RuleBook => compiledFrom(JSON.stringify(config));

function compile(settings: Settings): RuleBook {
  const rules = new RuleList();
  const steps = addSteps(rules);
  const enabled = <T>(groups: Readonly<Record<string, T>>) =>
    Object.entries(groups).filter(([group]) => settings.groups.includes(group));

  const { strip, keep, stripSegments } = settings;
  const sections = [{ strip, keep, stripSegments }, ...settings.rules].map((rule, place) =>
    compileSection(rule, place, settings, rules),
  );

  const presetStrip = new NameRules();
  for (const [group, names] of [...enabled(BUILT_IN.tracking), ...enabled(BUILT_IN.tokens)]) {
    presetStrip.add(names, (name) => rules.add(`strip ${name}`, `preset group ${group}`));
  }
  presetStrip.add(PRESETS[settings.preset].strip, (name) => rules.add(`strip ${name}`, `preset ${settings.preset}`));

  const family = (names: FamilyNames, source: string, isOwn: boolean) =>
    compileFamily(names, rules.add(`strip ${names.marker} with its family`, source, isOwn));
  const families = [
    ...[...enabled(BUILT_IN.signatures), ...enabled(BUILT_IN.proxies)].map(([group, names]) =>
      family(names, `preset group ${group}`, false),
    ),
    ...settings.signatures.map((signature) => family(signature, 'config', true)),
  ];

  const pathTokens = compilePathTokens(settings.groups, rules);
  const unwraps = nameMatcher(settings.unwrap);
  return {
    settings,
    rules: rules.all,
    steps,
    rewrites: rewritesOf(settings),
    sections,
    presetStrip,
    families,
    pathTokens,
    unwraps,
  };
}

function rewritesOf(settings: Settings): RuleBook['rewrites'] {
  const rewrites: Record<UrlPart, Rewrite[]> = { host: [], path: [], pair: [], query: [], fragment: [] };
  for (const step of switchNames()) {
    const { part, apply, repeats = false }: RuleDefinition = RULES[step];
    if (settings[step] && apply) rewrites[part].push({ step, apply, repeats });
  }
  return rewrites;
}

function compileSection(rule: ScopedRule, place: number, settings: Settings, rules: RuleList): Section {
  const source = place === 0 ? 'config' : `config rule ${place} (${describeScope(rule)})`;
  const named = (verb: string, patterns: readonly string[] = []) =>
    new NameRules().add(patterns, (pattern) => rules.add(`${verb} ${pattern}`, source, true));
  return {
    ...compileScope(rule, settings),
    place,
    keep: named('keep', rule.keep),
    strip: named('strip', rule.strip),
    only: rule.only && {
      allowed: named('allow', rule.only),
      // With nothing left to strip an allow-list is not a mistake, so only its names can be "never matched".
      others: rules.add(`only [${rule.only.join(', ')}]`, source, rule.only.length === 0),
    },
    segments: [...new Set(rule.stripSegments)].map((pattern) =>
      compileSegmentRule(pattern, rules.add(`strip segment ${pattern}`, source, true)),
    ),
  };
}
