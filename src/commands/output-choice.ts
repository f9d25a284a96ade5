// Chooses the format that rows are written in.

import type { RunOptions } from '../config/options.js';
import { endingOf, formatOfFile } from '../output/formats.js';
import type { WriteOptions } from '../output/writer.js';
import { isStdout } from '../sources/file/write.js';
import { type Logger, option } from '../util/messages.js';
import type { OutputFormat } from '../util/output-formats.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';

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
