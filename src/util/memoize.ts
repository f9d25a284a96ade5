// Caches of bounded size for the answers of pure functions.

/**
 * Gives a function that works its answer out again only for another first argument. A WeakMap would do, but V8 frees
 * what is in one late, which is slow for thousands of small inputs.
 */
export function rememberLast<Key extends object | string, Rest extends unknown[], Answer>(
  work: (key: Key, ...rest: Rest) => Answer,
): (key: Key, ...rest: Rest) => Answer {
  let last: { key: Key; answer: Answer } | undefined;
  return (key, ...rest) => {
    if (last?.key !== key) last = { key, answer: work(key, ...rest) };
    return last.answer;
  };
}

/** A copy that does not keep alive the long text that this one was sliced from. */
export const detach = (text: string): string => JSON.parse(JSON.stringify(text));

export interface Bounds {
  /** When this many answers are held, all are forgotten. */
  readonly texts: number;
  /** The answer for a longer text is not held. */
  readonly length: number;
}

/** Gives a function that works out its answer once for each text. It may forget, so `work` must give a like answer again. */
export function rememberTexts<Answer extends NonNullable<unknown> | null>(
  work: (text: string) => Answer,
  { texts, length }: Bounds = { texts: 1024, length: 256 },
): (text: string) => Answer {
  const answers = new Map<string, Answer>();
  return (text) => {
    if (text.length > length) return work(text);
    let answer = answers.get(text);
    if (answer === undefined) {
      if (answers.size === texts) answers.clear();
      const own = detach(text);
      answer = work(own);
      answers.set(own, answer);
    }
    return answer;
  };
}
