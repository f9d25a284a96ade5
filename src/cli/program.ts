import { isatty } from 'node:tty';
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { UrltallyError } from '../base/errors.js';
import { Invocation } from '../commands/invocation.js';
import { EXIT } from './exit.js';
import { addFlags, configOf, type Flags } from './flags.js';
import { keepHeapsSmall } from './heap.js';
import type { Log } from './log.js';
import { logSummary, progressBar } from './progress.js';
import type { Signals } from './signals.js';
import { asFlag } from './spelling.js';
import { COUNT, SUBCOMMANDS, type Subcommand } from './subcommands.js';

const ABOUT = `Reads access logs and prints each canonical URL with its count.
An input is a file, a folder, a glob, s3://bucket/prefix, az://container/prefix, or - for stdin
(the default). Formats and compression are detected.`;

const EXIT_STATUSES = `Exit status:
  0 done   1 failed   2 bad flags or config   3 done, but some input unread (--keep-going)`;

/** Runs the command that the arguments name, and gives its exit status. */
export async function runProgram(argv: readonly string[], log: Log, signals: Signals): Promise<number> {
  let status = 0;
  const define = (command: Command, subcommand: Subcommand) => {
    const { argument, groups, ownHelp, examples } = subcommand;
    return addFlags(command.arguments(argument), groups, ownHelp)
      .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}\n`).join('')}\n${EXIT_STATUSES}`)
      .action(async () => {
        const { args } = command;
        if (args.length === 0 && isatty(0)) command.help();
        if (command.parent && Object.keys(command.parent.opts()).length > 0) {
          const problem = `flags go after the command's name, as in: urltally ${command.name()} --quiet`;
          throw new UrltallyError('INVALID_OPTION', problem);
        }
        status = await execute(subcommand, args, command.opts(), log, signals);
      });
  };

  const program = new Command('urltally')
    .usage('[command] [options] [input...]')
    .description(ABOUT)
    .version(manifest.version)
    .enablePositionalOptions()
    .helpCommand(true)
    .exitOverride()
    .configureOutput({ outputError() {} });
  for (const each of SUBCOMMANDS) {
    const command = program.command(each.name).description(each.summary);
    // Defining every command's flags would add to every start.
    if (argv.includes(each.name)) define(command, each);
    else command.arguments(each.argument);
  }
  await define(program, COUNT).parseAsync(argv, { from: 'user' });
  return status;
}

async function execute(
  subcommand: Subcommand,
  args: readonly string[],
  given: Flags,
  log: Log,
  signals: Signals,
): Promise<number> {
  log.level = given.logLevel ?? (given.quiet ? 'error' : 'info');
  const fromEnvironment = (subcommand.groups.includes('rules') && process.env.URLTALLY_CONFIG) || undefined;
  const signal = given.every === undefined ? undefined : signals.finishFirst();
  const flags = { ...given, config: given.config ?? fromEnvironment, logger: log, signal };
  const invocation = new Invocation(
    flags,
    await configOf(flags),
    { spelling: asFlag, hasStdout: true, onTightMemory: keepHeapsSmall, progress: progressBar(log) },
    args,
  );
  // However the process ends, short of being killed, no half-written file stays.
  process.on('exit', () => invocation.outputs.discard());

  const outcome = await subcommand.execute(args, invocation);
  if (typeof outcome === 'number') return outcome;
  logSummary(log, outcome);
  return signals.status ?? (outcome.unread.length > 0 ? EXIT.partial : EXIT.done);
}
