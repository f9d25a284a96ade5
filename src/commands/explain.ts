// The commands that look at single URLs.
import { type Explanation, explain as explanationOf, explanationText } from '../analysis/explain.js';
import { inspect as componentsOf } from '../analysis/inspect.js';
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

/** Writes each URL's components as JSON. */
export async function inspect(urls: readonly string[], { config, outputs, frontEnd }: Invocation): Promise<void> {
  const canonicalizer = new Canonicalizer(config);
  // One object a line for programs; spread out for people.
  const indent = frontEnd.streams.isTerminal(1) ? 2 : undefined;
  const lines = urls.map((url) => Buffer.from(`${printableJson(componentsOf(url, canonicalizer), indent)}\n`));
  await outputs.write(undefined, lines);
}
