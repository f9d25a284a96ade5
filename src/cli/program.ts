import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { type FrontEnd, Invocation } from '../commands/invocation.js';
import { Outputs } from '../output/outputs.js';
import { UrltallyError } from '../util/errors.js';
import { addFlags, asFlag, configOf, type Flags } from './flags.js';
import { checkNoCommand, unknownCommand } from './hints.js';
import type { Log } from './log.js';
import type { OwnProcess } from './own-process.js';
import { logSummary, progressBar } from './progress.js';
import { COUNT, EXIT, SUBCOMMANDS, type Subcommand } from './subcommands.js';

/** What the command runs in. Tests call it in their own process, with streams and a clock of their own. */
export interface Io extends Pick<FrontEnd, 'streams' | 'clock'> {
  readonly process?: OwnProcess;
}

const NAMES = [...SUBCOMMANDS.map(({ name }) => name), 'help'];

const ABOUT = `Reads access logs and prints each canonical URL with its count. An input is
a file, a folder, a glob, s3://bucket/prefix, az://container/prefix, or - for
stdin (the default). Formats and compression are detected.

Commands:
${SUBCOMMANDS.map(({ name, summary }) => `  ${name.padEnd(9)}${summary}`).join('\n')}
  help     list a command's flags, as in: urltally help diff

The flags below are those of count.`;

const EXIT_STATUSES = `Exit status:
  0 done   1 failed   2 bad flags or config   3 done, but some input unread (--keep-going)`;

/** Runs the command that the arguments name, and gives its exit status. */
export async function runProgram(given: readonly string[], io: Io, log: Log): Promise<number> {
  const argv = await withoutHelpCommand(given);
  const [first = ''] = argv;
  // Before the flags are read, since they would be those of another command.
  if (!NAMES.includes(first)) await checkNoCommand(first, NAMES, true);

  let status = 0;
  const define = (command: Command, subcommand: Subcommand) => {
    const { argument, groups, ownHelp, examples } = subcommand;
    return addFlags(command.arguments(argument), groups, ownHelp)
      .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}\n`).join('')}\n${EXIT_STATUSES}`)
      .action(async () => {
        const { args, parent } = command;
        if (args.length === 0 && io.streams.isTerminal(0)) command.help();
        if (parent && Object.keys(parent.opts()).length > 0) {
          const problem = `flags go after the command's name, as in: urltally ${command.name()} --quiet`;
          throw new UrltallyError('INVALID_OPTION', problem);
        }
        if (!parent && !command.opts().keepGoing)
          for (const [index, word] of args.entries()) await checkNoCommand(word, NAMES, index === 0);
        status = await execute(subcommand, args, command.opts(), io, log);
      });
  };

  let printed = '';
  const program = new Command('urltally')
    .usage('[command] [options] [input...]')
    .description(ABOUT)
    .version(manifest.version)
    .enablePositionalOptions()
    .helpCommand(false)
    .configureHelp({ visibleCommands: () => [] })
    .exitOverride()
    .configureOutput({ outputError() {}, writeOut: (text) => (printed += text) });
  for (const each of SUBCOMMANDS) {
    const command = program.command(each.name).description(each.summary);
    // Defining every command's flags would add to every start.
    if (argv.includes(each.name)) define(command, each);
    else command.arguments(each.argument);
  }
  try {
    await define(program, COUNT).parseAsync(argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError && error.exitCode === 0)) throw error;
    // Help is written as any output is, so a closed pipe is no fault and a full disk is one.
    await new Outputs(io.streams).write(undefined, [Buffer.from(printed)]);
  }
  return status;
}

/** The command that lists the flags which these arguments may have. */
export function helpFor([first]: readonly string[]): string {
  return SUBCOMMANDS.some(({ name }) => name === first) ? `urltally help ${first}` : 'urltally --help';
}

async function withoutHelpCommand(argv: readonly string[]): Promise<readonly string[]> {
  const [first, topic = 'help'] = argv;
  if (first !== 'help') return argv;
  if (topic === 'help' || topic.startsWith('-')) return ['--help'];
  if (!NAMES.includes(topic)) throw await unknownCommand(topic, NAMES);
  return [topic, '--help'];
}

async function execute(
  subcommand: Subcommand,
  args: readonly string[],
  given: Flags,
  { streams, clock, process: own }: Io,
  log: Log,
): Promise<number> {
  log.level = given.logLevel ?? (given.quiet ? 'error' : 'info');
  const fromEnvironment = (subcommand.groups.includes('rules') && process.env.URLTALLY_CONFIG) || undefined;
  const signal = given.every === undefined ? undefined : own?.finishFirst();
  const flags = { ...given, config: given.config ?? fromEnvironment, logger: log, signal };
  const invocation = new Invocation(
    flags,
    await configOf(flags),
    {
      optionNaming: asFlag,
      hasStdout: true,
      streams,
      clock,
      onTightMemory: () => own?.keepHeapsSmall(),
      progress: progressBar(log),
    },
    args,
  );
  // No half-written file stays.
  own?.onExit(() => invocation.outputs.discard());

  try {
    const outcome = await subcommand.execute(args, invocation);
    if (typeof outcome === 'number') return outcome;
    logSummary(log, outcome);
    return own?.signalStatus ?? (outcome.unread.length > 0 ? EXIT.partial : EXIT.done);
  } finally {
    // A process that is about to exit need not wait for its files and connections to close.
    if (!own) await invocation.close();
  }
}
