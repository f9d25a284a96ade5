import type { CustomSchemes } from '../uri/schemes.js';
import type { PresetName, Signature, Switch } from './presets.js';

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
