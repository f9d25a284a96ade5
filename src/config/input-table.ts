// The table of the keys that say how to read logs. options.ts says what is made from the tables.
import { FORMAT_NAMES } from '../formats/detect.js';
import { compileLogFormat } from '../formats/generic/log-format.js';
import { checkEncoding } from '../input/encoding.js';
import type { Config } from './config.js';
import * as configKinds from './config-kinds.js';
import { checkedText, oneOf, onOrOff } from './kinds.js';
import type { ConfigTable } from './option.js';

/** The keys under a config's `input`. */
export const INPUT_OPTIONS: ConfigTable<NonNullable<Config['input']>> = {
  format: {
    kind: oneOf(FORMAT_NAMES),
    flag: '<name>',
    short: 'f',
    help: `the format of every input: ${FORMAT_NAMES.join(', ')}`,
  },
  fields: {
    kind: configKinds.fields,
    flag: '<names|file>',
    help: "every column in order (- to ignore one), or a stream's config JSON",
  },
  delimiter: { kind: configKinds.delimiter, help: 'what divides columns' },
  json: { kind: configKinds.jsonPaths, help: 'where the fields of a JSON record are, as dotted paths' },
  logFormat: { kind: checkedText(compileLogFormat), help: 'an nginx log_format or Apache LogFormat string' },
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
};
