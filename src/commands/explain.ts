// The commands that look at single URLs.
import { explain as explanationOf, explanationText } from '../analysis/explain.js';
import { inspect as componentsOf } from '../analysis/inspect.js';
import { wholeLines } from '../decode/lines.js';
import { textOf } from '../decode/text.js';
import { Canonicalizer } from '../normalize/canonicalizer.js';
import { failureIn } from '../util/errors.js';
import { printableJson } from '../util/messages.js';
import type { Invocation } from './invocation.js';

/** `-` stands for the lines of stdin, which are given as they come. */
async function* urlsIn(given: readonly string[], invocation: Invocation): AsyncGenerator<string[]> {
  for (const url of given) {
    if (url !== '-') {
      yield [url];
      continue;
    }
    const stdin = invocation.frontEnd.streams.stdin();
    try {
      for await (const block of wholeLines(textOf(invocation.stores.read(stdin), stdin.name, { format: 'text' }, true)))
        yield block
          .toString()
          .split(/\r?\n/)
          .filter((line) => line.trim() !== '');
    } catch (error) {
      throw failureIn(stdin.name, error);
    }
  }
}

function writeEach(urls: readonly string[], textFor: (url: string) => string, invocation: Invocation): Promise<void> {
  async function* chunks() {
    for await (const some of urlsIn(urls, invocation)) yield Buffer.from(some.map(textFor).join(''));
  }
  return invocation.outputs.write(undefined, chunks());
}

/** Writes each step that changes each URL. False if one of them is no URL. */
export async function explain(urls: readonly string[], invocation: Invocation): Promise<boolean> {
  const canonicalizer = new Canonicalizer(invocation.config);
  let [areValid, written] = [true, 0];
  const textFor = (url: string) => {
    const explanation = explanationOf(url, canonicalizer);
    areValid &&= explanation.canonical !== null;
    if (invocation.options.json) return `${printableJson(explanation)}\n`;
    return (written++ > 0 ? '\n' : '') + explanationText(explanation);
  };
  await writeEach(urls, textFor, invocation);
  return areValid;
}

/** Writes each URL's components as JSON. */
export function inspect(urls: readonly string[], invocation: Invocation): Promise<void> {
  const canonicalizer = new Canonicalizer(invocation.config);
  // One object a line for programs; spread out for people.
  const indent = invocation.frontEnd.streams.isTerminal(1) ? 2 : undefined;
  return writeEach(urls, (url) => `${printableJson(componentsOf(url, canonicalizer), indent)}\n`, invocation);
}
