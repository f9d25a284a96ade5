// The presets, the rules as a config states them, and the settings that the two make together.
import parameters from '../../config/parameters.json' with { type: 'json' };
import { toBytes } from '../uri/bytes.js';
import type { CustomSchemes } from '../uri/schemes.js';
import { type Parts, splitReference } from '../uri/split.js';
import { UrltallyError } from '../util/errors.js';
import { type Switch, switchNames } from './rules.js';

export const PRESET_NAMES = ['minimal', 'default', 'aggressive'] as const;
type PresetName = (typeof PRESET_NAMES)[number];

export interface Signature {
  readonly marker: string;
  readonly with: readonly string[];
}

export interface FamilyNames extends Signature {
  /**
   * A second marker, or a choice of them, for a first that proves nothing alone. Unless both are in a query, the whole
   * family stays.
   */
  readonly needs?: string | readonly string[];
}

type Groups<T> = Readonly<Record<string, T>>;

export const BUILT_IN: {
  readonly tracking: Groups<readonly string[]>;
  readonly tokens: Groups<readonly string[]>;
  readonly pathSegments: Groups<readonly string[]>;
  readonly pathParameters: Groups<readonly string[]>;
  readonly signatures: Groups<FamilyNames>;
  /** What a proxy adds to the query beside its request id. */
  readonly proxies: Groups<FamilyNames>;
} = parameters;

export const GROUP_NAMES = [...new Set(Object.values(BUILT_IN).flatMap((groups) => Object.keys(groups)))];

interface Preset {
  readonly groups: readonly string[];
  readonly strip: readonly string[];
  readonly unwrap: readonly string[];
  readonly switches: readonly Switch[];
}

export const PRESETS: Record<PresetName, Preset> = {
  minimal: { groups: [], strip: [], unwrap: [], switches: [] },
  default: { groups: GROUP_NAMES, strip: [], unwrap: [], switches: [] },
  aggressive: {
    groups: GROUP_NAMES,
    strip: ['source', 'ref'],
    unwrap: ['u', 'url'],
    switches: ['collapseSlashes', 'stripTrailingSlash', 'sortQuery', 'dropBlankPairs'],
  },
};

type Optional<T> = { readonly [Key in keyof T]?: T[Key] | undefined };

export type ScopedRule = Optional<{
  /** `*.example.com` matches subdomains only. */
  host: string;
  /** A registrable domain, and every host below it. */
  domain: string;
  path: string;
  strip: readonly string[];
  keep: readonly string[];
  /** An allow-list: all other parameters go. */
  only: readonly string[];
  stripSegments: readonly string[];
}>;

/** The part of a config that decides what a URL's canonical form is. */
export interface RuleConfig extends Optional<Record<Switch, boolean>> {
  readonly preset?: PresetName | undefined;
  /** Parameters to strip besides the preset's. `*` is a wildcard. */
  readonly strip?: readonly string[] | undefined;
  /** Beats every strip. */
  readonly keep?: readonly string[] | undefined;
  /** Path segments to drop. `*` is a wildcard within one segment. */
  readonly stripSegments?: readonly string[] | undefined;
  readonly disableGroups?: readonly string[] | undefined;
  readonly signatures?: readonly Signature[] | undefined;
  readonly unwrap?: readonly string[] | undefined;
  readonly defaultScheme?: string | undefined;
  readonly schemeMap?: Readonly<Record<string, string>> | undefined;
  readonly schemes?: CustomSchemes | undefined;
  readonly base?: string | undefined;
  /** Every rule that matches applies. */
  readonly rules?: readonly ScopedRule[] | undefined;
}

/** All that decides a canonical form, with the preset and the defaults filled in. */
export interface Settings extends Readonly<Record<Switch, boolean>> {
  readonly preset: PresetName;
  readonly groups: readonly string[];
  readonly strip: readonly string[];
  readonly keep: readonly string[];
  readonly stripSegments: readonly string[];
  readonly unwrap: readonly string[];
  readonly signatures: readonly Signature[];
  readonly rules: readonly ScopedRule[];
  readonly defaultScheme: string;
  /** Each scheme's final replacement, with chains followed. */
  readonly schemeMap: ReadonlyMap<string, string>;
  readonly schemes: CustomSchemes;
  readonly base: Parts | undefined;
}

export function resolveSettings(config: RuleConfig): Settings {
  const preset = config.preset ?? 'default';
  const { groups, unwrap, switches } = PRESETS[preset];
  const switched = switchNames().map((name) => [name, config[name] ?? switches.includes(name)]);
  return {
    ...(Object.fromEntries(switched) as Record<Switch, boolean>),
    preset,
    groups: groups.filter((group) => !config.disableGroups?.includes(group)),
    strip: config.strip ?? [],
    keep: config.keep ?? [],
    stripSegments: config.stripSegments ?? [],
    unwrap: config.unwrap ?? unwrap,
    signatures: config.signatures ?? [],
    rules: config.rules ?? [],
    defaultScheme: config.defaultScheme?.toLowerCase() ?? 'http',
    schemeMap: followSchemeMap(config.schemeMap ?? {}),
    schemes: config.schemes ?? {},
    base: config.base === undefined ? undefined : parseBase(config.base),
  };
}

export function followSchemeMap(pairs: Readonly<Record<string, string>>): Map<string, string> {
  const steps = new Map(Object.entries(pairs).map(([from, to]) => [from.toLowerCase(), to.toLowerCase()]));
  const finalScheme = (from: string) => {
    let scheme = from;
    for (let hops = 0; hops <= steps.size; hops++) {
      const next = steps.get(scheme) ?? scheme;
      if (next === scheme) return scheme;
      scheme = next;
    }
    throw new UrltallyError('INVALID_CONFIG', `the scheme map leads from ${from} into a circle. Remove one pair`);
  };
  return new Map([...steps.keys()].map((from) => [from, finalScheme(from)]));
}

export function parseBase(url: string): Parts {
  const base = splitReference(toBytes(url));
  if (base.scheme === undefined || !base.authority) {
    throw new UrltallyError('INVALID_CONFIG', 'the base must be an absolute URL, such as https://example.com/docs/');
  }
  return base;
}
