// How the commands choose a format for their rows, and then rank, save and write them.
import { rankNamed } from '../aggregate/metrics.js';
import type { Ranking } from '../aggregate/rank.js';
import type { RunOptions } from '../config/options.js';
import { subjectsOf } from '../engine/job/filters.js';
import type { Result, Run } from '../engine/result.js';
import type { Summary } from '../engine/stats-collector.js';
import type { OutputFormat, OutputFormatDefinition } from '../output/formats.js';
import { endingOf, formatOfFile, outputFormatNamed } from '../output/formats.js';
import { isPeriodTarget, needsPeriods, PERIOD } from '../output/period-target.js';
import { type ResultSet, resultSetOf } from '../output/result-set.js';
import { isStdout } from '../sources/file/write.js';
import type { Input } from '../sources/listing.js';
import type { Provenance } from '../state/tally-file.js';
import { MAX_REPORT_ROWS, REPORT_ROWS } from '../util/limits.js';
import { type Logger, option } from '../util/messages.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

/** Endings that promise no format. */
const PLAIN_ENDINGS = ['', 'txt', 'text', 'tab', 'log', 'out', 'dat', 'tmp', 'list'];

export interface Finished {
  readonly result: Result;
  /** Set where the tally can be saved. */
  readonly provenance: Provenance | undefined;
  /** The logs, as they were named. Merged tallies have their names in the provenance. */
  readonly inputs?: readonly Input[];
}

const goesToTerminal = ({ options, frontEnd }: Invocation) =>
  isStdout(options.output) && frontEnd.streams.isTerminal(1);

export function outputFormatOf(
  invocation: Invocation,
  onTerminal: OutputFormat = 'table',
): OutputFormatDefinition & { readonly name: OutputFormat } {
  const { outputFormat, output } = invocation.options;
  const name =
    outputFormat ?? formatOfFile(output) ?? (output === undefined && goesToTerminal(invocation) ? onTerminal : 'tsv');
  const format = outputFormatNamed(name);
  if (format.binaryName && goesToTerminal(invocation))
    throw misuse(
      `${format.binaryName} is not text, so it is not written to a terminal. Name a file with ${option('output')}`,
    );
  if (format.isReport && isPeriodTarget(output))
    throw misuse(
      `a report is of all periods together. Leave ${PERIOD} out of ${option('output')}, or choose another format`,
    );
  return { ...format, name };
}

export const rankingOf = (invocation: Invocation): Ranking =>
  rankingFor(invocation.options, outputFormatOf(invocation));

export function rankingFor(options: RunOptions, { isReport, needsCells }: OutputFormatDefinition): Ranking {
  const { sort = 'count', rankBy = 'count', top, minCount = 0, per } = options;
  return {
    // A report cuts each period's rows short, so the highest must come first.
    sort: needsCells ? 'url' : isReport && per ? 'count' : sort,
    column: rankNamed(rankBy).column,
    minCount,
    top: isReport ? Math.min(top ?? REPORT_ROWS, MAX_REPORT_ROWS) : (top ?? Number.POSITIVE_INFINITY),
  };
}

/** The filters that saved tallies were counted under, with the times that they span together. */
function savedFilters({ rules, parts, hops }: Provenance): Run['filters'] {
  const [since, until] = [
    Math.min(...parts.map((part) => part.since ?? Number.NaN)),
    Math.max(...parts.map((part) => part.until ?? Number.NaN)),
  ].map((time) => (Number.isFinite(time) ? time : undefined));
  const filters = Object.fromEntries(subjectsOf(rules).map(({ name }) => [name, rules[name]]));
  return { ...filters, since, until, hops: hops.choice === 'all' && hops.choice };
}

export const runOf = (inputs: readonly Input[], filters: object | undefined, options: RunOptions): Run => ({
  inputs: inputs.filter((input) => typeof input === 'string'),
  hasEarlierRuns: options.state !== undefined,
  filters: { ...filters, shard: options.shard && `${options.shard.index}/${options.shard.of}` },
  top: options.top,
  minCount: options.minCount,
});

