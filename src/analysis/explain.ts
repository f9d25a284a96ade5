// `urltally explain`: shows each step by which one URL becomes its canonical form, and why each parameter stays.
import type { Canonicalizer } from '../normalize/canonicalizer.js';
import { Invalid } from '../normalize/draft.js';
import { comparableName } from '../normalize/name-patterns.js';
import type { Rule } from '../normalize/rule.js';
import { type ByteString, toBytes, toText } from '../uri/bytes.js';
import { escapeByte } from '../uri/percent.js';
import { printable } from '../util/messages.js';

export interface Explanation {
  readonly input: string;
  /** Null for an invalid URL, and `error` then says why. */
  readonly canonical: string | null;
  readonly error?: string;
  readonly steps: readonly { rule: string; source: string; before: string; after: string }[];
  readonly kept: readonly { parameter: string; reason: string }[];
}

const shown = (bytes: ByteString) => toText(bytes) ?? bytes.replace(/[^\0-\x7f]/g, escapeByte);

/** Cleans one URL with the same code that counting uses, and notes each step on the way. */
export function explain(input: string, canonicalizer: Canonicalizer): Explanation {
  const steps: Explanation['steps'][number][] = [];
  const kept: Explanation['kept'][number][] = [];
  const url = canonicalizer.clean(toBytes(input), {
    changed: ({ name, source }, after) =>
      steps.push({ rule: name, source, before: steps.at(-1)?.after ?? input, after: shown(String(after)) }),
    kept: (name, rule) => kept.push({ parameter: shown(name), reason: whyKept(name, rule, canonicalizer) }),
  });
  return url instanceof Invalid
    ? { input, canonical: null, error: url.reason, steps, kept }
    : { input, canonical: url.toString(), steps, kept };
}

function whyKept(name: ByteString, rule: Rule | undefined, { book }: Canonicalizer): string {
  if (rule) return `${rule.name} (${rule.source})`;
  const comparable = comparableName(name);
  const elsewhere = book.sections.map(({ strip }) => strip.find(comparable)).find((found) => found !== undefined);
  if (elsewhere) return `${elsewhere.source} strips it, but does not match this URL`;
  const companions = book.families
    .filter(({ isMember }) => isMember(comparable))
    .map(({ markers, rule }) => {
      const others = markers.filter((names) => !names.some((marker) => marker.toLowerCase() === comparable));
      return `${others.map((names) => names.join(' or ')).join(' and ')} (${rule.source})`;
    });
  return companions.length > 0 ? `it is stripped only together with ${companions.join(', or ')}` : 'no rule strips it';
}

export function explanationText({ input, canonical, error, steps, kept }: Explanation): string {
  const lines = [
    input,
    ...steps.flatMap(({ rule, source, before, after }) => [
      `  ${rule} (${source})`,
      `    - ${before}`,
      `    + ${after}`,
    ]),
    ...kept.map(({ parameter, reason }) => `  ${parameter} stays: ${reason}`),
    canonical === null ? `  invalid: ${error}` : `= ${canonical}${steps.length === 0 ? '  (unchanged)' : ''}`,
  ];
  return `${lines.map(printable).join('\n')}\n`;
}
