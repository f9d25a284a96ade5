// What count and merge share: how their rows are ranked, saved and written.

import { RANKS } from '../aggregate/metrics.js';
import type { Ranking } from '../aggregate/rank.js';
import type { Result } from '../engine/result.js';
import type { Summary } from '../engine/summary.js';
import { resultAs } from '../output/formats.js';
import { isStdout } from '../sources/file/write.js';
import type { Provenance } from '../state/tally-file.js';
import { MAX_REPORT_ROWS } from '../util/limits.js';
import { option } from '../util/messages.js';
import type { Invocation } from './invocation.js';
import { checkRowsEnding, outputFormatOf, writeOptionsOf } from './output-choice.js';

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
    column: RANKS[rankBy].column,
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
