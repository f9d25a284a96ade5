// Detection reads the same lines several times: a few to score a format, more to find its fields, and again in each
// trial. While it runs, what is worked out from a line is kept.
import type { ByteString } from '../../uri/bytes.js';

/** Undefined outside a detection. */
let kept: unknown[][] | undefined;

/**
 * It finds an answer again where the lines are read in the same order, from the first. A Map would find more, but
 * hashing a line takes about as long as parsing it. `work` must be pure, and nobody may change an answer.
 */
export function onceALine<Answer>(work: (line: ByteString) => Answer): (line: ByteString) => Answer {
  const known: { line: ByteString; answer: Answer }[] = [];
  let next = 0;
  return (line) => {
    if (!kept) return work(line);
    if (known[next]?.line !== line) next = 0;
    let entry = known[next++];
    if (entry?.line !== line) {
      if (known.length === 0) kept.push(known);
      entry = { line, answer: work(line) };
      next = known.push(entry);
    }
    return entry.answer;
  };
}

/** The answers are let go at the end, so no input's lines outlive it. */
export function keepingLines<T>(detect: () => T): T {
  const outer = kept;
  kept = [];
  try {
    return detect();
  } finally {
    for (const known of kept) known.length = 0;
    kept = outer;
  }
}
