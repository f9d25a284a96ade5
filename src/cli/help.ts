// The help: one screen for `-h`, and the words around all flags for `--help`.
import type { Command } from 'commander';
import { COUNT, SUBCOMMANDS, type Subcommand } from './subcommands.js';

const INPUTS = `An input is a file, a folder, a glob, s3://bucket/prefix, az://container/prefix,
or - for stdin (the default). Formats and compression are detected.`;

export const ABOUT = `Reads access logs and prints each canonical URL with its count.
${INPUTS}

Commands:
${SUBCOMMANDS.map(({ name, summary }) => `  ${name.padEnd(9)}${summary}`).join('\n')}
  help     list a command's flags, as in: urltally help diff

The flags below are those of count.`;

const EXIT_STATUSES = `Exit status:
  0 done   1 failed   2 bad flags or config   3 done, but some input unread (--keep-going)`;

const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}\n`).join('');

export const afterAllFlags = ({ examples }: Subcommand): string =>
  `\nExamples:\n${indented(examples)}\n${EXIT_STATUSES}`;

/** The flags that people need first, with help that fits on a line. A command shows those that it has. */
const COMMON_FLAGS = {
  '--output': 'write to a file: .tsv, .csv, .json, .parquet, .html',
  '--top': undefined,
  '--by': 'url, path, host, endpoint, status, referrer, agent, …',
  '--metrics': 'more columns: bytes, status, latency, errors, …',
  '--status': undefined,
  '--strip': 'remove these query parameters too',
  '--config': 'a YAML or JSON config',
  '--log-level': 'warn hides the information lines; -q hides warnings too',
};
const MOST_EXAMPLES = 4;
const FLAG_WIDTH = 21;

/** It fits a terminal of 80 by 24. */
export function shortHelp(command: Command, subcommand: Subcommand): string {
  const { name, argument, summary, examples } = subcommand;
  const flags = Object.entries(COMMON_FLAGS).flatMap(([long, help]) => {
    const flag = command.options.find((each) => each.long === long);
    return flag ? `${flag.flags.padEnd(FLAG_WIDTH)} ${help ?? flag.description}` : [];
  });
  const [usage, about, more] =
    subcommand === COUNT
      ? [
          '[command] [options]',
          `Counts the requests for each URL in access logs.\n${INPUTS}`,
          `Commands: ${SUBCOMMANDS.map((each) => each.name).join(' ')}\nAll flags: urltally --help, or urltally help COMMAND`,
        ]
      : [
          `${name} [options]`,
          `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`,
          `All flags: urltally help ${name}`,
        ];
  const shown = indented(examples.slice(0, MOST_EXAMPLES));
  return `Usage: urltally ${usage} ${argument}\n${about}\n\nExamples:\n${shown}\nCommon flags:\n${indented(flags)}\n${more}\n`;
}
