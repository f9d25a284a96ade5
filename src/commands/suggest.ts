import { option } from '../base/option-names.js';
import { printableJson } from '../base/printable.js';
import type { Input } from '../input/expand.js';
import { type Advice, suggest as adviceFor, adviceText } from '../insight/suggest/suggest.js';
import { countListing } from '../pipeline/count.js';
import { finish } from '../pipeline/result.js';
import type { Summary } from '../pipeline/summary.js';
import type { Invocation } from './invocation.js';
import { checkEnding } from './output-choice.js';

const PARAMETERS_LISTED = 25;

/** Counts logs, and writes which of the parameters that are left look like noise. */
export async function suggest(
  inputs: readonly Input[],
  invocation: Invocation,
): Promise<{ advice: Advice; summary: Summary }> {
  const { top = PARAMETERS_LISTED, signal } = invocation.options;
  const job = await invocation.job();
  const counted = await countListing(await invocation.list(inputs), job, invocation.countOptions());
  const noRows = { sort: 'count', top: 0, minCount: Number.POSITIVE_INFINITY } as const;
  const result = await finish(counted, { resources: invocation.resources, ranking: noRows, signal });
  const advice = await adviceFor(result, top).finally(result.close);
  invocation.face.progress?.clear();
  if (invocation.writesResult) await write(advice, invocation);
  return { advice, summary: await invocation.conclude(invocation.withListing(result.summary)) };
}

function write(advice: Advice, { options: { json, output }, outputs, logger }: Invocation): Promise<void> {
  if (json) checkEnding(output, 'JSON', ['json'], logger);
  else checkEnding(output, 'YAML', ['yaml', 'yml'], logger, `End its name in .yaml, or use ${option('json')}`);
  return outputs.write(output, [Buffer.from(json ? `${printableJson(advice, 2)}\n` : adviceText(advice))]);
}
