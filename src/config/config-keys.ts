// A config's keys: their types, and the tables that define them. options.ts says what is made from the tables.
import type { InputOptions } from '../formats/records/format.js';
import { RULES, type Switch } from '../normalize/rules.js';
import { GROUP_NAMES, PRESET_NAMES, parseBase, type RuleConfig } from '../normalize/settings.js';
import { UrltallyError } from '../util/errors.js';
import { zoneNamed } from '../util/time.js';
import * as configKinds from './config-kinds.js';
import type { ConfigOption, ConfigTable } from './kinds.js';
import { checkedText, names, oneOf, onOrOff, path, someOf, someText } from './kinds.js';

/** The rules, and how to read logs: what a config file holds. docs/rules.md explains the keys. */
export interface Config extends RuleConfig {
  readonly $schema?: string | undefined;
  readonly routes?: readonly string[] | undefined;
  readonly input?:
    | (Omit<InputOptions, 'fields'> & { readonly fields?: readonly string[] | string | undefined })
    | undefined;
}

const switches = Object.fromEntries(
  Object.entries(RULES).map(([name, { help }]) => [name, { kind: onOrOff, flag: 'on or off', help }]),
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

/** What only the code that reads logs knows. It is handed in, because that code does not run in a browser. */
export interface LogReaders {
  /** Without them any name passes. */
  readonly formatNames?: readonly string[];
  readonly checkFieldNames: configKinds.FieldsCheck;
  readonly checkLogFormat: (text: string) => unknown;
  readonly checkEncoding: (name: string) => unknown;
}

function checkZone(name: string): void {
  if (!zoneNamed(name))
    throw new UrltallyError(
      'INVALID_CONFIG',
      'it is no time zone. Give a name such as Europe/Berlin, or an offset such as +05:30',
    );
}

/** The keys under a config's `input`. */
export const inputTable = ({
  formatNames,
  checkFieldNames,
  checkLogFormat,
  checkEncoding,
}: LogReaders): ConfigTable<NonNullable<Config['input']>> => ({
  format: {
    kind: formatNames ? oneOf(formatNames) : { schema: someText },
    flag: '<name>',
    short: 'f',
    help: `the format of every input: ${formatNames?.join(', ')}`,
  },
  fields: {
    kind: configKinds.fields(checkFieldNames),
    flag: '<names|file>',
    help: "every column in order (- to ignore one), or a stream's config JSON",
  },
  delimiter: { kind: configKinds.delimiter, help: 'what divides columns' },
  json: {
    kind: configKinds.jsonPaths(checkFieldNames),
    help: 'where the fields of a JSON record are, as dotted paths',
  },
  logFormat: { kind: checkedText(checkLogFormat), help: 'an nginx log_format or Apache LogFormat string' },
  scheme: {
    kind: configKinds.scheme,
    flag: '<scheme>',
    help: 'where a record has a host but no scheme (default: https)',
  },
  encoding: {
    kind: checkedText(checkEncoding),
    flag: '<name>',
    help: 'for logs that are not UTF-8, UTF-16 or UTF-32, such as latin1',
  },
  unescape: { kind: onOrOff, flag: 'on', help: 'remove one layer of escapes that the logger added' },
  hostFromName: {
    kind: onOrOff,
    flag: 'on',
    help: "take the host from the file's name, where a line has none",
  },
  latencyUnit: {
    kind: oneOf(['s', 'ms', 'us', 'ns']),
    flag: '<unit>',
    help: 's, ms, us or ns, where the log does not show the unit of its latency',
  },
  dateOrder: { kind: oneOf(['dmy', 'mdy', 'ymd']), help: 'the order of day, month and year in dates such as 03/04/26' },
  timezone: { kind: checkedText(checkZone), help: 'the zone of logged times that name none, or an ambiguous one' },
});
