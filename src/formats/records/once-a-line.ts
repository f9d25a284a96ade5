// Detection reads the same lines several times: a few to score a format, more to find its fields, and again in each
// trial. While it runs, what is worked out from a line is kept.
import type { ByteString } from '../../uri/bytes.js';

/** Undefined outside a detection. */
let kept: Map<ByteString, unknown>[] | undefined;

/** `work` must be pure, and nobody may change an answer. */
export function onceALine<Answer extends object>(work: (line: ByteString) => Answer): (line: ByteString) => Answer {
  const answers = new Map<ByteString, Answer>();
  return (line) => {
    if (!kept) return work(line);
    let answer = answers.get(line);
    if (!answer) {
      answer = work(line);
      if (answers.size === 0) kept.push(answers);
      answers.set(line, answer);
    }
    return answer;
  };
}

/** The answers are let go at the end, so no input's lines outlive it. */
export function keepingLines<T>(detect: () => T): T {
  const outer = kept;
  kept = [];
  try {
    return detect();
  } finally {
    for (const answers of kept) answers.clear();
    kept = outer;
  }
}
