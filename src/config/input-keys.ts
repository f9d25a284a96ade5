// The table of the keys that say how to read logs. options.ts says what is made from the tables.
import type { Config } from './config.js';
import * as configKinds from './config-kinds.js';
import { checkedText, oneOf, onOrOff, someText } from './kinds.js';
import type { ConfigTable } from './option.js';

/** What only the code that reads logs knows. It is handed in, because that code does not run in a browser. */
export interface LogReaders {
  /** Without them any name passes. */
  readonly formatNames?: readonly string[];
  readonly checkFieldNames: configKinds.FieldsCheck;
  readonly checkLogFormat: (text: string) => unknown;
  readonly checkEncoding: (name: string) => unknown;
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
});
