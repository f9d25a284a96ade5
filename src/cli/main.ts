// The command line. It turns arguments into options for commands/, and their outcome into messages and an exit status.

import { CommanderError } from 'commander';
import { causeOf, type ErrorCode, UrltallyError } from '../util/errors.js';
import { nameOptions } from '../util/messages.js';
import { asFlag } from './flags.js';
import { outputFormatHint } from './hints.js';
import { Log } from './log.js';
import { helpFor, type Io, runProgram } from './program.js';
import { EXIT } from './subcommands.js';

const MISUSE: readonly ErrorCode[] = ['INVALID_CONFIG', 'INVALID_OPTION', 'INVALID_TEMPLATE', 'NEEDS_OPTION'];

/** Runs the command that the arguments name, and gives its exit status. */
export function main(argv: readonly string[], io: Io): Promise<number> {
  const log = new Log(io.streams);
  io.process?.watch(log, (error) => report(error, argv, log));
  return runProgram(argv, io, log).catch((error: unknown) => report(error, argv, log));
}

function report(error: unknown, argv: readonly string[], log: Log): number {
  if (error instanceof CommanderError) {
    const problem = error.message.replace(/^error: |\.$/g, '').replace('\n', ' ');
    log.error(
      { code: 'INVALID_OPTION' },
      `${problem}${outputFormatHint(argv, 'INVALID_OPTION', problem) || `. See ${helpFor(argv)}`}`,
    );
    return EXIT.misused;
  }
  if (error instanceof UrltallyError) {
    const problem = nameOptions(error.message, asFlag);
    log.error({ code: error.code }, problem + outputFormatHint(argv, error.code, problem));
    return MISUSE.includes(error.code) ? EXIT.misused : EXIT.failed;
  }
  const isDebugging = log.level === 'debug' || log.level === 'trace';
  const detail =
    isDebugging && error instanceof Error ? error.stack : `${causeOf(error)}. Run with --log-level debug to see where`;
  log.error({ code: 'INTERNAL' }, `an unexpected fault: ${detail}`);
  return EXIT.failed;
}
