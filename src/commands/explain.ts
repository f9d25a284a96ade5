import { type Explanation, explain as explanationOf, explanationText } from '../analysis/explain.js';
import { Canonicalizer } from '../normalize/canonicalizer.js';
import { printableJson } from '../util/messages.js';
import type { Invocation } from './invocation.js';

/** Writes each step that changes each URL. */
export async function explain(
  urls: readonly string[],
  { config, options, outputs }: Invocation,
): Promise<Explanation[]> {
  const canonicalizer = new Canonicalizer(config);
  const explanations = urls.map((url) => explanationOf(url, canonicalizer));
  const texts = explanations.map((each) => (options.json ? `${printableJson(each)}\n` : explanationText(each)));
  await outputs.write(undefined, [Buffer.from(texts.join(options.json ? '' : '\n'))]);
  return explanations;
}
