// audit and suggest. Both make a count that keeps its evidence, and write a config or JSON.
import { type Metric, SIZE_METRICS } from '../aggregate/metrics.js';
import { type Audit, auditText, MergeStudy } from '../analysis/audit/audit.js';
import { CACHE_CONFIGS, type IgnoredParameter } from '../analysis/cache-config.js';
import { type Habits, habitsOf } from '../analysis/sizes/responses.js';
import { type CacheRule, cacheRule, MAY_PROTECT } from '../analysis/suggest/cache-rule.js';
import { LoggedParameters, type StrippedParameter, strippedOf } from '../analysis/suggest/logged-parameters.js';
import { type Advice, suggest as adviceFor } from '../analysis/suggest/suggest.js';
import { adviceText } from '../analysis/suggest/text.js';
import type { UrlRows } from '../analysis/url-rows.js';
import { finish } from '../engine/result.js';
import { countListing } from '../engine/runs.js';
import type { Summary } from '../engine/stats-collector.js';
import type { Input } from '../sources/listing.js';
import { option, printableJson } from '../util/messages.js';
import { checkEnding } from './deliver.js';
import type { Invocation } from './invocation.js';
import { misuse, withEvidence } from './job.js';

const NO_RANKS = { sort: 'count', top: 0, minCount: Number.POSITIVE_INFINITY } as const;

/** Counts the logs, and gives what `look` finds in their rows. Those have all metrics, or only the given ones. */
async function study<Found>(
  inputs: readonly Input[],
  invocation: Invocation,
  look: (rows: UrlRows, habits: Habits) => Promise<Found>,
  metrics?: readonly Metric[],
): Promise<{ found: Found; summary: Summary }> {
  const { signal } = invocation.options;
  const job = withEvidence(await invocation.job(), metrics);
  const counted = await countListing(await invocation.list(inputs), job, invocation.engineOptions());
  const result = await finish(counted, { resources: invocation.resources, ranking: NO_RANKS, signal });
  try {
    const found = await look(result, await habitsOf(result));
    return { found, summary: invocation.withListing(result.summary) };
  } finally {
    result.close();
    invocation.frontEnd.progress?.clear();
  }
}

export async function writeAdvice(value: object, asConfig: () => string, invocation: Invocation): Promise<void> {
  const { options, outputs, logger } = invocation;
  const { json, output } = options;
  if (!invocation.writesResult) return;
  if (json) checkEnding(output, 'JSON', ['json'], logger);
  else checkEnding(output, 'YAML', ['yaml', 'yml'], logger, `End its name in .yaml, or use ${option('json')}`);
  await outputs.write(output, [Buffer.from(json ? `${printableJson(value, 2)}\n` : asConfig())]);
}

/** Counts logs, and writes what their response sizes say of each rule that merged spellings. */
export async function audit(inputs: readonly Input[], invocation: Invocation): Promise<Audit & { summary: Summary }> {
  const look = async (rows: UrlRows, habits: Habits) => (await MergeStudy.of(rows, habits)).audit();
  const { found, summary } = await study(inputs, invocation, look, SIZE_METRICS);
  await writeAdvice(found, () => auditText(found), invocation);
  return { ...found, summary: await invocation.conclude(summary) };
}

const PARAMETERS_LISTED = 25;

/** What `urltally suggest --json` prints, with the line stats. */
export interface SuggestResult extends Advice {
  /** The parameters that the rules strip, but that cache misses carried. Those with the most misses to save are first. */
  readonly stripped: readonly StrippedParameter[];
  /** With `emit`, the cache's configuration. */
  readonly emitted?: string;
  /** With `emit`, what is in that configuration and why, what is not, and what it would gain. */
  readonly cacheRule?: CacheRule;
  readonly summary: Summary;
}

/** Counts logs, and writes which of the parameters that are left look like noise. */
export async function suggest(inputs: readonly Input[], invocation: Invocation): Promise<SuggestResult> {
  const { top = PARAMETERS_LISTED, emit, json } = invocation.options;
  if (emit && json) throw misuse(`${option('emit')} chooses the output itself. Leave out ${option('json')}`);
  const { found, summary } = await study(inputs, invocation, async (rows, habits) => {
    const { advice, classified } = await adviceFor(rows, habits, top);
    const logged = emit || habits.hasCacheResults ? await LoggedParameters.of(rows) : [];
    const forCache = emit && (await cacheRule(logged, classified, rows, habits));
    return { advice: { ...advice, stripped: strippedOf(logged).slice(0, top) }, forCache };
  });
  const { advice, forCache } = found;
  if (!emit || !forCache) {
    await writeAdvice(advice, () => adviceText(advice, advice.stripped), invocation);
    return { ...advice, summary: await invocation.conclude(summary) };
  }
  const emitted = CACHE_CONFIGS[emit](forCache.parameters);
  explainRule(forCache.rule, invocation);
  if (emit === 'no-vary-search') sayWhereToSend(forCache.parameters, invocation);
  if (invocation.writesResult) await invocation.outputs.write(invocation.options.output, [Buffer.from(emitted)]);
  return { ...advice, emitted, cacheRule: forCache.rule, summary: await invocation.conclude(summary) };
}

function explainRule({ ignored, toCheck, hitRatio }: CacheRule, { logger }: Invocation): void {
  const byReason = (list: CacheRule['ignored']) =>
    [...new Set(list.map(({ reason }) => reason))].map((reason) => {
      const names = list.filter((each) => each.reason === reason).map(({ name }) => name);
      return { names, reason, text: `${names.join(', ')} (${reason})` };
    });
  for (const { names, reason, text } of byReason(ignored))
    logger.info({ ignored: names, reason }, `the rule ignores ${text}`);
  for (const { names, reason, text } of byReason(toCheck)) {
    const fields = { toCheck: names, reason, ...(reason === MAY_PROTECT && { withheld: names }) };
    logger.warn(fields, `check these, which stay in the cache key: ${text}`);
  }
  if (ignored.length === 0) logger.warn({}, 'the log has no parameter that a cache can safely ignore');
  else if (hitRatio) {
    const [before, after] = [hitRatio.before, hitRatio.after].map((ratio) => `${(ratio * 100).toFixed(1)}%`);
    const change = hitRatio.after > hitRatio.before ? `at most ${after}` : 'no higher';
    logger.info({ hitRatio }, `the hit ratio was ${before}, and with the whole rule it would have been ${change}`);
  }
}

/** A header has no place for the hosts that it was measured on. */
function sayWhereToSend(parameters: readonly IgnoredParameter[], { logger }: Invocation): void {
  const hosts = [...new Set(parameters.flatMap(({ scopes }) => scopes.flatMap(({ host }) => host ?? [])))].sort();
  if (hosts.length > 0) logger.info({ hosts }, `the parameters were seen on ${hosts.join(', ')}`);
}
