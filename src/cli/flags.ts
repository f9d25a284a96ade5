// Makes a command's flags from the tables of options.
import { type Command, Option as Flag } from 'commander';
import { type Config, RULE_OPTIONS } from '../config/config-keys.js';
import { INPUT_OPTIONS, mergeConfigs } from '../config/input-options.js';
import { GROUP_HEADINGS, type Group, type Option } from '../config/kinds.js';
import { definitionsIn, type RunOptions } from '../config/options.js';
import type { OptionNaming } from '../util/messages.js';

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** A value that starts with `-` needs the `=`, or it would be read as another flag. */
export const asFlag: OptionNaming = (name, value) =>
  `--${kebab(name)}${value === undefined ? '' : (value.startsWith('-') ? '=' : ' ') + value}`;

/** Every flag, read and checked. The keys under a config's `input` stand beside the others. */
export type Flags = RunOptions & Omit<Config, 'input' | 'routes'> & NonNullable<Config['input']>;

const CONFIG_TABLES: Partial<Record<Group, Readonly<Record<string, Option>>>> = {
  rules: RULE_OPTIONS,
  input: INPUT_OPTIONS,
};

function flagsOf(name: string, { kind, flag, short }: Option, help: string | undefined): Flag[] {
  if (flag === undefined) return [];
  const long = `--${kebab(name)}`;
  const spelled = short ? `-${short}, ${long}` : long;
  // Commander would take a name that starts with `no` for another flag turned off.
  if (flag === 'on') return [Object.assign(new Flag(spelled, help), { negate: false })];
  if (flag === 'on or off') return [new Flag(spelled, help), new Flag(`--no-${kebab(name)}`).hideHelp()];
  const read = (text: string, earlier: unknown) => {
    const value = kind.fromText?.(text, long);
    return kind.repeats ? [earlier ?? [], value].flat() : value;
  };
  return [new Flag(`${spelled} ${flag}`, help).argParser(read)];
}

/** `ownHelp` replaces the help of options that mean something else in this command. */
export function addFlags(command: Command, groups: readonly Group[], ownHelp: Record<string, string> = {}): Command {
  // The help shows groups in the order of their headings.
  for (const group of (Object.keys(GROUP_HEADINGS) as Group[]).filter((each) => groups.includes(each))) {
    for (const [name, option] of [...definitionsIn([group]), ...Object.entries(CONFIG_TABLES[group] ?? {})]) {
      for (const flag of flagsOf(name, option, ownHelp[name] ?? option.help)) {
        command.addOption(flag.helpGroup(GROUP_HEADINGS[group]));
      }
    }
  }
  return command;
}

/** The place of the first word that is neither a flag nor the value of one, or -1. */
export function firstOperandIn(argv: readonly string[]): number {
  const groups = Object.keys(GROUP_HEADINGS) as Group[];
  const all = [...definitionsIn(groups), ...Object.values(CONFIG_TABLES).flatMap((table) => Object.entries(table))];
  const withValue = all.filter(([, { flag }]) => flag?.startsWith('<'));
  const shorts = withValue.map(([, { short = '' }]) => short).join('');
  // Short flags may be joined, as in -qo FILE. In -oFILE the value is in the word itself.
  const joined = new RegExp(`^-[^-${shorts}]*[${shorts}]$`);
  const takesNext = (word: string) => joined.test(word) || withValue.some(([name]) => word === `--${kebab(name)}`);
  let at = 0;
  for (let word = argv[0]; word !== undefined; word = argv[at]) {
    if (word === '--') return at + 1;
    if (!/^-./.test(word)) return at;
    at += takesNext(word) ? 2 : 1;
  }
  return -1;
}

/** The config file that the flags name, if any, with the flags laid over it. */
export async function configOf(flags: Flags): Promise<Config> {
  const file = flags.config === undefined ? {} : await (await import('../config/load.js')).loadConfig(flags.config);
  // A flag and a key may share a name, as --json and input.json do.
  const flagged = (table: Readonly<Record<string, Option>>) =>
    Object.fromEntries(Object.entries(flags).filter(([name]) => table[name]?.flag));
  return mergeConfigs(file, { ...flagged(RULE_OPTIONS), input: flagged(INPUT_OPTIONS) });
}
