// The table of a config's own keys. options.ts says what is made from the tables.
import { GROUP_NAMES, PRESET_NAMES, SWITCH_NAMES, SWITCHES, type Switch } from '../normalize/presets.js';
import { parseBase } from '../normalize/settings.js';
import type { Config } from './config.js';
import * as configKinds from './config-kinds.js';
import { checkedText, names, oneOf, onOrOff, path, someOf } from './kinds.js';
import type { ConfigOption, ConfigTable } from './option.js';

const switches = Object.fromEntries(
  SWITCH_NAMES.map((name) => [name, { kind: onOrOff, flag: 'on or off', help: SWITCHES[name] }]),
) as Record<Switch, ConfigOption<boolean>>;

/** The keys at the top of a config. */
export const RULE_OPTIONS: ConfigTable<Omit<Config, 'input'>> = {
  $schema: { kind: path, help: 'tells an editor where this schema is' },
  preset: {
    kind: oneOf(PRESET_NAMES),
    flag: '<name>',
    help: `the rules to start from: ${PRESET_NAMES.join(', ')}`,
  },
  strip: { kind: names, flag: '<names>', addsUp: true, help: 'more parameters to strip; * is a wildcard' },
  keep: { kind: names, flag: '<names>', addsUp: true, help: 'parameters to keep, whatever would strip them' },
  stripSegments: {
    kind: configKinds.segmentPatterns,
    flag: '<patterns>',
    addsUp: true,
    help: 'path segments to drop, such as mytoken=*',
  },
  disableGroups: {
    kind: someOf(GROUP_NAMES),
    flag: '<groups>',
    addsUp: true,
    help: "groups of the preset's parameters to switch off",
  },
  signatures: {
    kind: configKinds.signatures,
    help: 'signatures of your own, each removed with the parameters that belong to it',
  },
  unwrap: { kind: names, flag: '<names>', help: 'parameters whose URL replaces the URL that holds it' },
  ...switches,
  schemeMap: { kind: configKinds.schemeMap, flag: '<pairs>', help: 'schemes to replace, such as http=https' },
  defaultScheme: {
    kind: configKinds.scheme,
    flag: '<scheme>',
    help: 'for list entries that start with a host (default: http)',
  },
  schemes: { kind: configKinds.schemes, help: 'schemes of your own, with their default ports' },
  base: { kind: checkedText(parseBase), flag: '<url>', help: 'resolve relative entries against this URL' },
  rules: { kind: configKinds.scopedRules, help: 'rules for some hosts or paths; every rule that matches applies' },
  routes: { kind: configKinds.routes, help: 'path templates, for counting by route' },
};
