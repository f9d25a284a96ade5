import parameters from '../../config/parameters.json' with { type: 'json' };
import type { Switch } from './rules.js';

export const PRESET_NAMES = ['minimal', 'default', 'aggressive'] as const;
export type PresetName = (typeof PRESET_NAMES)[number];

export interface Signature {
  readonly marker: string;
  readonly with: readonly string[];
}

export interface FamilyNames extends Signature {
  /** A second marker, for a first that proves nothing alone. Unless both are in a query, the whole family stays. */
  readonly needs?: string;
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
