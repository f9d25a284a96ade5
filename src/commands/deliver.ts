// What count and merge share: how their rows are ranked, saved and written.

import { UrltallyError } from '../base/errors.js';
import { MAX_REPORT_ROWS } from '../base/limits.js';
import { option } from '../base/option-names.js';
import type { OutputFormat } from '../base/output-formats.js';
import type { RunOptions } from '../config/run-options.js';
import { formatOfFile, resultAs } from '../output/formats.js';
import type { Result } from '../pipeline/result.js';
import type { Summary } from '../pipeline/summary.js';
import type { Provenance } from '../saved/tally-file.js';
import { RANKS } from '../scan/metrics.js';
import { isStdout } from '../stores/file/write.js';
import type { Ranking } from '../tally/rank.js';
import type { Invocation } from './invocation.js';

const REPORT_ROWS = 1000;

export interface Finished {
  readonly result: Result;
  /** Set where the tally can be saved. */
  readonly provenance: Provenance | undefined;
}

export function outputFormatOf({ outputFormat, output }: RunOptions): OutputFormat {
  const format = outputFormat ?? formatOfFile(output);
  if (format === 'parquet' && isStdout(output) && process.stdout.isTTY) {
    throw new UrltallyError(
      'INVALID_OPTION',
      `Parquet is not text, so it is not written to a terminal. Name a file with ${option('output')}`,
    );
  }
  return format;
}

export function rankingOf(options: RunOptions): Ranking {
  const { sort = 'count', rankBy = 'count', top, minCount = 0 } = options;
  const isReport = outputFormatOf(options) === 'html';
  return {
    // A report cuts each period's rows short, so the highest must come first.
    sort: isReport && options.per ? 'count' : sort,
    column: RANKS[rankBy].column,
    minCount,
    top: isReport ? Math.min(top ?? REPORT_ROWS, MAX_REPORT_ROWS) : (top ?? Number.POSITIVE_INFINITY),
  };
}

export async function deliver({ result, provenance }: Finished, invocation: Invocation): Promise<Summary> {
  const { options, outputs, face } = invocation;
  const { save, output } = options;
  face.progress?.clear();
  if (save !== undefined && provenance) {
    await outputs.write(save, (await import('../saved/save.js')).tallyBytes(result, provenance));
  }
  const isTallyOnStdout = save !== undefined && isStdout(save) && isStdout(output);
  if (!isTallyOnStdout) await outputs.writeData(output, await resultAs(outputFormatOf(options), result));
  return invocation.conclude(result.summary);
}
