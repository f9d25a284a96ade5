import { MergeStudy } from '../analysis/audit/audit.js';
import { CACHE_CONFIGS } from '../analysis/cache-config.js';
import { type Ignorable, ignorable } from '../analysis/suggest/ignorable.js';
import { LoggedParameters, type StrippedParameter, strippedOf } from '../analysis/suggest/logged-parameters.js';
import { type Advice, suggest as adviceFor } from '../analysis/suggest/suggest.js';
import { adviceText } from '../analysis/suggest/text.js';
import type { Summary } from '../engine/summary.js';
import type { Input } from '../sources/expand.js';
import { option } from '../util/messages.js';
import type { Invocation } from './invocation.js';
import { misuse } from './job.js';
import { study, writeAdvice } from './study.js';

const PARAMETERS_LISTED = 25;

/** What `urltally suggest --json` prints, with the line stats. */
export interface SuggestResult extends Advice {
  /** The parameters that the rules strip, but that cache misses carried. Those with the most misses to save are first. */
  readonly stripped: readonly StrippedParameter[];
  /** With `emit`, the cache's configuration. */
  readonly emitted?: string;
  readonly summary: Summary;
}

/** Counts logs, and writes which of the parameters that are left look like noise. */
export async function suggest(inputs: readonly Input[], invocation: Invocation): Promise<SuggestResult> {
  const { top = PARAMETERS_LISTED, emit, json } = invocation.options;
  if (emit && json) throw misuse(`${option('emit')} chooses the output itself. Leave out ${option('json')}`);
  const { found, summary } = await study(inputs, invocation, async (rows, habits) => {
    const { advice, noise } = await adviceFor(rows, habits, top);
    const logged = emit || habits.hasCacheResults ? await LoggedParameters.of(rows) : [];
    const forCache = emit && ignorable(logged, noise, await MergeStudy.of(rows, habits));
    return { advice: { ...advice, stripped: strippedOf(logged).slice(0, top) }, forCache };
  });
  const { advice, forCache } = found;
  if (!emit || !forCache) {
    await writeAdvice(advice, () => adviceText(advice, advice.stripped), invocation);
    return { ...advice, summary: await invocation.conclude(summary) };
  }
  const emitted = CACHE_CONFIGS[emit](forCache.parameters);
  warnOfLeftOut(forCache, invocation);
  if (emit === 'no-vary-search') sayWhereToSend(forCache, invocation);
  if (invocation.writesResult) await invocation.outputs.write(invocation.options.output, [Buffer.from(emitted)]);
  return { ...advice, emitted, summary: await invocation.conclude(summary) };
}

function warnOfLeftOut({ parameters, withheld }: Ignorable, { logger }: Invocation): void {
  if (withheld.length > 0)
    logger.warn(
      { withheld },
      `these stay in the cache key, as each may be a token, a session or a signature: ${withheld.join(', ')}`,
    );
  if (parameters.length === 0) logger.warn({}, 'the log has no parameter that a cache can safely ignore');
}

/** A header has no place for the hosts that it was measured on. */
function sayWhereToSend({ parameters }: Ignorable, { logger }: Invocation): void {
  const hosts = [...new Set(parameters.flatMap((each) => each.hosts ?? []))].sort();
  if (hosts.length > 0) logger.info({ hosts }, `the parameters were seen on ${hosts.join(', ')}`);
}
