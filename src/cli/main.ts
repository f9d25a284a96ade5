// The command line. It turns arguments into options for commands/, and their outcome into messages and an exit status.
import { existsSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { RANK_NAMES } from '../aggregate/metrics.js';
import { type FrontEnd, Invocation } from '../commands/invocation.js';
import { OUTPUT_FORMAT_NAMES } from '../output/formats.js';
import { Outputs } from '../output/outputs.js';
import { noteFailureInFile, type RunFailure } from '../output/summary-file.js';
import { isInBucket } from '../sources/stores.js';
import { causeOf, type ErrorCode, UrltallyError } from '../util/errors.js';
import { nameOptions } from '../util/messages.js';
import { addFlags, asFlag, configOf, type Flags, firstOperandIn } from './flags.js';
import { ABOUT, afterAllFlags, shortHelp } from './help.js';
import { Log, logSummary, progressBar } from './log.js';
import type { OwnProcess } from './own-process.js';
import { COUNT, EXIT, SUBCOMMANDS, type Subcommand } from './subcommands.js';

/** What the command runs in. Tests call it in their own process, with streams and a clock of their own. */
interface Io extends Pick<FrontEnd, 'streams' | 'clock'> {
  readonly process?: OwnProcess;
}

const NAMES = [...SUBCOMMANDS.map(({ name }) => name), 'help'];

const SPAN_ENDING = { after: 'the last span', ifCut: 'the last span is lost' };
const SERVER_ENDING = { after: 'what has been accepted', ifCut: 'the next start counts what has been accepted' };

const MISUSE: readonly ErrorCode[] = ['INVALID_CONFIG', 'INVALID_OPTION', 'INVALID_TEMPLATE', 'NEEDS_OPTION'];

/** Runs the command that the arguments name, and gives its exit status. */
export function main(argv: readonly string[], io: Io): Promise<number> {
  const log = new Log(io.streams);
  const noteFailure = (failure: RunFailure) => {
    const summary = summaryFlagIn(argv);
    if (summary !== undefined) noteFailureInFile(summary, failure);
  };
  const fail = (error: unknown) => {
    const { status, ...failure } = outcomeOf(error, argv, log);
    log.error({ code: failure.code }, failure.message);
    noteFailure(failure);
    return status;
  };
  io.process?.watch(log, fail, (message) => noteFailure({ code: 'ABORTED', message }));
  return runProgram(argv, io, log).catch(fail);
}

/** A run may fail before its flags have been read. */
function summaryFlagIn(argv: readonly string[]): string | undefined {
  const words = argv.flatMap((word) => (word.startsWith('--summary=') ? word.split(/=(.*)/s, 2) : word));
  return words.includes('--summary') ? words[words.lastIndexOf('--summary') + 1] : undefined;
}

async function runProgram(given: readonly string[], io: Io, log: Log): Promise<number> {
  const argv = await withoutHelpCommand(withCommandFirst(given));
  const [first = ''] = argv;
  // Before the flags are read, since they would be those of another command.
  if (!NAMES.includes(first)) await checkNoCommand(first, NAMES, true);

  let status = 0;
  const define = (command: Command, subcommand: Subcommand) => {
    const { argument, groups, ownHelp } = subcommand;
    if (argv.includes('--help')) command.addHelpText('after', afterAllFlags(subcommand));
    else command.configureHelp({ formatHelp: () => shortHelp(command, subcommand) });
    return addFlags(command.arguments(argument), groups, ownHelp).action(async () => {
      const { args, parent } = command;
      if (args.length === 0 && !subcommand.isServer && io.streams.isTerminal(0)) command.help();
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
    .helpOption('-h, --help', '-h shows the common flags, and --help all of them')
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

/** Flags may stand before the command. */
function withCommandFirst(argv: readonly string[]): readonly string[] {
  const at = argv[0]?.startsWith('-') && argv.some((word) => NAMES.includes(word)) ? firstOperandIn(argv) : -1;
  const word = argv[at] ?? '';
  if (!NAMES.includes(word)) return argv;
  return word === 'help' ? argv.slice(at) : [word, ...argv.toSpliced(at, 1)];
}

/** The command that lists the flags which these arguments may have. */
function helpFor(argv: readonly string[]): string {
  const [first] = withCommandFirst(argv);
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
  const unfinished = subcommand.isServer ? SERVER_ENDING : given.every === undefined ? undefined : SPAN_ENDING;
  const signal = unfinished && own?.finishFirst(unfinished);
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
    subcommand.isServer,
  );
  // However the process ends, short of being killed, no half-written file stays.
  if (own) process.on('exit', () => invocation.outputs.discard());

  try {
    const outcome = await subcommand.execute(args, invocation);
    if (typeof outcome === 'number') return outcome;
    logSummary(log, outcome);
    return own?.signalStatus ?? (outcome.unread.length > 0 ? EXIT.partial : EXIT.done);
  } catch (error) {
    if (isInBucket(flags.summary ?? '')) await invocation.noteFailure(error);
    throw error;
  } finally {
    // A process that is about to exit need not wait for its files and connections to close.
    if (!own) await invocation.close();
  }
}

function outcomeOf(error: unknown, argv: readonly string[], { level }: Log): RunFailure & { readonly status: number } {
  if (error instanceof CommanderError) {
    const problem = error.message.replace(/^error: |\.$/g, '').replace('\n', ' ');
    const message = problem + (outputFormatHint(argv, 'INVALID_OPTION', problem) || `. See ${helpFor(argv)}`);
    return { status: EXIT.misused, code: 'INVALID_OPTION', message };
  }
  if (error instanceof UrltallyError) {
    const [{ code }, problem] = [error, nameOptions(error.message, asFlag)];
    const message = problem + outputFormatHint(argv, code, problem) + rankHint(argv, problem);
    return { status: MISUSE.includes(code) ? EXIT.misused : EXIT.failed, code, message };
  }
  const isDebugging = level === 'debug' || level === 'trace';
  const detail =
    isDebugging && error instanceof Error ? error.stack : `${causeOf(error)}. Run with --log-level debug to see where`;
  return { status: EXIT.failed, code: 'INTERNAL', message: `an unexpected fault: ${detail}` };
}

// The rest of this file guesses what was meant by a command line that fails.

const MOST_TYPOS = 2;
const LEAST_PREFIX = 3;

async function nearest(word: string, commands: readonly string[]): Promise<string | undefined> {
  const { closest, distance } = await import('fastest-levenshtein');
  const lower = word.toLowerCase();
  const best = closest(lower, [...commands]);
  if (distance(lower, best) <= Math.min(MOST_TYPOS, lower.length / 2)) return best;
  return commands.find((name) => lower.length >= LEAST_PREFIX && (name.startsWith(lower) || lower.startsWith(name)));
}

async function unknownCommand(word: string, commands: readonly string[]): Promise<UrltallyError> {
  const meant = await nearest(word, commands);
  const remedy = meant ? `Did you mean: urltally help ${meant}` : `The commands are ${commands.join(', ')}`;
  return new UrltallyError('INVALID_OPTION', `there is no command "${word}". ${remedy}`);
}

/** Throws at a word that would be taken for a missing file, but is a command or nearly one. */
async function checkNoCommand(word: string, commands: readonly string[], isFirst: boolean): Promise<void> {
  if (!/^[a-z]+$/i.test(word) || existsSync(word)) return;
  const meant = isFirst ? await nearest(word, commands) : commands.find((name) => name === word);
  if (meant === undefined) return;
  const problem =
    meant === word
      ? `there is no file "${word}", and a command goes first`
      : `"${word}" is neither a command nor a file`;
  throw new UrltallyError('INVALID_OPTION', `${problem}. Did you mean: urltally ${meant}`);
}

const ABOUT_THE_FORMAT = ['UNKNOWN_FORMAT', 'TOO_MANY_REJECTS', 'NEEDS_OPTION'];

/** A sentence to add to an error, where a number to rank by was given to another flag. */
function rankHint(argv: readonly string[], message: string): string {
  const [, flag, rank] =
    new RegExp(`(?:^| )(--sort|--metrics)[ =](${RANK_NAMES.join('|')})(?: |$)`).exec(argv.join(' ')) ?? [];
  return flag && message.includes(flag) && message.includes(`"${rank}"`)
    ? `. For the highest ${rank} first, use --rank-by ${rank}`
    : '';
}

/** A sentence to add to an error, where an output format was given to another flag. */
function outputFormatHint(argv: readonly string[], code: string, message: string): string {
  const formats = OUTPUT_FORMAT_NAMES.join('|');
  const given = new RegExp(`(?:^| )(--format|-f|--)[ =]?(${formats})(?: |$)`).exec(argv.join(' '));
  const [, flag = '', format] = given ?? [];
  const isAtFault =
    flag === '--' ? message.includes(`'--${format}'`) : ABOUT_THE_FORMAT.includes(code) || /--format|'-f/.test(message);
  if (format === undefined || !isAtFault) return '';
  return `. ${flag === '--' ? '' : '--format says how logs are read. '}To write the rows as ${format}, use --output-format ${format}`;
}
