// The command line. It turns arguments into options for commands/, and their outcome into messages and an exit status.

import { CommanderError } from 'commander';
import { causeOf, type ErrorCode, UrltallyError } from '../base/errors.js';
import { spellOptions } from '../base/option-names.js';
import { takeOverStdout } from '../stores/file/write.js';
import { EXIT } from './exit.js';
import { outputFormatHint } from './hints.js';
import { Log } from './log.js';
import { helpFor, runProgram } from './program.js';
import { Signals } from './signals.js';
import { asFlag } from './spelling.js';

const MISUSE: readonly ErrorCode[] = ['INVALID_CONFIG', 'INVALID_OPTION', 'INVALID_TEMPLATE', 'NEEDS_OPTION'];

const argv = process.argv.slice(2);
const log = new Log();
const signals = new Signals(log);

function report(error: unknown): number {
  if (error instanceof CommanderError) {
    const problem = error.message.replace(/^error: |\.$/g, '').replace('\n', ' ');
    log.error(
      { code: 'INVALID_OPTION' },
      `${problem}${outputFormatHint(argv, 'INVALID_OPTION', problem) || `. See ${helpFor(argv)}`}`,
    );
    return EXIT.misused;
  }
  if (error instanceof UrltallyError) {
    const problem = spellOptions(error.message, asFlag);
    log.error({ code: error.code }, problem + outputFormatHint(argv, error.code, problem));
    return MISUSE.includes(error.code) ? EXIT.misused : EXIT.failed;
  }
  const isDebugging = log.level === 'debug' || log.level === 'trace';
  const detail =
    isDebugging && error instanceof Error ? error.stack : `${causeOf(error)}. Run with --log-level debug to see where`;
  log.error({ code: 'INTERNAL' }, `an unexpected fault: ${detail}`);
  return EXIT.failed;
}

takeOverStdout();
process.on('uncaughtException', (error) => process.exit(report(error)));
// Its notice about future Node versions would be the one line on stderr that is not JSON.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// All output has been written by now, and an input that is still open must not keep the process alive.
runProgram(argv, log, signals).catch(report).then(process.exit);
