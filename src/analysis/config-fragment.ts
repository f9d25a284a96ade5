// Writes the config that `audit` and `suggest` propose.
import type { RuleConfig, ScopedRule } from '../normalize/settings.js';
import { yamlComments, yamlList, yamlText } from './yaml-text.js';

type Item = string | ScopedRule;

/** For each key, YAML that is its new value, or the items to add to its list. */
export type ConfigChanges = ReadonlyMap<string, string | readonly Item[]>;

function ruleText(rule: ScopedRule): string {
  const lines = Object.entries(rule).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}: ${typeof value === 'string' ? yamlText(value) : yamlList(value)}`,
  );
  return `\n  - ${lines.join('\n    ') || '{}'}`;
}

function listText(items: readonly Item[]): string {
  const [names, rules] = [
    items.filter((item) => typeof item === 'string'),
    items.filter((item) => typeof item !== 'string'),
  ];
  return rules.length > 0 ? rules.map(ruleText).join('') : ` ${yamlList([...new Set(names)])}`;
}

/** A key can stand only once in a config, so one that `config` has already is written whole, to take its place. */
export function configFragment(changes: ConfigChanges, config: RuleConfig = {}): string {
  const entries = [...changes].map(([key, change]) => {
    const present = config[key as keyof RuleConfig];
    const kept: readonly Item[] = Array.isArray(present) ? present : [];
    const entry = `${key}:${typeof change === 'string' ? ` ${change}` : listText([...kept, ...change])}\n`;
    if (Array.isArray(present) ? present.length === 0 : present === undefined) return entry;
    const remark = typeof change === 'string' ? '' : ' Its entries are included.';
    return yamlComments([`Replace any "${key}" in your config with this.${remark}`]) + entry;
  });
  return entries.join('');
}
