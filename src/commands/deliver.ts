// What count and merge share: how their rows are ranked, saved and written.

import { rankNamed } from '../aggregate/metrics.js';
import type { Ranking } from '../aggregate/rank.js';
import type { RunOptions } from '../config/options.js';
import type { Result } from '../engine/result.js';
import type { Summary } from '../engine/summary.js';
import { endingOf, formatOfFile, resultAs } from '../output/formats.js';
import type { WriteOptions } from '../output/writer.js';
import { isStdout } from '../sources/file/write.js';
import type { Provenance } from '../state/tally-file.js';
import { MAX_REPORT_ROWS } from '../util/limits.js';
import { type Logger, option } from '../util/messages.js';
import type { OutputFormat } from '../util/output-formats.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

// Chooses the format that rows are written in.

/** Endings that promise no format. */
const PLAIN_ENDINGS = ['', 'txt', 'text', 'tab', 'log', 'out', 'dat', 'tmp', 'list'];

const goesToTerminal = ({ options, frontEnd }: Invocation) =>
  isStdout(options.output) && frontEnd.streams.isTerminal(1);

export function outputFormatOf(invocation: Invocation): OutputFormat {
  const { outputFormat, output } = invocation.options;
  const format =
    outputFormat ?? formatOfFile(output) ?? (output === undefined && goesToTerminal(invocation) ? 'table' : 'tsv');
  if (format === 'parquet' && goesToTerminal(invocation))
    throw misuse(`Parquet is not text, so it is not written to a terminal. Name a file with ${option('output')}`);
  return format;
}

export function writeOptionsOf(invocation: Invocation): WriteOptions {
  if (!isStdout(invocation.options.output)) return {};
  return { width: (goesToTerminal(invocation) && process.stdout.columns) || Number(process.env.COLUMNS) || undefined };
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

export function checkRowsEnding({ output, outputFormat }: RunOptions, logger: Logger): void {
  if (outputFormat ?? formatOfFile(output)) return;
  const remedy = `End its name in .csv, which spreadsheets open, or choose with ${option('outputFormat')}`;
  checkEnding(output, 'TSV', [], logger, remedy);
}

const REPORT_ROWS = 1000;

export interface Finished {
  readonly result: Result;
  /** Set where the tally can be saved. */
  readonly provenance: Provenance | undefined;
}

export function rankingOf(invocation: Invocation): Ranking {
  const { options } = invocation;
  const { sort = 'count', rankBy = 'count', top, minCount = 0 } = options;
  const isReport = outputFormatOf(invocation) === 'html';
  return {
    // A report cuts each period's rows short, so the highest must come first.
    sort: isReport && options.per ? 'count' : sort,
    column: rankNamed(rankBy).column,
    minCount,
    top: isReport ? Math.min(top ?? REPORT_ROWS, MAX_REPORT_ROWS) : (top ?? Number.POSITIVE_INFINITY),
  };
}

export async function deliver({ result, provenance }: Finished, invocation: Invocation): Promise<Summary> {
  const { options, outputs, frontEnd, logger } = invocation;
  const { save, output, minCount = 0 } = options;
  frontEnd.progress?.clear();
  checkRowsEnding(options, logger);
  if (save !== undefined && provenance) {
    await outputs.write(save, (await import('../state/save.js')).tallyBytes(result, provenance));
  }
  const isTallyOnStdout = save !== undefined && isStdout(save) && isStdout(output);
  if (invocation.writesResult && !isTallyOnStdout)
    await outputs.writeData(output, await resultAs(outputFormatOf(invocation), result, writeOptionsOf(invocation)));
  const [highest = 0] = result.greatest;
  if (highest > 0 && highest < minCount)
    logger.warn({}, `no row reaches ${option('minCount', minCount)}. The highest count is ${highest}`);
  return invocation.conclude(result.summary);
}
