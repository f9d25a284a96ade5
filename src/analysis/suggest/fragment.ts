import { NO_HOST } from '../../aggregate/row-key.js';
import { yamlList, yamlText } from '../yaml-text.js';
import { MAX_HOSTS } from './parameter-facts.js';

interface Seen {
  readonly name: string;
  readonly hostCount: number;
  readonly hosts: readonly string[];
}

/** The hosts that a rule for the parameter is limited to; undefined where it applies everywhere. */
export function scopeOf({ hosts, hostCount }: Omit<Seen, 'name'>): readonly string[] | undefined {
  // A `*` would be read as a wildcard, and cover more than was measured.
  return hostCount > MAX_HOSTS || hosts.includes(NO_HOST) ? undefined : hosts.filter((host) => !host.includes('*'));
}

/** YAML that strips these parameters, and turns these options on. */
export function fragmentFor(noise: readonly Seen[], options: readonly string[]): string {
  const byHost = new Map<string, string[]>();
  for (const each of noise) {
    for (const host of scopeOf(each) ?? []) byHost.set(host, [...(byHost.get(host) ?? []), each.name]);
  }
  const everywhere = noise.filter((each) => !scopeOf(each)).map(({ name }) => name);
  const rules = [...byHost].map(([host, names]) => `  - host: ${yamlText(host)}\n    strip: ${yamlList(names)}\n`);
  return (
    options.map((option) => `${option}: true\n`).join('') +
    (everywhere.length > 0 ? `strip: ${yamlList(everywhere)}\n` : '') +
    (rules.length > 0 ? `rules:\n${rules.join('')}` : '')
  );
}