const namesOfTallies = (provenance: Provenance | undefined) =>
  provenance?.inputs.flatMap((each) => ('name' in each ? String(each.name) : [])) ?? [];

/** Saves the tally and writes its rows. */
export async function deliver(finished: Finished, invocation: Invocation): Promise<Summary> {
  const { result, provenance, inputs = namesOfTallies(provenance) } = finished;
  const { options, outputs, logger } = invocation;
  const { save, output, minCount = 0 } = options;
  const run = runOf(inputs, result.job?.select ?? (provenance && savedFilters(provenance)), options);
  const rows = rowsAsBytes(() => [resultSetOf({ ...result, run })], invocation);
  if (save !== undefined && provenance)
    await outputs.writeDurably(save, (await import('../state/save.js')).tallyBytes(result, provenance));
  const isTallyOnStdout = save !== undefined && isStdout(save) && isStdout(output);
  if (isPeriodTarget(output)) await writeOutput(result, invocation);
  else if (invocation.writesResult && !isTallyOnStdout) await outputs.writeData(output, rows);
  const [highest = 0] = result.greatest;
  if (highest > 0 && highest < minCount)
    logger.warn({}, `no row reaches ${option('minCount', minCount)}. The highest count is ${highest}`);
  return invocation.concludeTaking(result.summary);
}

/**
 * Writes the rows to `output`, if there is one, and puts the file or files in place. It can be called again and again,
 * each time with a result that is ranked by `rankingOf`. With `before`, only the files of earlier periods are written.
 */
export async function writeOutput(result: Result, invocation: Invocation, before?: string): Promise<void> {
  const { output: target } = invocation.options;
  if (target === undefined) return;
  const { name, load } = outputFormatOf(invocation);
  const write = await load();
  if (isPeriodTarget(target)) {
    if (!result.periods) throw needsPeriods(target);
    const files = { target, write, settings: { format: name, ...rankingOf(invocation) }, before };
    await (await import('./period-files.js')).writePeriodFiles(result, files, invocation);
  } else if (before === undefined) await invocation.outputs.writeNow(target, write(resultSetOf(result), {}));
}

/** The result sets, one after the other, in the run's format. A file name that does not fit is warned of at once. */
export function rowsAsBytes(
  resultSets: () => Iterable<ResultSet> | AsyncIterable<ResultSet>,
  invocation: Invocation,
  format?: OutputFormat,
): AsyncIterable<Uint8Array> {
  const { options, frontEnd, logger } = invocation;
  const { output, outputFormat } = options;
  frontEnd.progress?.clear();
  const remedy = `End its name in .csv, which spreadsheets open, or choose with ${option('outputFormat')}`;
  if (!(outputFormat ?? formatOfFile(output))) checkEnding(output, 'TSV', [], logger, remedy);
  const terminalWidth = () => (goesToTerminal(invocation) && process.stdout.columns) || Number(process.env.COLUMNS);
  async function* chunks() {
    const write = await outputFormatOf(invocation, format).load();
    let isContinued = false;
    for await (const resultSet of resultSets()) {
      frontEnd.progress?.clear();
      yield* write(resultSet, { width: (isStdout(output) && terminalWidth()) || undefined, isContinued });
      isContinued = true;
    }
  }
  return chunks();
}

/** Warns if a file's name promises another format than it gets. `endings` are those that fit. */
export function checkEnding(
  file: string | undefined,
  writtenAs: string,
  endings: readonly string[],
  logger: Logger,
  remedy = '',
): void {
  const ending = endingOf(file);
  if ([...PLAIN_ENDINGS, ...endings].includes(ending)) return;
  logger.warn(
    { output: file },
    `${file} is written as ${writtenAs}, whatever its ending says. ${remedy || 'Give it another name'}`,
  );
}
