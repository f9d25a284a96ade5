// The config that turns a rule off.
import { SWITCH_NAMES } from '../../normalize/presets.js';
import type { Rule, Step } from '../../normalize/rule.js';
import type { RuleBook } from '../../normalize/rule-book.js';
import { toText } from '../../uri/bytes.js';
import { decodeEscapes } from '../../uri/percent.js';
import { yamlList, yamlText } from '../yaml-text.js';

/** Keys of a config, with the values that they need. */
export type Remedy = ReadonlyMap<string, readonly string[] | string>;

export interface Undo {
  /** In words. */
  readonly how: string;
  /** YAML to add to the config. It is empty where the rule can only be taken out, or not at all. */
  readonly config: string;
}

const OFF: Partial<Record<Step, string>> = {
  ...Object.fromEntries(SWITCH_NAMES.map((name) => [name, 'false'])),
  fragment: 'true',
  unwrap: '[]',
};
const KEYS: Partial<Record<Step, string>> = { fragment: 'keepFragment' };

/** `names` are the parameters that the rule should have left. */
export function undoOf(rule: Rule, names: readonly string[], book: RuleBook): { how: string; remedy: Remedy } {
  const step = (Object.keys(book.steps) as Step[]).find((each) => book.steps[each] === rule);
  const token = book.pathTokens.find((each) => each.rule === rule);
  const kept = token?.name ? [token.name] : step === 'dropBlankPairs' ? [] : names.map(readable);
  if (kept.length > 0) return { how: `keep ${kept.join(', ')}`, remedy: new Map([['keep', kept]]) };
  if (token) return { how: `turn the group ${token.group} off`, remedy: new Map([['disableGroups', [token.group]]]) };
  const off = step && OFF[step];
  if (step && off) {
    const key = KEYS[step] ?? step;
    return { how: `set ${key} to ${off}, and leave out any flag for it`, remedy: new Map([[key, off]]) };
  }
  const isFixed = step !== undefined && rule.source !== 'option';
  const how = isFixed
    ? 'it is part of the canonical form and cannot be turned off, so the server may be at fault'
    : 'take it out of the config or the flags';
  return { how, remedy: new Map() };
}

const readable = (name: string) => toText(decodeEscapes(name)) ?? name;

export function configOf(remedies: readonly Remedy[]): string {
  const joined = new Map<string, readonly string[] | string>();
  for (const [key, value] of remedies.flatMap((remedy) => [...remedy]))
    joined.set(key, typeof value === 'string' ? value : [...new Set([...(joined.get(key) ?? []), ...value])]);
  const line = ([key, value]: [string, readonly string[] | string]) =>
    `${yamlText(key)}: ${typeof value === 'string' ? value : yamlList(value)}\n`;
  return [...joined].map(line).join('');
}
