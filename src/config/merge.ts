import type { Config } from './config.js';
import { INPUT_OPTIONS } from './input-table.js';
import { RULE_OPTIONS } from './rule-table.js';

type Values = Readonly<Record<string, unknown>>;

function mergeKeys(table: Readonly<Record<string, { addsUp?: boolean }>>, earlier: object = {}, later: object = {}) {
  const merged = Object.entries(table).map(([key, { addsUp }]) => {
    const [first, second] = [(earlier as Values)[key], (later as Values)[key]];
    return [key, addsUp ? [first ?? [], second ?? []].flat() : (second ?? first)];
  });
  return Object.fromEntries(merged.filter(([, value]) => value !== undefined));
}

/** The later config's values replace the earlier one's, except for the lists that add up. Other keys are dropped. */
export function mergeConfigs(earlier: Config, later: Config): Config {
  return { ...mergeKeys(RULE_OPTIONS, earlier, later), input: mergeKeys(INPUT_OPTIONS, earlier.input, later.input) };
}
