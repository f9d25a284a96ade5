import { detach } from './detach.js';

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
